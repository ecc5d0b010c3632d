"""The ground of a page: the scanner's lid, or the album's paper, on which the prints lie.

It is smooth and reaches the page's rim. Its level may drift, as it does under a lid's shadow, so it
is grown from the rim up to the first edge, and not cut out by its level.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

# Levels are 8-bit gray values, and lengths are shares of the page's longer side.
RIM = 0.02  # scanners leave strips and shadows this near the edge
_MOST_NOISE = 3.0  # the median slope of a ground, in levels a pixel
_LEAST_EDGE = 1.0  # the slope at the edge of white paper on a white lid
_NOISE_TO_EDGE = 3.5  # noise passes this multiple of its median slope in 1 pixel of 5,000
_LEAST_RIM_SHARE = 0.2  # prints in the corners leave this much of the rim bare
_LEAST_SHARE = 0.08  # and this much of the page
_LEAST_ALIKE = 0.75  # of the ground has its usual level; the rest is in shadow
_LEAST_ALIKE_ON_RIM = 0.25  # the same, where shadows are deepest
_SAME_LEVEL = 14
_DEEPEST_SHADOW = 90
_DUST = 0.012
_LEAST_RUN, _LEAST_SHADED_RUN = 9, 61  # pixels
DARKEST_SHADE = 0.65  # of the ground's level, in a gap that lies in its prints' shadow
SHADOW_TOLERANCE = 7.0  # from here on, such a gap counts as ground


@dataclass(frozen=True, eq=False)
class Ground:
    """A level that the page's ground may have."""

    level: float
    noise: float  # the median slope at that level
    page: np.ndarray
    smooth: np.ndarray
    slope: np.ndarray

    def mask(self, tolerance: float) -> np.ndarray | None:
        """Where it lies, if an edge is `tolerance` times the faintest; None if nowhere."""
        edge = max(tolerance * _LEAST_EDGE, np.sqrt(tolerance) * _NOISE_TO_EDGE * self.noise)
        distance = np.abs(self.smooth - self.level)
        flat, alike = (self.slope < edge) & (distance < _DEEPEST_SHADOW), distance < _SAME_LEVEL
        # A narrow gap between two prints is nowhere flat, but it has the ground's level.
        gaps = _runs(np.abs(self.page - self.level) < edge)
        if tolerance >= SHADOW_TOLERANCE:
            gaps |= self._shaded_gaps()
        mask = _grown(flat | gaps, alike)
        area = np.count_nonzero(mask)
        if area < _LEAST_SHARE * mask.size or np.count_nonzero(mask & alike) < _LEAST_ALIKE * area:
            return None  # a border, or a sky or a wall, which shades off
        return _without_dust(mask)

    def _shaded_gaps(self) -> np.ndarray:
        """Long lines that hardly vary along their length, in the levels of a print's shadow."""
        shaded = (self.page > DARKEST_SHADE * self.level) & (self.page < self.level + _SAME_LEVEL)
        gaps = np.zeros(self.page.shape, bool)
        for shape in ((1, _LEAST_SHADED_RUN), (_LEAST_SHADED_RUN, 1)):
            line = np.ones(shape, np.uint8)
            even = cv2.morphologyEx(self.page, cv2.MORPH_GRADIENT, line) < _SAME_LEVEL
            gaps |= cv2.dilate((even & shaded).view(np.uint8), line) > 0
        return gaps


def possible_grounds(page: np.ndarray) -> Iterator[Ground]:
    """For `page`, float32 [H,W] in levels. Most photos have none."""
    smooth = cv2.GaussianBlur(cv2.medianBlur(page, 3), (3, 3), 0.6)
    slope = cv2.magnitude(
        cv2.Sobel(smooth, cv2.CV_32F, 1, 0, scale=1 / 8),
        cv2.Sobel(smooth, cv2.CV_32F, 0, 1, scale=1 / 8),
    )
    near_rim = ~inside_rim(page.shape, 2 * RIM)
    rim_levels, rim_slopes = smooth[near_rim], slope[near_rim]
    for level in _commonest_levels(rim_levels, rim_slopes < _MOST_NOISE):
        noise = float(np.median(rim_slopes[np.abs(rim_levels - level) < _SAME_LEVEL]))
        if noise <= _MOST_NOISE:
            yield Ground(level, noise, page, smooth, slope)


def inside_rim(shape: tuple[int, ...], rim: float = RIM) -> np.ndarray:
    width = max(round(rim * max(shape)), 2)
    inside = np.zeros(shape, bool)
    inside[width:-width, width:-width] = True
    return inside


def _commonest_levels(levels: np.ndarray, flat: np.ndarray) -> Iterator[float]:
    """Up to two, since a print's white border may hold more of the rim than the ground does."""
    counts = np.bincount(levels[flat].astype(int), minlength=256).astype(float)
    for _ in range(2):
        near = np.convolve(counts, np.ones(_SAME_LEVEL + 1), "same")
        if near.max() < _LEAST_RIM_SHARE * len(levels):
            return
        offsets = np.abs(np.arange(256) - near.argmax())
        yield float(np.average(np.arange(256), weights=counts * (offsets <= _SAME_LEVEL // 2)))
        counts[offsets <= 2 * _SAME_LEVEL] = 0


def _runs(mask: np.ndarray) -> np.ndarray:
    """What lies in a run along a row or a column, and is no fleck of a picture's texture."""
    across, down = (
        cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, np.ones(shape, np.uint8))
        for shape in ((1, _LEAST_RUN), (_LEAST_RUN, 1))
    )
    return (across + down) > 0


def _grown(flat: np.ndarray, alike: np.ndarray) -> np.ndarray:
    """The connected parts of `flat` that have the ground's level where they meet the rim."""
    count, parts = cv2.connectedComponents(flat.view(np.uint8), connectivity=4)
    near_rim = ~inside_rim(flat.shape, 2 * RIM)
    on_rim = np.bincount(parts[near_rim], minlength=count)
    alike_on_rim = np.bincount(parts[near_rim & alike], minlength=count)
    # A print's white border may be as light as the lid, but it stops short of the page's edge.
    at_edge = np.bincount(parts[~inside_rim(flat.shape, RIM / 4)], minlength=count) > 0
    largest = alike_on_rim == alike_on_rim[1:].max(initial=0)
    chosen = (alike_on_rim > _LEAST_ALIKE_ON_RIM * on_rim) & (at_edge | largest)
    chosen[0] = False
    return chosen.take(parts)


def _without_dust(ground: np.ndarray) -> np.ndarray:
    _, parts, stats, _ = cv2.connectedComponentsWithStats((~ground).view(np.uint8))
    extent = stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(1)
    return ground | (extent < max(_DUST * max(ground.shape), 6)).take(parts)
