"""What is on a print besides its scene: a halftone's dots, ink, or nothing but writing.

The model colors the scene alone. Its colors are then laid on the dots, and under the ink.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.imaging.ink import ink_opacity
from tfgcrf.imaging.lab_ops import colorize_pixels
from tfgcrf.imaging.picture import Picture
from tfgcrf.imaging.raster import bands
from tfgcrf.imaging.toning import is_in_color
from tfgcrf.notes import Kind, Note
from tfgcrf.scans.backs import is_written_paper
from tfgcrf.scans.halftone import descreened, screen_period
from tfgcrf.scans.placement import Placement, Size, fitted, reduced, resizing, size_of

_AS_IS = "use --as-is (as_is=True in Python)"
_HALFTONE = Note(
    "it has a halftone's dots; the colors were chosen with the dots smoothed away", Kind.HALFTONE
)
_INK = Note(f"what looks like ink keeps its own color; to color over it, {_AS_IS}", Kind.INK)
_WRITTEN_PAPER = Note(
    f"what looks like the back of a print is left as it was; if it is a photo, {_AS_IS}",
    Kind.WRITTEN_PAPER,
)
_BACK_SIDE = 512  # enough to tell a back


@dataclass(frozen=True, eq=False)
class Surface:
    """Of one picture. Each `gray` is that picture or a resized copy, uint16 [H,W]."""

    size: Size
    screens: Sequence[tuple[Placement, float]]  # the prints that are halftones, and their periods
    kept: np.ndarray | None  # a small copy of its own colors, with their opacity: uint8 [h,w,4]
    notes: tuple[Note, ...]

    @property
    def writing(self) -> np.ndarray | None:
        """The opacity of its ink, and of the backs of prints: a small uint8 map."""
        return None if self.kept is None else self.kept[..., 3]

    def tones(self, gray: np.ndarray) -> np.ndarray:
        """Without any dots: what the model sees."""
        tones = gray.copy() if self.screens else gray
        for each, period in self.screens:
            each = each.on_page(resizing(self.size, size_of(gray)))
            box, covered = _pixels_of(each, size_of(gray))
            np.copyto(tones[box], descreened(gray[box], period / each.scale), where=covered)
        return tones

    def render(
        self, color: Callable[[np.ndarray, int], np.ndarray], gray: np.ndarray, depth: int = 8
    ) -> np.ndarray:
        """sRGB [H,W,3] with the lightness of `gray`. `color` renders the model's colors."""
        tones = self.tones(gray)
        rgb = color(tones, depth)
        if tones is gray and self.kept is None:
            return rgb
        kept = np.zeros((1, 1, 4), np.uint8) if self.kept is None else self.kept
        kept = reduced(kept, max(gray.shape))
        enlarging = resizing(size_of(kept), size_of(gray))
        for rows in bands(*size_of(gray)):
            to_band = enlarging - [[0, 0, 0], [0, 0, rows.start]]
            own = cv2.warpAffine(
                kept, to_band, size_of(gray[rows]), borderMode=cv2.BORDER_REPLICATE
            )
            changed = (own[..., 3] > 0) | (tones[rows] != gray[rows])
            if changed.any():
                rgb[rows][changed] = _mixed(gray[rows][changed], rgb[rows][changed], own[changed])
        return rgb


def surface_of(picture: Picture, prints: Sequence[Placement], as_is: bool) -> Surface:
    """`prints` are placed on `picture`. With `as_is`, nothing is looked for."""
    if as_is:
        return Surface(picture.size, [], None, ())
    gray = picture.gray
    periods = [screen_period(gray[_box(each, picture.size)]) for each in prints]
    screens = [(each, period) for each, period in zip(prints, periods, strict=True) if period]
    kept, notes = _kept_colors(picture, prints)
    return Surface(picture.size, screens, kept, (*[_HALFTONE] * bool(screens), *notes))


def _kept_colors(
    picture: Picture, prints: Sequence[Placement]
) -> tuple[np.ndarray | None, list[Note]]:
    small = (each.resized(fitted(each.size, _BACK_SIDE)) for each in prints)
    are_backs = [is_written_paper(each.cut(picture.gray, cv2.INTER_LINEAR)) for each in small]
    colors = picture.colors
    if colors is None:
        if not any(are_backs):
            return None, []
        colors = np.zeros((*fitted(picture.size, _BACK_SIDE)[::-1], 3), np.uint8)
    size = size_of(colors)
    ink = np.zeros(size[::-1], np.uint8) if picture.in_color else ink_opacity(colors)
    backs = np.zeros_like(ink)
    for each, is_back in zip(prints, are_backs, strict=True):
        box, covered = _pixels_of(each.on_page(resizing(picture.size, size)), size)
        if is_back:
            backs[box][covered], ink[box][covered] = 255, 0
        elif covered.sum() < ink.size:  # on a page, each print has a toning of its own
            own = 0 if is_in_color(colors[box]) else ink_opacity(colors[box])
            np.copyto(ink[box], own, where=covered)
    notes = [_INK] * bool(ink.any()) + [_WRITTEN_PAPER] * any(are_backs)
    return np.dstack([colors, ink | backs]) if notes else None, notes


def _box(print_: Placement, page: Size) -> tuple[slice, slice]:
    left, top, right, bottom = print_.bounds(page)
    return slice(top, bottom), slice(left, right)


def _pixels_of(print_: Placement, page: Size) -> tuple[tuple[slice, slice], np.ndarray]:
    """The page's rows and columns around a print, and which of those pixels lie on it."""
    return _box(print_, page), print_.covers(*print_.bounds(page))


def _mixed(gray: np.ndarray, rgb: np.ndarray, own: np.ndarray) -> np.ndarray:
    """[N,3] with the lightness of `gray` [N], and the colors of `rgb` [N,3] under `own` [N,4]."""
    below, above = rgb_to_lab(rgb)[:, 1:], rgb_to_lab(own[:, :3])[:, 1:]
    a, b = (below + own[:, 3:] / 255 * (above - below)).astype(np.float32).T
    levels = colorize_pixels(gray / np.float32(65535), a, b).numpy()
    return np.rint(levels * np.iinfo(rgb.dtype).max).astype(rgb.dtype)
