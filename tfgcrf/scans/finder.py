"""Finds the prints on a scanned page. A photo that fills its file has none."""

from dataclasses import replace

import cv2
import numpy as np

from tfgcrf.scans.gaps import split_at_gaps
from tfgcrf.scans.ground import RIM, SHADOW_TOLERANCE, inside_rim, possible_grounds
from tfgcrf.scans.ovals import find_ovals
from tfgcrf.scans.placement import Placement, Size, axes, reduced, size_of
from tfgcrf.scans.rectangles import (
    LEAST_PIXELS,
    Rectangle,
    find_rectangles,
    is_print_sized,
    overlap,
)
from tfgcrf.scans.sides import fit_sides, straightness

MAX_PRINTS = 64  # a contact sheet has 36
_SEARCH_SIDE = 800  # of the copy on which prints are looked for
_FITTING_SIDE = 2400  # of the copy to which their sides are fitted
# How strong an edge must be, and how much better the prints must then look. The faintest edges are
# those of white paper on a white lid; the strongest stand out of shadows and JPEG's ringing.
_USUAL_TOLERANCE = 2.5
_TOLERANCES = {_USUAL_TOLERANCE: 0.15, 1.0: 0.0, SHADOW_TOLERANCE: 0.3}
_CLEAR_SIDE, _WEAK_SIDE = 0.75, 0.5  # shares of a side that are border
_LEAST_MEAN_SCORE = 0.68  # a print whose sky melts into the lid has about this
_LEAST_STRAIGHTNESS = 0.9
# A longer, steeper or smaller rectangle is a bottle or a gadget, unless its outline is perfect.
_USUAL_ELONGATION, _USUAL_TILT, _USUAL_AREA = 2.5, np.radians(20), 0.02
_PERFECT = 0.97
_CLEAR_OVAL = 0.8  # the share of its outline that is border
_WIDE_GROUND = 0.5  # of the page
_MOST_CLUTTER = 0.15  # captions, tape and hairs, as a share of the prints' area
# A lone picture that covers more of its file is a whole print, with a border or on a mount.
_MOST_COVER, _MOST_TILTED_COVER = 0.7, 0.85
_PADDING_SPREAD = 2  # 8-bit levels; what a program filled in has no noise
_OTHER_GROUND = 8  # 8-bit levels
_MOST_BED_COVER = 0.4  # a lone print that covers more lies on its mount
_TILTED = np.radians(1.5)


def find_prints(gray: np.ndarray) -> list[Placement]:
    """The prints on the uint16 page `gray`, in reading order, straightened but not turned."""
    if min(gray.shape) < 2 * LEAST_PIXELS:
        return []
    fine = reduced(gray, _FITTING_SIDE)
    pieces, _ = _search(fine)
    pieces = _on_inner_ground(fine, pieces) or pieces
    if not pieces or len(pieces) > MAX_PRINTS or _is_whole_print(pieces, fine.size):
        return []
    page = size_of(gray)
    return _in_reading_order(
        [_as_print(each.resized(size_of(fine), page), page) for each in pieces]
    )


def _search(fine: np.ndarray) -> tuple[list[Rectangle], float]:
    """The prints on the ground that explains `fine` best, and that ground's 8-bit level."""
    small = reduced(fine, _SEARCH_SIDE).astype(np.float32) / 257
    best: list[Rectangle] = []
    best_merit, level = -np.inf, 0.0
    for ground in possible_grounds(small):
        for tolerance, handicap in _TOLERANCES.items():
            mask = ground.mask(tolerance)
            found = [] if mask is None else find_rectangles(mask)
            ovals = [] if mask is None else find_ovals(mask)
            is_hopeless = not (found or ovals) and (mask is None or mask.mean() < _WIDE_GROUND)
            if is_hopeless and tolerance == _USUAL_TOLERANCE:
                break  # which spares an ordinary photo the other two
            if mask is None:
                continue
            rectangles, merit = _explain(small, mask, found, ovals)
            if rectangles and merit - handicap > best_merit:
                best, best_merit, level = rectangles, merit - handicap, ground.level
    fitted = [fit_sides(each, small, fine) for each in best]
    return [piece for each in fitted for piece in split_at_gaps(fine, each, level)], level


