"""The layers of all confined edits, flattened into one overlay at the size that is rendered."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tfgcrf.colorizer.layers.layer import Layer, Painted
from tfgcrf.colorizer.layers.patch import Box, Pixels
from tfgcrf.colorizer.memo import Memo

_PREVIEW_PIXELS = 2_100_000  # up to this size, a layer's pixels are remembered for the next click


@dataclass(frozen=True, eq=False)
class Stack:
    """Layers, the lowest first."""

    layers: Sequence[Layer]
    photo: Box
    painted: Memo

    def overlay(self, codes: np.ndarray, rows: slice) -> np.ndarray | None:
        """For `rows` of the photo or a resized copy, uint16 [H,W]; None if no layer is there.

        It is [3,rows,W]: a and b, each times the opacity, and the opacity.
        """
        ys, xs = self.photo.grid(codes.shape)
        band, ys = codes[rows], ys[rows]
        overlay = nearest = None
        for layer in self.layers:
            left, top, right, bottom = np.array(layer.extent.box) - 0.5
            down = slice(*np.searchsorted(ys, (top, bottom)))
            across = slice(*np.searchsorted(xs, (left, right)))
            block = band[down, across]
            if not block.size:
                continue
            paint = partial(_paint, layer, block, ys[down], xs[across])
            if codes.size <= _PREVIEW_PIXELS:
                key = id(layer), codes.shape, rows.start, rows.stop
                _, (colors, opacity, gap) = self.painted.get(key, paint, _painted_bytes)
            else:
                _, (colors, opacity, gap) = paint()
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
