"""Strokes and scribbles: paint on the working copy, and a few marks that stand for it."""

from collections.abc import Sequence

import cv2
import numpy as np

from tfgcrf.colorizer.edits import RGB, Hint, Stroke
from tfgcrf.imaging.color import rgb_to_lab

_MOST_PROBES = 1536
_COLOR_STEP = 24  # in a/b; closer colors in one cell share a probe
_SUBPIXEL_BITS = 4


def ab_of(colors: Sequence[RGB]) -> np.ndarray:
    """[K,2]"""
    return rgb_to_lab(np.array(colors, np.uint8).reshape(-1, 3))[:, 1:]


def draw_strokes(paint: np.ndarray, strokes: Sequence[Stroke], scale: np.ndarray) -> None:
    """Lay `strokes` in order on the overlay `paint` [h,w,3]; `scale` is (down, across)."""
    spare = 1.0 if scale.min() < 1 else 0.0  # as for a hint's square
    for stroke in strokes:
        ink = (0, 0, 0) if stroke.erases else (*ab_of([stroke.rgb])[0].tolist(), 1)
        points = (np.array(stroke.points) + 0.5) * scale[::-1] - 0.5
        points = np.vstack([points, points[-1:]])  # so that a lone point draws a dot
        width = 2 * (stroke.radius * float(scale.max()) + spare) + (1 if spare else 0)
        cv2.polylines(
            paint,
            [np.rint(points * 2**_SUBPIXEL_BITS).astype(np.int32)],
            isClosed=False,
            color=ink,
            thickness=int(np.clip(round(width), 1, 4 * max(paint.shape))),
            shift=_SUBPIXEL_BITS,
        )


def draw_hints(paint: np.ndarray, hints: Sequence[Hint], scale: np.ndarray) -> None:
    """For more hints than are worth a term each."""
    spare = 1.0 if scale.min() < 1 else 0.0
    for hint, ab in zip(hints, ab_of([hint.rgb for hint in hints]), strict=True):
        center, half = (np.array([hint.y, hint.x]) + 0.5) * scale, (hint.radius + 0.5) * scale
        top, left = np.maximum(np.rint(center - half - spare), 0).astype(int)
        bottom, right = np.rint(center + half + spare).astype(int)
        paint[top:bottom, left:right] = (*ab, 1)


def probes(paint: np.ndarray, cell: float) -> tuple[np.ndarray, np.ndarray]:
    """One painted pixel for each color in each cell: their centers [K,2] (y, x), and colors."""
    places = np.argwhere(paint[..., 2] > 0)
    colors = paint[places[:, 0], places[:, 1], :2]
    keys = np.hstack([places // max(cell, 1.0), np.rint(colors / _COLOR_STEP) + 8]).astype(np.int64)
    _, group, sizes = np.unique(
        keys @ [1 << 30, 1 << 16, 1 << 8, 1], return_inverse=True, return_counts=True
    )
    middles = np.stack([np.bincount(group, axis) / sizes for axis in places.T], 1)
    order = np.lexsort((np.square(places - middles[group]).sum(1), group))
    chosen = order[np.cumsum(sizes) - sizes][np.argsort(-sizes, kind="stable")[:_MOST_PROBES]]
    return (places[chosen] + 0.5).astype(np.float32), colors[chosen]
