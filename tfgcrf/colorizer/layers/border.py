"""An outline's border, fitted to the photo's edges at the resolution that is rendered.

Near the border, a pixel is taken for a mix of the gray just inside, F, and that just outside, B,
as in matting: its opacity is (gray − B) / (F − B). That is a line in the pixel's own gray, so a
small map of slopes and offsets gives a sharp border on the largest scan. Where F and B are too
alike to tell apart, the polygon itself is the border.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from tfgcrf.colorizer.edits import Outline
from tfgcrf.colorizer.layers.patch import Box, Patch, Pixels, ramp
from tfgcrf.colorizer.observations.polygons import coverage

MOST_SHIFT = 2  # working pixels by which the border may move
_FRINGE = 6  # working pixels: two cells of the masks that outlines are traced from
_TWINS = 0.8  # two outlines with a larger intersection over union are of one thing
_SAMPLES = 48  # along each side of the box that holds both
_PATCH_PIXELS = 80_000  # a small outline is fitted on about this many, and so more finely
_GRAIN = 0.02  # the least deviation of gray that F and B are taken to have
_SEPARATION = (1.0, 2.5)  # |F − B| in deviations: from where it tells nothing to where it is sure
_CONTRAST = 1.5  # saturates the opacity a little short of F and B, so that grain leaves no specks


@dataclass(frozen=True, eq=False)
class Border:
    box: Box  # holds all that it covers
    area: float  # inside the polygon, in pixels of the photo
    margin: float  # pixels of the photo by which it may leave the polygon
    step: float  # between the patch's points
    patch: Patch  # the depth inside the polygon, the line's slope and offset, and its confidence

    @classmethod
    def of(
        cls, outline: Outline, codes: np.ndarray, working_pixel: float, below: Outline | None = None
    ) -> "Border | None":
        """`codes` is the photo, uint16 [H,W]. Gives None if the outline covers none of it.

        It also takes in the thin fringe by which an outline `below` it sticks out.
        """
        size = codes.shape[1], codes.shape[0]
        rings, lower = (
            [_snapped_to_frame(ring, size, working_pixel) for ring in each.polygons] if each else []
            for each in (outline, below)
        )
        box = Box.around(np.concatenate(rings + lower), 3 * MOST_SHIFT * working_pixel, size)
        if not box.area:
            return None
        step = min(max(math.sqrt(box.area / _PATCH_PIXELS), 1), working_pixel)
        shape = box.shape_at(step)
        scale = np.array(shape[::-1]) / (box.right - box.left, box.bottom - box.top)

        def covered(rings: list[np.ndarray]) -> np.ndarray:
            return coverage([(ring + 0.5 - (box.left, box.top)) * scale for ring in rings], shape)

        if not (inside := covered(rings)).any():
            return None
        if lower:
            inside = _with_fringe(inside, covered(lower), _FRINGE * working_pixel / step)
        depth = _signed_distance(inside)  # in steps, and right to within half of one
        # A small thing keeps a core that is surely inside.
        margin = max(min(MOST_SHIFT * working_pixel / step - 0.5, float(depth.max()) / 2), 0.75)
        line = _fit_line(_gray_of(codes, box, shape), depth / margin, margin)
        patch = Patch.over(box, np.stack([depth * step, *line]))
        return cls(box, float(inside.mean()) * box.area, margin * step, step, patch)

    def opacity(self, pixels: Pixels) -> np.ndarray:
        depth, slope, offset, confidence = self.patch.at(pixels)
        polygon = ramp(depth, -self.step / 2, self.step / 2)
        fitted = np.clip(slope * pixels.gray + offset, 0, 1)
        opacity = polygon + confidence * (fitted - polygon)
        least = ramp(depth, 0.75 * self.margin, self.margin)
        return np.clip(opacity, least, ramp(depth, -self.margin, -0.75 * self.margin))

    def contains(self, points: np.ndarray) -> np.ndarray:
        """For `points` [N,2] (x, y): [N]."""
        return self.box.contains(points) & (self.patch.at_points(points)[0] > 0)


class Silhouette(NamedTuple):
    """An outline's rings, for comparing it with others before any border is fitted."""

    rings: list[np.ndarray]
    bounds: np.ndarray  # [2,2]: the least x and y, and the greatest

    @classmethod
    def of(cls, outline: Outline) -> "Silhouette":
        rings = [np.array(ring, float) for ring in outline.polygons]
        points = np.concatenate(rings)
        return cls(rings, np.array([points.min(0), points.max(0)]))

    def is_twin(self, other: "Silhouette") -> bool:
        """Whether the two are of one thing, as two clicks on it give."""
        low = np.minimum(self.bounds[0], other.bounds[0])
        sides = np.maximum(self.bounds[1], other.bounds[1]) - low + 1e-6
        if (np.abs(self.bounds - other.bounds) > (1 - _TWINS) * sides).any():
            return False
        both = [
            coverage([(ring - low) * (_SAMPLES / sides) for ring in each.rings], (_SAMPLES,) * 2)
            for each in (self, other)
        ]
        return bool(np.minimum(*both).sum() > _TWINS * np.maximum(*both).sum())


