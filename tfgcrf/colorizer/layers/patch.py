"""Maps that cover part of a photo, and can be read at any resolution.

Coordinates here are pixels of the photo, with pixel i spanning i − 0.5 to i + 0.5.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Box(NamedTuple):
    """Whole pixels, as in a slice: `right` and `bottom` lie just outside."""

    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def around(cls, points: np.ndarray, margin: float, size: tuple[int, int]) -> "Box":
        """The part of a photo of this (width, height) within `margin` of `points` [N,2] (x, y)."""
        low = np.clip(np.floor(points.min(0) - margin), 0, size)
        high = np.clip(np.ceil(points.max(0) + margin) + 1, 0, size)
        return cls(int(low[0]), int(low[1]), int(high[0]), int(high[1]))

    @property
    def area(self) -> int:
        return (self.right - self.left) * (self.bottom - self.top)

    def contains(self, points: np.ndarray) -> np.ndarray:
        x, y = points.T + 0.5
        return (self.left <= x) & (x < self.right + 0.5) & (self.top <= y) & (y < self.bottom + 0.5)

    def overlaps(self, other: "Box") -> bool:
        across = max(self.left, other.left) < min(self.right, other.right)
        return across and max(self.top, other.top) < min(self.bottom, other.bottom)

    def shape_at(self, step: float) -> tuple[int, int]:
        """The rows and columns of a grid over it whose points are at most `step` pixels apart."""
        return math.ceil((self.bottom - self.top) / step), math.ceil(
            (self.right - self.left) / step
        )

    def grid(self, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        """The y of each row and the x of each column, for a picture of `shape` that covers it."""
        ys = self.top + (np.arange(shape[0]) + 0.5) * ((self.bottom - self.top) / shape[0])
        xs = self.left + (np.arange(shape[1]) + 0.5) * ((self.right - self.left) / shape[1])
        return ys - 0.5, xs - 0.5


class Pixels(NamedTuple):
    """A block of the picture that is being rendered."""

    gray: np.ndarray  # float32 [h,w] in 0..1
    ys: np.ndarray  # [h]: where each row lies in the photo
    xs: np.ndarray  # [w]


@dataclass(frozen=True, eq=False)
class Patch:
    """Maps on a regular grid. Past the grid's border, they keep their values at the border."""

    maps: np.ndarray  # float32 [C,h,w]
    ys: np.ndarray  # [h]
    xs: np.ndarray  # [w]

    @classmethod
    def over(cls, box: Box, maps: np.ndarray) -> "Patch":
        return cls(np.ascontiguousarray(maps, np.float32), *box.grid(maps.shape[1:]))

    def at(self, pixels: Pixels) -> np.ndarray:
        """Bilinearly interpolated, [C,h,w]."""
        above, below, down = _neighbors(pixels.ys, self.ys)
        left, right, across = _neighbors(pixels.xs, self.xs)
        # Along rows first, while they are few: whole rows are then quick to copy.
        rows = self.maps[:, above[0] : below[-1] + 1]
        wide = _mix(rows.take(left, 2), rows.take(right, 2), across)
        return _mix(wide.take(above - above[0], 1), wide.take(below - above[0], 1), down[:, None])

    def at_points(self, points: np.ndarray) -> np.ndarray:
        """At the grid points nearest to `points` [N,2] (x, y): [C,N]."""
        rows, columns = _index(points[:, 1], self.ys), _index(points[:, 0], self.xs)
        return self.maps[:, np.rint(rows).astype(int), np.rint(columns).astype(int)]

    def trimmed(self) -> "Patch":
        """Without the outer rows and columns in which the last map is 0, but for one of each."""
        rows, columns = (_span(self.maps[-1].any(axis)) for axis in (1, 0))
        return Patch(self.maps[:, rows, columns].copy(), self.ys[rows], self.xs[columns])


def ramp(x: np.ndarray, zero_at: float, one_at: float) -> np.ndarray:
    return np.clip((x - float(zero_at)) * (1 / float(one_at - zero_at)), 0, 1)


def _index(places: np.ndarray, grid: np.ndarray) -> np.ndarray:
    return np.interp(places, grid, np.arange(len(grid)))


def _neighbors(places: np.ndarray, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The grid points before and after each place, and how far between them it lies."""
    index = _index(places, grid)
    before = index.astype(int)
    return before, np.minimum(before + 1, len(grid) - 1), (index - before).astype(np.float32)


def _mix(start: np.ndarray, end: np.ndarray, share: np.ndarray) -> np.ndarray:
    end -= start
    end *= share
    end += start
    return end


def _span(used: np.ndarray) -> slice:
    found = np.flatnonzero(used)
    return slice(max(found[0] - 1, 0), found[-1] + 2) if len(found) else slice(1)
