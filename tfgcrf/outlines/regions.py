"""A mask as a tidy region of the photo, and the rings around it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np
from skimage.measure import find_contours, points_in_poly

from tfgcrf.outlines.view import Box

Ring = list[tuple[float, float]]

_SURE = 2.0  # a logit of 88 %
_STEEPEST = 12.0  # logits beyond this say no more about where the edge is
_SPECK = 0.04  # a piece with under this share of the mask's area is left out
_PINHOLE = 0.004  # a hole with under this share is filled
_SMOOTHING = np.array([1, 2, 1], np.float32) / 4  # takes out the checkers of SAM's upscaling
_TRACED_SIDE = 96  # a smaller region is enlarged before it is traced, so that it comes out round
_MARGIN = 3  # cells around a region that its enlargement reads
_TOLERANCE = 0.15  # how far a simplified ring may stray, in cells of the grid that was traced
_MOST_POINTS = 500  # of all rings together; they travel with every edit


@dataclass(frozen=True, eq=False)
class Region:
    """Where `logits`, a square grid laid over `box`, is positive."""

    box: Box
    logits: np.ndarray

    @cached_property
    def area(self) -> float:
        """In pixels of the photo."""
        return float(np.mean(self.logits > 0)) * self.box.width * self.box.height

    @cached_property
    def cell_bounds(self) -> Box:
        return Box(*cv2.boundingRect((self.logits > 0).view(np.uint8)))

    @property
    def corners(self) -> np.ndarray:
        """The top left and bottom right of its bounds, as (x, y) in the photo."""
        left, top, width, height = self.cell_bounds
        cells = np.array([[left, top], [left + width, top + height]])
        return self.box.places_of(cells / len(self.logits))

    def overlap(self, other: "Region") -> float:
        """The intersection over union, taken on the finer of the two grids."""
        fine, coarse = sorted((self, other), key=lambda region: region.box.width)
        logits = coarse.logits
        if coarse.box != fine.box:
            centers = (np.arange(len(fine.logits)) + 0.5) / len(fine.logits)
            places = fine.box.places_of(np.column_stack([centers, centers]))
            grids = np.meshgrid(*coarse.box.shares_of(*places.T))
            across, down = ((grid * len(logits) - 0.5).astype(np.float32) for grid in grids)
            logits = cv2.remap(logits, across, down, cv2.INTER_LINEAR, borderValue=-_SURE)
        shared = np.mean(logits[fine.logits > 0] > 0) * fine.area
        return float(shared / (self.area + other.area - shared))

    def rings_around(self, x: float, y: float) -> list[Ring]:
        """`rings`, which surely hold a place even if it lies at the region's edge."""
        side = len(self.logits)
        across, down = (math.floor(share * side - 0.5) for share in self.box.shares_of(x, y))
        logits = self.logits.clip(-_STEEPEST, _STEEPEST)
        around = logits[max(down, 0) : down + 2, max(across, 0) : across + 2]
        np.maximum(around, _STEEPEST / 4, out=around)  # enough to outlast cubic enlargement
        rings = replace(self, logits=logits).rings()
        if sum(points_in_poly([(x, y)], ring)[0] for ring in rings) % 2 == 0:
            # Simplifying took away the speck or the tip that held the place.
            corners = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]
            rings.append([(x + right, y + below) for right, below in corners])
        return rings

    def rings(self) -> list[Ring]:
        """Its simplified border in the photo's pixels, to be filled by the even-odd rule."""
        left, top, width, height = self.cell_bounds
        # Repeating the border lets a thing that touches the picture's edge run right up to it.
        padded = np.pad(self.logits, _MARGIN, "edge")
        part = padded[top : top + height + 2 * _MARGIN, left : left + width + 2 * _MARGIN]
        zoom = -(-_TRACED_SIDE // max(part.shape))
        part = cv2.resize(part, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
        contours = find_contours(np.pad(part, 1, constant_values=-_SURE), 0, fully_connected="high")
        rings = []
        for ring in _simplified([contour[:-1, ::-1].astype(np.float32) for contour in contours]):
            cells = (ring - 0.5) / zoom + (left - _MARGIN, top - _MARGIN)
            places = self.box.places_of((cells / len(self.logits)).clip(0, 1))
            rings.append([(x, y) for x, y in places.round(1).tolist()])
        return rings


def tidied(logits: np.ndarray, row: int, column: int) -> np.ndarray | None:
    """`logits` without specks and pinholes, and positive at the clicked cell.

    None if the mask does not come within a cell of the click.
    """
    # Where SAM is sure, its edge is in the right place, and smoothing would round corners.
    smooth = cv2.sepFilter2D(logits, -1, _SMOOTHING, _SMOOTHING)
    is_unsure = cv2.blur(np.abs(logits), (5, 5)) < _SURE
    logits = np.where(is_unsure, cv2.sepFilter2D(smooth, -1, _SMOOTHING, _SMOOTHING), logits)

    area = np.count_nonzero(logits > 0)
    holes, areas = connected_pieces(logits <= 0, connectivity=4)
    is_pinhole = areas < _PINHOLE * area
    is_pinhole[0] = False
    logits[is_pinhole[holes]] = _SURE
    if logits[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2].max() <= 0:
        return None
    logits[row, column] = max(logits[row, column], _SURE)

    pieces, areas = connected_pieces(logits > 0, connectivity=8)
    is_sure = np.bincount(pieces[logits >= _SURE], minlength=len(areas)) > 0
    is_speck = ~is_sure | (areas < _SPECK * area)
    is_speck[[0, pieces[row, column]]] = False
    logits[is_speck[pieces]] = -_SURE
    return logits


def insides_of(masks: Sequence[np.ndarray | None], shape: Sequence[int]) -> np.ndarray:
    """Tidied masks as one boolean array of `shape`, in which those that missed are empty."""
    return np.array([np.zeros(shape[1:], bool) if mask is None else mask > 0 for mask in masks])


def connected_pieces(mask: np.ndarray, connectivity: int) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's connected piece, with 0 for what is not in the mask, and the pieces' areas."""
    _, labels = cv2.connectedComponents(mask.view(np.uint8), connectivity=connectivity)
    pieces = np.asarray(labels, np.intp)
    return pieces, np.bincount(pieces.ravel())


def _simplified(rings: list[np.ndarray]) -> list[np.ndarray]:
    # Enlarging can pinch a speck off a thin part.
    areas = [cv2.contourArea(ring) for ring in rings]
    rings = [ring for ring, area in zip(rings, areas, strict=True) if area >= _PINHOLE * max(areas)]
    tolerance = _TOLERANCE
    while True:
        simpler = [cv2.approxPolyDP(ring, tolerance, closed=True)[:, 0] for ring in rings]
        simpler = [ring for ring in simpler if len(ring) >= 3]
        if sum(map(len, simpler)) <= _MOST_POINTS:
            return simpler
        tolerance *= 1.5
