"""Strokes and scribbles: paint on the working copy, and a few squares that stand for it."""

from collections.abc import Sequence

import cv2
import numpy as np

from tfgcrf.colorizer.edits import RGB, Hint, Mark, Stroke
from tfgcrf.colorizer.edits.marks import outline_of
from tfgcrf.colorizer.observations.polygons import coverage
from tfgcrf.imaging.color import rgb_to_lab

_MOST_PROBES = 1536
_COLOR_STEP = 24  # in a/b; closer colors in one cell share a probe
_SUBPIXEL_BITS = 4


def ab_of(colors: Sequence[RGB]) -> np.ndarray:
    """[K,2]"""
    return rgb_to_lab(np.array(colors, np.uint8).reshape(-1, 3))[:, 1:]


def points_along(mark: Mark, count: int) -> np.ndarray:
    """`count` evenly spaced points (x, y) of a stroke's path, or a hint's one place."""
    path = np.array(mark.points, float)
    if len(path) == 1:
        return path
    way = np.concatenate([[0], np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum()])
    stops = (np.arange(count) + 0.5) * (way[-1] / count)
    return np.stack([np.interp(stops, way, axis) for axis in path.T], 1)


def draw_strokes(paint: np.ndarray, strokes: Sequence[Stroke], scale: np.ndarray) -> None:
    """Lay `strokes` in order on the overlay `paint` [h,w,3]; `scale` is (down, across).

    An eraser keeps to its outline and its reach. Other strokes are confined later, by their layers.
    """
    for stroke in strokes:
        ink = (0, 0, 0) if stroke.erases else (*ab_of([stroke.rgb])[0].tolist(), 1)
        outline = outline_of(stroke) if stroke.erases else None
        if stroke.strength == 1 and not outline:
            _draw_path(paint, stroke, scale, ink)
            continue
        touched = np.zeros(paint.shape[:2], np.uint8)
        _draw_path(touched, stroke, scale, (1,))
        if outline:
            rings = [(np.array(ring) + 0.5) * scale[::-1] for ring in outline.polygons]
            touched &= coverage(rings, touched.shape) >= 0.5
        pixels = np.nonzero(touched)
        paint[pixels] = _blended(paint[pixels], ink, stroke.strength)


def draw_hints(paint: np.ndarray, hints: Sequence[Hint], scale: np.ndarray) -> None:
    """For more hints than are worth an observation each."""
    for hint, ab in zip(hints, ab_of([hint.rgb for hint in hints]), strict=True):
        center, half = (np.array([hint.y, hint.x]) + 0.5) * scale, (hint.radius + 0.5) * scale
        top, left = np.maximum(np.rint(center - half - _spare(scale)), 0).astype(int)
        bottom, right = np.rint(center + half + _spare(scale)).astype(int)
        square = paint[top:bottom, left:right]
        square[:] = _blended(square, (*ab, 1), hint.strength)


def _blended(below: np.ndarray, ink: tuple[float, ...], strength: float) -> np.ndarray:
    return np.array(ink) if strength == 1 else below + strength * (np.array(ink) - below)


def _spare(scale: np.ndarray) -> int:
    """Enlarging blends neighbors, so on a shrunken copy a mark needs one pixel to spare."""
    return int(scale.min() < 1)


def _draw_path(
    image: np.ndarray, stroke: Stroke, scale: np.ndarray, ink: tuple[float, ...]
) -> None:
    points = (np.array(stroke.points) + 0.5) * scale[::-1] - 0.5
    points = np.vstack([points, points[-1:]])  # so that a lone point draws a dot
    radius = stroke.radius if stroke.reach is None else min(stroke.radius, stroke.reach)
    width = 2 * radius * float(scale.max()) + 3 * _spare(scale)
    cv2.polylines(
        image,
        [np.rint(points * 2**_SUBPIXEL_BITS).astype(np.int32)],
        isClosed=False,
        color=ink,
        thickness=int(np.clip(round(width), 1, 4 * max(image.shape))),
        shift=_SUBPIXEL_BITS,
    )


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
