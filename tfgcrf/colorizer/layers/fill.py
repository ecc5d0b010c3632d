"""What a layer holds inside its outline or its reach. Both come from the G-CRF."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.edits import ERASE, Hint, Mark
from tfgcrf.colorizer.layers.patch import Box, Patch, Pixels, ramp
from tfgcrf.colorizer.observations.paint import ab_of, points_along
from tfgcrf.colorizer.observations.spreading import Spreading
from tfgcrf.colorizer.observations.squares import gray_under
from tfgcrf.colorizer.observations.working_copy import WorkingCopy
from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.imaging.render import Colors

_SHADE_RANGE = (0.35, 1.25)  # so that a click in a highlight or a black fold still gives its color
_ANCHORS = 64  # places whose gray the shading is relative to
_PROBE = (100, 130, 180)  # a response is linear in the color, so any will do
_LEAST_OWN_RESPONSE = 0.5  # so that what leaks over an edge is at most doubled
_UNLIKE = (0.06, 0.16)  # a difference of gray: from the same material to surely another


def _chroma_by_gray() -> np.ndarray:
    """The relative chroma of one material at each of 256 grays.

    Shadow scales a and b as it does L* + 16, and highlights wash them out. The exponents were
    fitted to plain garments in color photos.
    """
    lightness = rgb_to_lab(np.arange(256, dtype=np.uint8)[:, None].repeat(3, 1))[:, 0]
    return ((lightness + 16) ** 1.3 * (104 - lightness) ** 0.75).astype(np.float32)


_CHROMA_BY_GRAY = _chroma_by_gray()


def relative_chroma(gray: np.ndarray) -> np.ndarray:
    return _CHROMA_BY_GRAY.take((gray * 255 + 0.5).astype(np.uint8))


@dataclass(frozen=True, eq=False)
class Fill:
    """An outline's colors. One mark's color fills it, and the others change that as hints do."""

    fit: Patch  # as `Colors` has them
    overlay: Patch
    anchor: Patch  # `relative_chroma` at the nearest marks, which show their colors as given

    @classmethod
    def of(
        cls, copy: WorkingCopy, photo: Box, box: Box, marks: Sequence[Mark], filling: Mark
    ) -> "Fill":
        """`filling` is the one of `marks` whose color fills the outline in `box`."""
        a, b = ab_of([filling.rgb])[0].tolist()
        anchor = _anchor(copy, box, [mark for mark in marks if mark.color != ERASE])
        if len(marks) == 1 and isinstance(filling, Hint):  # nothing for the G-CRF to weigh
            even = Patch.over(box, np.array([0, 0, a, b])[:, None, None])
            return cls(even, Patch.over(box, np.zeros((3, 1, 1))), anchor)
        colors = Spreading.of(copy, marks, fill=(a, b)).colors(tf.zeros_like(copy.encoded.mean))
        return cls(*_patches(colors, photo), anchor)

    def colors(self, pixels: Pixels) -> np.ndarray:
        """a and b, [2,h,w]."""
        fit, overlay = self.fit.at(pixels), self.overlay.at(pixels)
        shade = np.clip(relative_chroma(pixels.gray) / self.anchor.at(pixels)[0], *_SHADE_RANGE)
        spread = shade * (fit[:2] * pixels.gray + fit[2:])
        return overlay[:2] + (1 - overlay[2]) * spread

    @property
    def patches(self) -> list[Patch]:
        return [self.fit, self.overlay, self.anchor]


@dataclass(frozen=True, eq=False)
class Response:
    """How far a plain mark would move each place toward its color."""

    fit: Patch
    overlay: Patch
    anchor: Patch  # the gray under the nearest part of the mark
    fineness: float  # 1 if the reach is too short for the G-CRF's cells to find edges in it

    @classmethod
    def of(
        cls, copy: WorkingCopy, photo: Box, box: Box, marks: Sequence[Mark], mark: Mark
    ) -> "Response":
        """Of `mark`. The rest of `marks` are erasers, and plain marks that hold their places."""

        def probing(each: Mark) -> Mark:
            if each is mark:
                return replace(each, color=_PROBE, strength=1.0)
            return each if each.color == ERASE else replace(each, color="gray")

        cell = math.sqrt(photo.area / copy.encoded.mean.shape[1])
        fineness = float(ramp(np.array((mark.reach or 0) - mark.radius), 2 * cell, cell))
        # The reach says how large the thing is, so the fine level need not guess.
        spreading = replace(Spreading.of(copy, [*map(probing, marks)]), seek_small_things=False)
        colors = spreading.colors(tf.zeros_like(copy.encoded.mean))
        fit, overlay = _patches(colors, photo)
        unit = ab_of([_PROBE])[0, 1]
        fit = replace(fit, maps=fit.maps[1::2] / unit)
        return cls(
            replace(fit, maps=fit.maps / _own_response(copy, fit, mark)),
            replace(overlay, maps=np.stack([overlay.maps[1] / unit, overlay.maps[2]])),
            _anchor(copy, box, [mark], as_chroma=False),
            fineness,
        )

    def opacity(self, pixels: Pixels, gap: np.ndarray) -> np.ndarray:
        """`gap` is each pixel's distance from those that the mark touches."""
        (slope, offset), (own, cover) = self.fit.at(pixels), self.overlay.at(pixels)
        response = np.clip(own + (1 - cover) * (slope * pixels.gray + offset), 0, 1)
        if not self.fineness:
            return response
        unlike = ramp(np.abs(pixels.gray - self.anchor.at(pixels)[0]), *_UNLIKE)
        return response * (1 - self.fineness * unlike * np.minimum(gap, 1))

    @property
    def patches(self) -> list[Patch]:
        return [self.fit, self.overlay, self.anchor]


def _own_response(copy: WorkingCopy, fit: Patch, mark: Mark) -> float:
    """How far the G-CRF moves the mark's own place, which it trusts only in part.

    What moves as far belongs to the same thing, and gets the whole color.
    """
    points = points_along(mark, _ANCHORS)
    slope, offset = fit.at_points(points)
    gray = gray_under(copy, points, np.full(len(points), mark.radius))
    return float(np.clip(np.mean(slope * gray + offset), _LEAST_OWN_RESPONSE, 1))


def _patches(colors: Colors, photo: Box) -> tuple[Patch, Patch]:
    fit, overlay = (np.moveaxis(part.numpy(), -1, 0) for part in colors)
    if not overlay.size:
        overlay = np.zeros((3, 1, 1), np.float32)
    return Patch.over(photo, fit), Patch(overlay, *photo.grid(overlay.shape[1:])).trimmed()


def _anchor(copy: WorkingCopy, box: Box, marks: Sequence[Mark], as_chroma: bool = True) -> Patch:
    """The gray under the marks, spread over `box` by inverse distance."""
    marks = marks[:: 1 + len(marks) // _ANCHORS]
    paths = [points_along(mark, max(_ANCHORS // len(marks), 1)) for mark in marks]
    points = np.concatenate(paths)
    gray = gray_under(copy, points, np.repeat([mark.radius for mark in marks], [*map(len, paths)]))
    ys, xs = box.grid((1, 1) if len(points) == 1 else (48, 48))
    squared = np.square(ys[:, None, None] - points[:, 1]) + np.square(xs[:, None] - points[:, 0])
    weights = 1 / np.square(squared + 1)
    return Patch.over(
        box, (weights @ (relative_chroma(gray) if as_chroma else gray) / weights.sum(-1))[None]
    )