def _on_inner_ground(fine: np.ndarray, pieces: list[Rectangle]) -> list[Rectangle]:
    """The prints on a ground that does not fill the file: a padded bed, or an album's leaf."""
    beds = [(each, np.inf) for each in pieces if len(pieces) == 1]
    for bed, outer_level in [*_within_padding(fine), *beds]:
        inset = max(fine.shape) / _SEARCH_SIDE * np.array([3, 3, -3, -3])
        view = _as_print(replace(bed, box=bed.box + inset), size_of(fine))
        if min(view.size) < 2 * LEAST_PIXELS:
            continue
        inner, level = _search(view.cut(fine, cv2.INTER_LINEAR))
        corners = bed.print.corners
        at_edge = corners.min() < 1 or (corners.max(0) > np.array(size_of(fine)) - 2).any()
        is_bed = len(inner) > 1 or (
            at_edge and inner and inner[0].area < _MOST_BED_COVER * bed.area
        )
        # As many again are only the pictures within those prints' borders.
        is_new = len(pieces) < 2 or 1 < len(inner) != len(pieces)
        if is_bed and is_new and abs(level - outer_level) > _OTHER_GROUND:
            shifts = (np.tile(axes(each.angle) @ view.matrix[:, 2], 2) for each in inner)
            return [
                replace(each, angle=each.angle + bed.angle, box=each.box - shift)
                for each, shift in zip(inner, shifts, strict=True)
            ]
    return []


def _within_padding(fine: np.ndarray) -> list[tuple[Rectangle, float]]:
    """What a program has padded out to a paper's size, if it has, and the padding's 8-bit level."""
    small = reduced(fine, _SEARCH_SIDE) / np.float32(257)
    for level in (small[-1, -1], small[0, 0]):
        scanned = np.abs(small - level) > _PADDING_SPREAD
        x, y, width, height = cv2.boundingRect(scanned.view(np.uint8))
        if 0 < width * height < (1 - RIM) * small.size:
            bed = Rectangle(0.0, np.array([x, y, x + width, y + height]) - 0.5, np.zeros(4))
            return [(bed.resized(size_of(small), size_of(fine)), float(level))]
    return []


def _as_print(rectangle: Rectangle, page: Size) -> Placement:
    """A level print is put on whole pixels, so that it is cut out without resampling."""
    if rectangle.angle:
        return rectangle.print
    return Placement.from_box(0, np.clip(np.rint(rectangle.box + 0.5), 0, np.tile(page, 2)) - 0.5)


def _explain(
    page: np.ndarray, ground: np.ndarray, found: list[Rectangle], ovals: list[Rectangle]
) -> tuple[list[Rectangle], float]:
    """The prints on this ground, and how convincing they are; none if it is no page of prints."""
    ovals = [each for each in ovals if all(overlap(each, other) < 0.5 for other in found)]
    # One oval alone is a portrait in its mat, or a plate.
    has_ovals = sum(each.score > _CLEAR_OVAL for each in ovals) > 1
    if not (has_ovals or any(_is_surely_a_print(each, page) for each in found)):
        return [], 0.0
    clutter, odd = 0.0, []
    for points in _leftovers(ground, [*found, *ovals]):
        if _absorb(found, points):
            continue
        around = _rectangle_around(points)
        width, height = around.box[2:] - around.box[:2]
        if is_print_sized(width, height, max(page.shape)) and len(points) > 0.6 * around.area:
            odd.append(around)  # a torn print
        else:
            clutter += len(points)
    prints = [*found, *ovals, *odd]
    areas = [each.area for each in prints]
    score = np.average([each.score for each in prints], weights=areas)
    if clutter > _MOST_CLUTTER * sum(areas) or score < _LEAST_MEAN_SCORE:
        return [], 0.0
    return prints, sum(3 * each.score - 2 for each in [*found, *ovals]) - clutter / min(areas)


