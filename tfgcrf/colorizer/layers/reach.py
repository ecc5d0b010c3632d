"""The pixels within some distance of a mark's center line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tfgcrf.colorizer.edits import Point
from tfgcrf.colorizer.layers.patch import Box, Patch, Pixels, ramp

_STEPS = 32  # of the distance's grid, from the line to the reach
_MOST_GRID_POINTS = 1_000_000
_FADE = 0.4  # the outer share of the way from radius to reach, over which the color fades


@dataclass(frozen=True, eq=False)
class Reach:
    box: Box  # holds all that it covers
    area: float  # in pixels of the photo
    radius: float
    full: float  # the distance up to which it is opaque
    limit: float  # and from which it is clear
    patch: Patch  # the distance from the line

    @classmethod
    def of(
        cls, path: Sequence[Point], radius: float, reach: float, size: tuple[int, int]
    ) -> "Reach":
        """One point of `path` lies in the photo, which has this (width, height)."""
        points = np.array(path, float)
        reach = min(max(reach, 0.5), 2 * math.hypot(*size))  # the mark's own pixel is in reach
        box = Box.around(points, reach + 1, size)
        step = max(min(reach, *size) / _STEPS, math.sqrt(box.area / _MOST_GRID_POINTS), 1)
        distance = _distance(points, *box.grid(box.shape_at(step)), reach + 2 * step)
        # Between grid points the distance may read a little short, which must not widen the reach.
        limit = max(reach - (step - 1) / 2, reach / 2)
        full = max(limit - max(_FADE * (limit - radius), 1), 0)
        area = float((distance < reach).mean()) * box.area
        return cls(box, area, radius, full, limit, Patch.over(box, distance[None]))

    def opacity(self, pixels: Pixels) -> np.ndarray:
        share = ramp(self.patch.at(pixels)[0], self.limit, self.full)
        return share * share * (3 - 2 * share)

    def contains(self, points: np.ndarray) -> np.ndarray:
        """For `points` [N,2] (x, y): [N]."""
        return self.box.contains(points) & (self.patch.at_points(points)[0] < self.limit)

    def gap(self, pixels: Pixels) -> np.ndarray:
        """How far each pixel is from those that the mark itself touches."""
        return np.maximum(self.patch.at(pixels)[0] - self.radius, 0)


def _distance(path: np.ndarray, ys: np.ndarray, xs: np.ndarray, most: float) -> np.ndarray:
    """From each point of a grid to `path` [N,2] (x, y), but no more than `most`."""
    squared = np.full((len(ys), len(xs)), most * most, np.float32)
    starts, ends = path, np.vstack([path[1:], path[-1:]])
    low, high = np.minimum(starts, ends) - most, np.maximum(starts, ends) + most
    tops, bottoms = np.searchsorted(ys, [low[:, 1], high[:, 1]])
    lefts, rights = np.searchsorted(xs, [low[:, 0], high[:, 0]])
    for i, ((x, y), (dx, dy)) in enumerate(zip(starts, ends - starts, strict=True)):
        rows, columns = slice(tops[i], bottoms[i]), slice(lefts[i], rights[i])
        down, across = ys[rows, None] - y, xs[columns] - x
        along = np.clip((down * dy + across * dx) / (dx * dx + dy * dy or 1), 0, 1)
        to_segment = np.square(down - along * dy) + np.square(across - along * dx)
        np.minimum(squared[rows, columns], to_segment, out=squared[rows, columns])
    return np.sqrt(squared)
