"""The layers of all confined edits, flattened into one overlay at the size that is rendered."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tfgcrf.colorizer.layers.layer import Layer, Painted
from tfgcrf.colorizer.layers.patch import Box, Pixels
from tfgcrf.colorizer.memo import Memo

PREVIEW_PIXELS = 2_100_000  # up to this size, a layer's pixels are remembered for the next click


@dataclass(frozen=True, eq=False)
class Stack:
    """Layers, the lowest first."""

    layers: Sequence[Layer]
    photo: Box
    painted: Memo

    def window(self, layers: Sequence[Layer], shape: tuple[int, ...]) -> tuple[slice, slice]:
        """The rows and columns that hold `layers`, in a copy of the photo that has this `shape`."""
        boxes = np.array([layer.extent.box for layer in layers])
        return _within(Box(*boxes[:, :2].min(0), *boxes[:, 2:].max(0)), *self.photo.grid(shape))

    def overlay(
        self, codes: np.ndarray, rows: slice, columns: slice = slice(None)
    ) -> np.ndarray | None:
        """For a block of the photo or a resized copy, uint16 [H,W]; None if no layer is there.

        It is [3,rows,columns]: a and b, each times the opacity, and the opacity.
        """
        ys, xs = self.photo.grid(codes.shape)
        band, asked = codes[rows, columns], (ys[rows], xs[columns])
        overlay = nearest = None
        for layer in self.layers:
            down, across = _within(layer.extent.box, *asked)
            if not band[down, across].size:
                continue
            part = asked[0][down], asked[1][across]
            if codes.size <= PREVIEW_PIXELS:
                own = _within(layer.extent.box, ys, xs)
                paint = partial(_paint, layer, codes[own], ys[own[0]], xs[own[1]])
                _, whole = self.painted.get((id(layer), codes.shape), paint, _painted_bytes)
                colors, opacity, gap = whole.cut(*map(_span, (ys[own[0]], xs[own[1]]), part))
            else:
                _, (colors, opacity, gap) = _paint(layer, band[down, across], *part)
            if overlay is None:
                overlay = np.zeros((3, *band.shape), np.float32)
            if gap is not None:
                nearest = np.zeros_like(overlay[:2]) if nearest is None else nearest
                opacity = _shared(opacity, gap, nearest[:, down, across])
            below = overlay[:, down, across]
            below *= 1 - opacity
            below[:2] += opacity * colors
            below[2] += opacity
        return overlay


def _within(box: Box, ys: np.ndarray, xs: np.ndarray) -> tuple[slice, slice]:
    left, top, right, bottom = np.array(box) - 0.5
    return slice(*np.searchsorted(ys, (top, bottom))), slice(*np.searchsorted(xs, (left, right)))


def _span(places: np.ndarray, part: np.ndarray) -> slice:
    start = int(np.searchsorted(places, part[0]))
    return slice(start, start + len(part))


def _paint(
    layer: Layer, codes: np.ndarray, ys: np.ndarray, xs: np.ndarray
) -> tuple[Layer, Painted]:
    """The layer comes along so that, while this is remembered, no other takes its id."""
    return layer, layer.paint(Pixels(codes.astype(np.float32) / 65535, ys, xs))


def _painted_bytes(held: tuple[Layer, Painted]) -> int:
    return sum(part.nbytes for part in held[1] if part is not None)


def _shared(opacity: np.ndarray, gap: np.ndarray, nearest: np.ndarray) -> np.ndarray:
    """Where two reaches overlap, each mark keeps the part that is nearer to it.

    `nearest` [2,h,w] holds the opacity and the gap of the marks so far, and is brought up to date.
    """
    earlier, earlier_gap = nearest
    squared = np.square(gap)
    shared = opacity * (1 - earlier * squared / (squared + np.square(earlier_gap) + 1e-6))
    cover = earlier + shared * (1 - earlier)
    earlier_gap += (gap - earlier_gap) * shared / np.maximum(cover, 1e-6)
    earlier[:] = cover
    return shared
