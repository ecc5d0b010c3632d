"""Prints of one size that were laid side by side make one rectangle. This parts them.

A gap runs all the way across at one level, between two straight edges. Its level is the ground's,
or that of the paper border around the whole.
"""

from dataclasses import replace

import cv2
import numpy as np

from tfgcrf.scans.ground import DARKEST_SHADE
from tfgcrf.scans.rectangles import LEAST_SIDE, Rectangle

_SPREAD, _STEP = 12, 8  # in 8-bit levels: along a gap at most, and across its edges at least
_STRAIGHT = 0.8  # the share of an edge that shows such a step
_WIDEST = 0.15  # of the whole
_MOST_ELONGATION = 2.5  # a longer part is a caption or a strip of sky
_SAMPLES = 150  # along each line


def split_at_gaps(page: np.ndarray, rectangle: Rectangle, ground: float) -> list[Rectangle]:
    """`page` is uint16, and `ground` is its ground's 8-bit level."""
    pixels = rectangle.print.cut(page, cv2.INTER_LINEAR)
    for axis, lines in enumerate((pixels.T, pixels)):
        if gap := _gap(lines, ground, max(page.shape)):
            first, second = rectangle.box.copy(), rectangle.box.copy()
            first[2 + axis], second[axis] = rectangle.box[axis] + np.array(gap)
            halves = (replace(rectangle, box=box) for box in (first, second))
            return [piece for half in halves for piece in split_at_gaps(page, half, ground)]
    return [rectangle]


def _gap(lines: np.ndarray, ground: float, page_side: int) -> tuple[int, int] | None:
    """The line at which the first print ends, and that at which the second begins."""
    count, length = lines.shape
    least = max(LEAST_SIDE * page_side, length / _MOST_ELONGATION)
    if count < 2 * least:
        return None
    levels = lines[:, length // 12 : length - length // 12 : max(length // _SAMPLES, 1)] / 257
    low, level, high = np.percentile(levels, [3, 50, 97], axis=1)
    even = high - low < _SPREAD
    reach = max(round(page_side / 400), 2)  # how far an edge is blurred
    like_ground = (level > DARKEST_SHADE * ground - _SPREAD) & (level < ground + _SPREAD)
    like_border = even[reach] & even[-reach - 1] & (np.abs(level - level[reach]) < _SPREAD)
    plain = even & (like_ground | like_border)
    for start, end in np.flatnonzero(np.diff(plain, prepend=0, append=0)).reshape(-1, 2).tolist():
        if min(start, count - end) < least or end - start > _WIDEST * count:
            continue
        steps = np.abs(levels[[start - reach, end + reach - 1]] - levels[[start, end - 1]])
        if (steps > _STEP).mean(1).min() > _STRAIGHT:
            middle = (start + end) // 2
            return (middle, middle) if like_border[middle] else (start, end)
    return None