def _with_fringe(inside: np.ndarray, lower: np.ndarray, width: float) -> np.ndarray:
    """Of two coverages. What sticks out further than `width` is a part, as a collar is."""
    disk = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * math.ceil(width / 2) + 1,) * 2)
    sticking_out = ((lower > 0.5) & (inside < 0.5)).view(np.uint8)
    parts = cv2.morphologyEx(sticking_out, cv2.MORPH_OPEN, disk)
    square = np.ones((3, 3), np.uint8)
    # A pixel more, since the lower color would show through a soft edge that lay right on its own.
    covering = np.maximum(inside, cv2.dilate(lower, square))
    return np.where(cv2.dilate(parts, square, iterations=2), inside, covering)


def _snapped_to_frame(ring: object, size: tuple[int, int], working_pixel: float) -> np.ndarray:
    """A ring that runs along the photo's edge should leave no uncolored line there."""
    points, near = np.array(ring, float), 0.51 * working_pixel
    low, high = -0.5, np.array(size) - 0.5
    points = np.where(np.abs(points - low) < near, low, points)
    return np.where(np.abs(points - high) < near, high, points)


def _signed_distance(inside: np.ndarray) -> np.ndarray:
    """From each pixel to the border of the coverage `inside`; positive inside."""
    mask = (inside >= 0.5).astype(np.uint8)
    inward, outward = (
        np.minimum(cv2.distanceTransform(part, cv2.DIST_L2, cv2.DIST_MASK_5), sum(mask.shape))
        for part in (mask, 1 - mask)
    )
    whole = np.where(mask, inward - 0.5, 0.5 - outward)
    return np.where((inside > 0) & (inside < 1), inside - 0.5, whole)


def _gray_of(codes: np.ndarray, box: Box, shape: tuple[int, int]) -> np.ndarray:
    crop = codes[box.top : box.bottom, box.left : box.right]
    return cv2.resize(crop, shape[::-1], interpolation=cv2.INTER_AREA).astype(np.float32) / 65535


def _fit_line(gray: np.ndarray, depth: np.ndarray, margin: float) -> list[np.ndarray]:
    """The slope, offset and confidence. `depth` is in margins, and `margin` in pixels of `gray`."""
    # The means are smooth, so a large outline's are taken on every other pixel.
    size = gray.shape[::-1]
    shrink = 2 if gray.size > 2 * _PATCH_PIXELS and margin >= 1 and min(size) > 1 else 1
    small = size[0] // shrink, size[1] // shrink

    def local_mean(image: np.ndarray) -> np.ndarray:
        shrunk = cv2.resize(image, small, interpolation=cv2.INTER_LINEAR)
        return cv2.GaussianBlur(shrunk, (0, 0), 1.5 * margin / shrink)

    def local_mean_and_variance(depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # Pixels at the polygon may be on its wrong side, so the deeper ones count for more.
        weight = np.square(ramp(depth, 0.2, 1.4)) + np.float32(1e-4) * (depth > 0)
        weighted = weight * gray
        total, first, second = map(local_mean, (weight, weighted, weighted * gray))
        found = total > 1e-6
        mean = np.divide(first, total, out=cv2.resize(gray, small), where=found)
        # Where there is no such side, an endless variance takes the confidence away.
        square = np.divide(second, total, out=np.full_like(total, np.inf), where=found)
        return mean, np.maximum(square - mean * mean, 0)

    inner, inner_variance = local_mean_and_variance(depth)
    outer, outer_variance = local_mean_and_variance(-depth)
    contrast = inner - outer
    deviation = np.sqrt(inner_variance + outer_variance + _GRAIN**2)
    slope = _CONTRAST * contrast / np.maximum(contrast * contrast, _GRAIN**2)
    offset = 0.5 - slope * (inner + outer) / 2
    confidence = ramp(np.abs(contrast) / deviation, *_SEPARATION)
    return [cv2.resize(part, size) for part in (slope, offset, confidence)]
