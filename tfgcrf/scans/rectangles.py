"""Rectangles that explain the border between a page's ground and what lies on it.

Straight stretches of that border propose an angle and sides. Every rectangle that the sides can
form is scored by how much of its outline is border, and the best are taken first. So a print is
found though its white sky melts into the lid, or its neighbor touches it.
"""

from dataclasses import dataclass, replace
from itertools import islice

import cv2
import numpy as np

from tfgcrf.scans.ground import inside_rim
from tfgcrf.scans.placement import Placement, Size, axes, resizing, size_of

# Lengths are in pixels of the small copy, or shares of its longer side.
LEAST_SIDE = 0.06  # a passport photo on an A4 page has twice this
LEAST_PIXELS = 24
MOST_ELONGATION = 6  # a photo booth's strip has 5
_LEAST_STRETCH = 0.035
_LEAST_OUTLINE = 3 * LEAST_SIDE  # the stretches at one angle add up to this
_STRAIGHT = 2  # how far a side may wander, as a deckled one does
_SAME_ANGLE = np.radians(0.8)
_MOST_ANGLES, _MOST_LINES = 24, 12  # these bound the work on a page that is no page of prints
_UNSEEN_COST = 0.55  # a side may lie along a neighbor, or along a sky that is as light as the lid
_LEAST_SCORE = 0.62
_FILL_WEIGHT = 0.5  # so that two touching prints beat the one rectangle around both
_MOST_OVERLAP = 0.12
_MOST_CANDIDATES = 200  # at one angle
_LEAST_FILL = 0.15
_LATTICE = (np.indices((16, 16)).reshape(2, -1).T + 0.5) / 16


@dataclass(frozen=True, eq=False)
class Rectangle:
    angle: float  # radians, clockwise, within ±45°
    box: np.ndarray  # left, top, right and bottom, along the page's axes turned by `angle`
    support: np.ndarray  # [4]: the share of each side that is border; NaN if off the page
    score: float = 0.0  # the share of the whole outline that is border
    fill: float = 1.0  # the share of the inside that is not ground

    @property
    def print(self) -> Placement:
        return Placement.from_box(self.angle, self.box)

    @property
    def area(self) -> float:
        return float(np.prod(self.box[2:] - self.box[:2]))

    def resized(self, old: Size, new: Size) -> "Rectangle":
        """The same on a resized copy of the page."""
        matrix = resizing(old, new)
        corners = self.box.reshape(2, 2) @ axes(self.angle) @ matrix[:, :2].T + matrix[:, 2]
        return replace(self, box=(corners @ axes(self.angle).T).ravel())


def find_rectangles(ground: np.ndarray) -> list[Rectangle]:
    """Rectangles that hardly overlap, the best first. `ground` is a bool mask [H,W]."""
    candidates = [
        rectangle
        for angle, members in _by_angle(_straight_stretches(ground), max(ground.shape))
        for rectangle in _Frame(ground, angle).rectangles(members)
    ]
    chosen: list[Rectangle] = []
    for candidate in sorted(candidates, key=lambda each: -each.score * each.fill**_FILL_WEIGHT):
        if all(overlap(candidate, other) <= _MOST_OVERLAP for other in chosen):
            chosen.append(candidate)
    return chosen


def is_print_sized(width: np.ndarray, height: np.ndarray, page_side: int) -> np.ndarray:
    short, long = np.minimum(width, height), np.maximum(width, height)
    return (short >= max(LEAST_SIDE * page_side, LEAST_PIXELS)) & (long <= MOST_ELONGATION * short)


def overlap(one: Rectangle, other: Rectangle) -> float:
    """The share of the smaller that lies in the larger, counted on a lattice.

    OpenCV's intersection of polygons fails where their sides nearly coincide.
    """
    small, large = sorted((one, other), key=lambda each: each.area)
    points = small.box[:2] + _LATTICE * (small.box[2:] - small.box[:2])
    points = points @ axes(large.angle - small.angle).T
    return float(((points > large.box[:2]) & (points < large.box[2:])).all(1).mean())


