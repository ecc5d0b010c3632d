"""Lays each print's colors where the print lies on its page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.coloring import Coloring
from tfgcrf.imaging.lab_ops import colorize_pixels
from tfgcrf.notes import Kind, Note
from tfgcrf.scans.placement import Placement, Size, resizing, size_of

_BAND_PIXELS = 1 << 17
_Draw = Callable[[Coloring, np.ndarray, int], np.ndarray]


@dataclass(frozen=True, eq=False)
class PageColoring:
    """The colors of one result. Lightness is never resampled; a tilted print's colors are."""

    size: Size
    parts: Sequence[tuple[Placement, Coloring]]
    ground: Coloring | None = None  # None leaves it neutral
    attached: Sequence[set[Kind]] = ()  # for each part, the kinds of picture that its edits had

    def notes(self) -> tuple[Note, ...]:
        """One on scribbles or a reference counts only if it holds for every print that had them."""
        each = [coloring.notes() for _, coloring in self.parts]

        def holds(note: Note) -> bool:
            concerned = zip(each, self.attached, strict=False)
            return all(note in notes for notes, kinds in concerned if note.kind in kinds)

        own = (note for notes in each for note in notes if holds(note))
        return tuple(dict.fromkeys([*(self.ground.notes() if self.ground else ()), *own]))

    def preview(self, gray: np.ndarray, depth: int = 8) -> np.ndarray:
        return self.render(gray, depth, Coloring.preview)

    def render(self, gray: np.ndarray, depth: int = 8, draw: _Draw = Coloring.render) -> np.ndarray:
        """`gray` is the page or a resized copy, uint16 [H,W]. Gives sRGB [H,W,3]."""
        view, coloring = self.parts[0]
        if view.is_same(Placement.whole(self.size)):
            return draw(coloring, gray, depth)
        rgb = self.ground.render(gray, depth) if self.ground else _neutral(gray, depth)
        for view, coloring in self.parts:
            view = view.on_resized_page(self.size, size_of(gray))
            own_gray = view.cut(gray, cv2.INTER_LINEAR)
            if view.is_on_grid(size_of(gray)):
                left, top, right, bottom = view.bounds(size_of(gray))
                rgb[top:bottom, left:right] = np.rot90(
                    draw(coloring, own_gray, depth), view.quarter_turns
                )
            else:
                _lay_colors(rgb, gray, view, _ab(coloring.render(own_gray, 16)))
        return rgb


def page_map(
    size: Size, parts: Sequence[tuple[Placement, np.ndarray | None]], side: int
) -> np.ndarray:
    """A map of the page, `side` long, from those of its parts; 0 where a part has none."""
    width, height = np.maximum(np.rint(np.array(size) * side / max(size)), 1).astype(int).tolist()
    page = np.zeros((height, width), np.float32)
    for view, own in parts:
        own = np.zeros((1, 1), np.float32) if own is None else own
        view = view.on_page(resizing(size, (width, height))).resized(size_of(own))
        laid = cv2.warpAffine(own, view.inverse, (width, height), borderMode=cv2.BORDER_REPLICATE)
        np.copyto(page, laid, where=view.covers(0, 0, width, height))
    return page


def _neutral(gray: np.ndarray, depth: int) -> np.ndarray:
    if depth == 8:
        gray = cv2.convertScaleAbs(gray, alpha=1 / 257)
    return cv2.cvtColor(gray, cv2.COLOR_GRAY2RGB)


def _ab(rgb: np.ndarray) -> np.ndarray:
    """Of uint16 sRGB. OpenCV's Lab is within half a unit, and far quicker than an exact one."""
    ab = np.empty((*rgb.shape[:2], 2), np.float32)
    rows = max(_BAND_PIXELS // rgb.shape[1], 1)
    for top in range(0, len(rgb), rows):
        band = rgb[top : top + rows].astype(np.float32) / 65535
        ab[top : top + rows] = cv2.cvtColor(band, cv2.COLOR_RGB2Lab)[..., 1:]
    return ab


def _lay_colors(rgb: np.ndarray, gray: np.ndarray, view: Placement, ab: np.ndarray) -> None:
    """Color the pixels of `rgb` that `view` covers, by its own `ab` and the page's `gray`."""
    left, top, right, bottom = view.bounds(size_of(gray))
    rows, white = max(_BAND_PIXELS // (right - left), 1), float(np.iinfo(rgb.dtype).max)
    for start in range(top, bottom, rows):
        end = min(start + rows, bottom)
        to_band = view.inverse - [[0, 0, left], [0, 0, start]]
        band_ab = cv2.warpAffine(
            ab, to_band, (right - left, end - start), borderMode=cv2.BORDER_REPLICATE
        )
        band = _band_codes(gray[start:end, left:right].ravel(), *band_ab.reshape(-1, 2).T, white)
        pixels = band.numpy().astype(rgb.dtype).reshape(end - start, right - left, 3)
        covered = view.covers(left, start, right, end)
        np.copyto(rgb[start:end, left:right], pixels, where=covered[..., None])


_FLAT = tf.TensorSpec([None])


@tf.function(
    input_signature=[tf.TensorSpec([None], tf.uint16), _FLAT, _FLAT, tf.TensorSpec([])],
    autograph=False,
)
def _band_codes(codes: tf.Tensor, a: tf.Tensor, b: tf.Tensor, white: tf.Tensor) -> tf.Tensor:
    rgb = colorize_pixels(tf.cast(codes, tf.float32) / 65535, a, b)
    return tf.cast(rgb * white + 0.5, tf.uint16)