def _is_surely_a_print(rectangle: Rectangle, page: np.ndarray) -> bool:
    """Whether it is more regular than things in photos are. A side off the page proves nothing."""
    short, long = sorted(rectangle.box[2:] - rectangle.box[:2])
    clear_sides = np.flatnonzero(rectangle.support > _CLEAR_SIDE)
    is_usual = (
        long < _USUAL_ELONGATION * short
        and abs(rectangle.angle) < _USUAL_TILT
        and rectangle.area > _USUAL_AREA * page.size
    )
    return (
        len(clear_sides) >= 2
        and (is_usual or rectangle.score > _PERFECT)
        and straightness(rectangle, clear_sides, page) > _LEAST_STRAIGHTNESS
    )


def _leftovers(ground: np.ndarray, rectangles: list[Rectangle]) -> list[np.ndarray]:
    """The points [N,2] of each thing that is neither ground nor in a rectangle, largest first."""
    left = (~ground & inside_rim(ground.shape)).astype(np.uint8)
    for each in rectangles:
        corners = Placement.from_box(each.angle, each.box + np.array([-3, -3, 3, 3])).corners
        cv2.fillConvexPoly(left, np.rint(corners).astype(np.int32), (0,))
    count, parts, stats, _ = cv2.connectedComponentsWithStats(left)
    things = []
    for label in range(1, count):
        x, y, width, height, _ = stats[label]
        things.append(np.argwhere(parts[y : y + height, x : x + width] == label)[:, ::-1] + (x, y))
    return sorted(things, key=len, reverse=True)


def _absorb(rectangles: list[Rectangle], points: np.ndarray) -> bool:
    """Move a side that was hardly seen out over `points`, if they lie just beyond it."""
    for index, each in enumerate(rectangles):
        turned = points @ axes(each.angle).T
        box = np.concatenate([turned.min(0), turned.max(0)])
        beyond = (box - each.box) * [-1, -1, 1, 1]
        side = int(beyond.argmax())
        # No farther than the print is long, nor a speck much farther than it is wide.
        reach = min(each.box[2 + side % 2] - each.box[side % 2], 3 * (box[2:] - box[:2]).max())
        if each.support[side] < _WEAK_SIDE and np.sort(beyond)[-2] < 4 and beyond[side] < reach:
            grown = replace(
                each, box=np.where((np.arange(4) == side) & (beyond > 0), box, each.box)
            )
            if all(other is each or overlap(grown, other) < 0.02 for other in rectangles):
                rectangles[index] = grown
                return True
    return False


def _rectangle_around(points: np.ndarray) -> Rectangle:
    degrees = cv2.minAreaRect(points.astype(np.float32))[2]
    angle = np.radians((degrees + 45) % 90 - 45)
    turned = points @ axes(angle).T
    return Rectangle(angle, np.concatenate([turned.min(0) - 0.5, turned.max(0) + 0.5]), np.zeros(4))


def _is_whole_print(rectangles: list[Rectangle], page_area: int) -> bool:
    first = max(rectangles, key=lambda each: each.area)
    most = _MOST_TILTED_COVER if abs(first.angle) > _TILTED else _MOST_COVER
    return first.area > most * page_area


def _in_reading_order(prints: list[Placement]) -> list[Placement]:
    """Row by row. A row is the topmost print left, and those that are level with it."""
    boxes = {each: (*each.corners.min(0), *each.corners.max(0)) for each in prints}
    ordered: list[Placement] = []
    while boxes:
        _, top, _, bottom = min(boxes.values(), key=lambda box: box[1] + box[3])
        row = [
            each
            for each, box in boxes.items()
            if min(bottom, box[3]) - max(top, box[1]) > min(bottom - top, box[3] - box[1]) / 2
        ]
        ordered += sorted(row, key=lambda each: boxes[each][0] + boxes[each][2])
        boxes = {each: box for each, box in boxes.items() if each not in row}
    return ordered