def _straight_stretches(ground: np.ndarray) -> np.ndarray:
    """[N,2,2]: the ends of each, longest first. Seen from its start, the ground is on the right."""
    least = max(_LEAST_STRETCH * max(ground.shape), LEAST_PIXELS / 2)
    inside = inside_rim(ground.shape, 0)
    contours, _ = cv2.findContours((~ground).view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    stretches = []
    for contour in (np.asarray(each[:, 0], np.int32) for each in contours if len(each) > 2 * least):
        vertices = cv2.approxPolyDP(contour, _STRAIGHT, closed=True)[:, 0]
        ends = np.roll(vertices, -1, 0)
        long = np.linalg.norm(ends - vertices, axis=1) >= least
        for start, end in zip(vertices[long], ends[long], strict=True):
            first = (contour == start).all(1).argmax()
            onward = np.roll(contour, -first, 0)
            points = onward[: (onward == end).all(1).argmax() + 1]
            points = points[inside[points[:, 1], points[:, 0]]]
            if len(points) >= least / 2 and np.abs(points[0] - points[-1]).max() > least / 4:
                fit = cv2.fitLine(points.astype(np.float32), cv2.DIST_HUBER, 0, 0.01, 0.01)[:, 0]
                direction, middle = fit[:2], fit[2:]
                stretches.append(
                    middle + np.outer((points[[0, -1]] - middle) @ direction, direction)
                )
    stretches.sort(key=lambda ends: -np.linalg.norm(ends[1] - ends[0]))
    return np.reshape(stretches, (-1, 2, 2))


def _by_angle(stretches: np.ndarray, page_side: int) -> list[tuple[float, np.ndarray]]:
    """Angles that two or more stretches share, up to quarter turns, and those stretches."""
    steps = stretches[:, 1] - stretches[:, 0]
    lengths, angles = np.hypot(*steps.T), np.arctan2(steps[:, 1], steps[:, 0])
    groups, used = [], np.zeros(len(stretches), bool)
    for index in range(len(stretches)):
        if used[index]:
            continue
        offsets = _within_eighth_turn(angles - angles[index])
        # An end may be off by a pixel, which matters more on a short stretch.
        members = np.abs(offsets) < _SAME_ANGLE + 1 / lengths
        same = np.abs(offsets) < 1.5 / lengths
        used |= same
        if members.sum() >= 2 and lengths[members].sum() > _LEAST_OUTLINE * page_side:
            angle = angles[index] + np.average(offsets[same], weights=lengths[same] ** 3)
            groups.append((float(_within_eighth_turn(angle)), stretches[members]))
    return groups[:_MOST_ANGLES]


def _within_eighth_turn(angles: np.ndarray) -> np.ndarray:
    return (angles + np.pi / 4) % (np.pi / 2) - np.pi / 4


class _Frame:
    """The page, turned so that rectangles at one angle have level sides."""

    def __init__(self, ground: np.ndarray, angle: float) -> None:
        self.angle, self.page_side = angle, max(ground.shape)
        corners = Placement.whole(size_of(ground)).corners @ axes(angle).T
        self.origin = np.floor(corners.min(0)) - 2 * _STRAIGHT
        end = np.ceil(corners.max(0)) + 2 * _STRAIGHT
        view = Placement.from_box(angle, np.concatenate([self.origin - 0.5, end + 0.5]))
        flags = (1 + ground + 2 * inside_rim(ground.shape)).astype(np.uint8)
        flags = cv2.warpAffine(flags, view.matrix, view.size, flags=cv2.INTER_NEAREST)
        self.ground, self.covered = (flags == 2) | (flags == 4), (flags == 1) | (flags == 3)
        self.clear_of_rim = flags > 2
        self.page_box = np.concatenate([corners.min(0), corners.max(0)]) - np.tile(self.origin, 2)

    def rectangles(self, stretches: np.ndarray) -> list[Rectangle]:
        """The well-supported rectangles that these stretches suggest."""
        ends = stretches @ axes(self.angle).T - self.origin
        steps = ends[:, 1] - ends[:, 0]
        upright = np.abs(steps[:, 1]) > np.abs(steps[:, 0])
        sides = np.where(upright, np.where(steps[:, 1] > 0, 0, 2), np.where(steps[:, 0] < 0, 1, 3))
        lines = [self._lines(side, ends, sides) for side in range(4)]
        index = np.indices([len(each) for each in lines]).reshape(4, -1)
        boxes = np.stack([each[i] for each, i in zip(lines, index, strict=True)])  # [4,N]
        sized = is_print_sized(boxes[2] - boxes[0], boxes[3] - boxes[1], self.page_side)
        index, boxes = index[:, sized], boxes[:, sized]
        border, unseen = np.stack(
            [self._tally(side, lines[side], index[side], boxes) for side in range(4)], 1
        )  # each [4,N]
        lengths = (boxes[2:] - boxes[:2])[[1, 0, 1, 0]]
        seen = border + unseen
        support = np.where(seen > 0.3 * lengths, border / np.maximum(seen, 1), np.nan)
        scores = border.sum(0) / np.maximum((border + _UNSEEN_COST * unseen).sum(0), 1)
        # Of two that fit as well, the one that shows more of its outline is the likelier.
        scores *= 0.9 + 0.1 * seen.sum(0) / lengths.sum(0)
        shift = np.tile(self.origin, 2) + np.array([-0.5, -0.5, 0.5, 0.5])
        left, top, right, bottom = boxes
        sums = cv2.integral(self.covered.view(np.uint8))
        covered = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
        fills = covered / (lengths[0] * lengths[1])
        good = np.flatnonzero(
            (scores >= _LEAST_SCORE) & ((support > 0.5).sum(0) >= 2) & (fills > _LEAST_FILL)
        )
        whole = (i for i in good[np.argsort(-scores[good])] if _is_one_piece(sums, boxes[:, i]))
        return [
            Rectangle(self.angle, boxes[:, i] + shift, support[:, i], scores[i], fills[i])
            for i in islice(whole, _MOST_CANDIDATES)
        ]

    def _lines(self, side: int, ends: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """Where `side` may be: on a stretch, at a crossing one's end, or at the page's edge."""
        axis, outermost = side % 2, np.min if side < 2 else np.max
        own = ends[sides == side][..., axis].mean(1)
        crossing = outermost(ends[sides % 2 != axis][..., axis], axis=1)
        lines = [self.page_box[side] + (0.5 if side < 2 else -0.5)]
        for line in [*own, *crossing]:
            if np.abs(np.subtract(lines, line)).min() > _STRAIGHT:
                lines.append(line)
        return np.rint(lines[: _MOST_LINES + 1]).astype(int)

    def _tally(
        self, side: int, lines: np.ndarray, index: np.ndarray, boxes: np.ndarray
    ) -> np.ndarray:
        """[2,N]: the pixels of each box's side that are border, and those that should be."""
        ground, covered, clear = (
            mask if side % 2 else mask.T for mask in (self.ground, self.covered, self.clear_of_rim)
        )
        inward = 1 if side < 2 else -1
        near = (lines[:, None] + inward * np.arange(-_STRAIGHT - 1, _STRAIGHT + 1)).clip(
            0, len(ground) - 1
        )
        border = (ground[near[:, :-1]] & covered[near[:, 1:]]).any(1)
        expected = (covered[lines] & clear[lines]) | ground[near[:, -1]]
        kinds = np.stack([border, expected & ~border])
        sums = np.pad(kinds.cumsum(-1), [(0, 0), (0, 0), (1, 0)])
        start, end = boxes[1 - side % 2], boxes[3 - side % 2]
        return sums[:, index, end] - sums[:, index, start]


def _is_one_piece(sums: np.ndarray, box: np.ndarray) -> bool:
    """False if bare ground runs right across `box`. `sums` is the integral of what is covered."""
    left, top, right, bottom = box
    columns = sums[bottom, left : right + 1] - sums[top, left : right + 1]
    rows = sums[top : bottom + 1, right] - sums[top : bottom + 1, left]
    filled = (np.flatnonzero(np.diff(each)) for each in (columns, rows))
    return all(each[-1] - each[0] < len(each) for each in filled)
