"""From a rough rectangle to a print's own sides, by the gray values across them."""

from dataclasses import replace

import cv2
import numpy as np

from tfgcrf.scans.prints import Print, Size, axes, resizing, size_of
from tfgcrf.scans.rectangles import Rectangle, is_print_sized

# Lengths are in pixels of the small copy, and levels are 8-bit gray values.
_OUTWARD, _INWARD = 2, 7  # a rough side lies outside the true one, by its blur and its shadow
_LEAST_STEP = 1.5  # levels a pixel
_SEEN = 0.2  # a side with less border than this has no edge to be fitted to
_LEVEL_ENOUGH = 0.5  # a print whose sides drift less is cut out without resampling
_GAP_SPREAD, _GAP_STEP = 12, 8
_USUAL_SHAPE = 4
_GAP_SHADE = 0.87  # a gap lies in its prints' shadow


def split_at_gaps(page: np.ndarray, rectangle: Rectangle, ground: float) -> list[Rectangle]:
    """Prints of one size that were laid side by side make one rectangle. This parts them.

    A gap runs all the way across at one level, between two straight edges. Its level is the
    ground's, or that of the paper border around the whole.
    """
    pixels = rectangle.print.cut(page, cv2.INTER_LINEAR)
    for axis, lines in enumerate((pixels.T, pixels)):
        margin = max(lines.shape[1] // 12, 4)
        low, level, high = np.percentile(lines[:, margin:-margin], [3, 50, 97], axis=1)
        steps = np.abs(lines[3:] - lines[:-3])[:, margin:-margin] > _GAP_STEP
        straight = np.pad(steps.mean(1) > 0.85, 3)  # entry i compares lines i − 3 and i
        even = high - low < _GAP_SPREAD
        like_ground = np.abs(level - _GAP_SHADE * ground) < _GAP_SPREAD + (1 - _GAP_SHADE) * ground
        like_border = even[4] & even[-5] & (np.abs(level - level[4]) < _GAP_SPREAD)
        bounds = np.flatnonzero(np.diff(even & (like_ground | like_border), prepend=0, append=0))
        for start, end in bounds.reshape(-1, 2):
            sized = is_print_sized(
                np.array([start, len(lines) - end]), np.array(lines.shape[1]), max(page.shape)
            )
            edged = (
                straight[max(start - 1, 0) : start + 2].any() and straight[end + 1 : end + 4].any()
            )
            if (
                sized.all()
                and edged
                and end - start < 0.15 * len(lines)
                and _are_prints(start, len(lines) - end, lines.shape[1])
            ):
                middle = (start + end) / 2
                paper = like_border[int(middle)]
                first, second = rectangle.box.copy(), rectangle.box.copy()
                first[2 + axis] = rectangle.box[axis] + (middle if paper else start + 1)
                second[axis] = rectangle.box[axis] + (middle if paper else end - 1)
                halves = (replace(rectangle, box=box) for box in (first, second))
                return [piece for half in halves for piece in split_at_gaps(page, half, ground)]
    return [rectangle]


def _are_prints(first: int, second: int, across: int) -> bool:
    """Whether both parts have a print's shape, and not that of a caption or a strip of sky."""
    return bool(np.abs(np.log(np.array([first, second]) / across)).max() < np.log(_USUAL_SHAPE))


def fit_sides(rectangle: Rectangle, small: np.ndarray, fine: np.ndarray, page: Size) -> Print:
    """The print in the page's own pixels. `small` and `fine` are copies of the page."""
    zoom = max(fine.shape) / max(small.shape)
    angle, box = _rescaled(rectangle.angle, rectangle.box, size_of(small), size_of(fine))
    seen = np.flatnonzero(rectangle.support > _SEEN).tolist()
    slopes, weights = [0.0], [1e-6]
    for side in seen:
        steps = _steps_across(fine, angle, box, side, zoom)
        if (edge := _edge(steps.mean(1), zoom)) is not None:
            first, second = (
                _centroid(half.mean(1), edge, zoom) for half in np.array_split(steps, 2, 1)
            )
            slopes.append((second - first) / (steps.shape[1] / 2) * (-1, 1, 1, -1)[side])
            weights.append(steps.shape[1] ** 2 * rectangle.support[side] ** 4)
    center = (box[:2] + box[2:]) / 2 @ axes(angle)
    angle += float(np.average(slopes, weights=weights))
    if abs(angle) * (box[2:] - box[:2]).max() < _LEVEL_ENOUGH * zoom:
        angle = 0.0
    box = box + np.tile(axes(angle) @ center - (box[:2] + box[2:]) / 2, 2)
    moves = np.zeros(4)
    for side in seen:
        profile = _steps_across(fine, angle, box, side, zoom).mean(1)
        if (edge := _edge(profile, zoom)) is not None:
            moves[side] = _centroid(profile, edge, zoom) + 1 - round(_OUTWARD * zoom)
    angle, box = _rescaled(angle, box + moves * [1, 1, -1, -1], size_of(fine), page)
    if angle == 0:
        box = np.clip(np.rint(box + 0.5), 0, np.tile(page, 2)) - 0.5
    return Print.from_box(angle, box)


def straightness(rectangle: Rectangle, sides: np.ndarray, small: np.ndarray) -> float:
    """Of the edge along these `sides`, the share that lies within a pixel of a line.

    Cut paper has nearly all. A box or a screen in a photo, with its round corners and its
    perspective, has less.
    """
    shares, codes = [], small * 257
    for side in sides:
        steps = _steps_across(codes, rectangle.angle, rectangle.box, side, 1)
        edge = int(steps.mean(1).argmax())
        strongest = steps[max(edge - 1, 0) : edge + 2].max(0)
        visible = steps.max(0) > _LEAST_STEP
        shares.append(np.sum(visible & (strongest > 0.5 * steps.max(0))) / max(visible.sum(), 1))
    return float(np.mean(shares))


def _rescaled(angle: float, box: np.ndarray, old: Size, new: Size) -> tuple[float, np.ndarray]:
    matrix = resizing(old, new)
    corners = box.reshape(2, 2) @ axes(angle) @ matrix[:, :2].T + matrix[:, 2]
    return angle, (corners @ axes(angle).T).ravel()


def _steps_across(
    page: np.ndarray, angle: float, box: np.ndarray, side: int, zoom: float
) -> np.ndarray:
    """[across,along]: the changes of level from outside a side inward."""
    inward = 1 if side < 2 else -1
    strip = box.copy()
    strip[side] = box[side] - inward * round(_OUTWARD * zoom)
    strip[(side + 2) % 4] = box[side] + inward * round(_INWARD * zoom)
    pixels = Print.from_box(angle, strip)
    levels = cv2.warpAffine(page, pixels.matrix, pixels.size, borderMode=cv2.BORDER_REPLICATE) / 257
    levels = (levels if side % 2 else levels.T)[::inward]
    along = cv2.blur(levels, (round(8 * zoom), 1))  # noise would add to every step
    return np.abs(np.diff(along, axis=0))


def _edge(profile: np.ndarray, zoom: float) -> int | None:
    """The outermost clear peak: the paper's edge, not that of the picture printed on it."""
    padded = np.pad(profile, 1)
    peaks = (profile >= padded[:-2]) & (profile >= padded[2:])
    peaks &= profile > max(_LEAST_STEP / np.sqrt(zoom), 0.25 * profile.max())
    return int(peaks.argmax()) if peaks.any() else None


def _centroid(profile: np.ndarray, peak: int, zoom: float) -> float:
    places = np.arange(len(profile))
    weights = np.square(profile) * (np.abs(places - peak) <= 1 + zoom / 2) + 1e-9 * (places == peak)
    return float(np.average(places, weights=weights))
