"""From a rough rectangle to a print's own sides, by the gray values across them."""

from dataclasses import replace

import cv2
import numpy as np

from tfgcrf.scans.placement import Placement, axes, size_of
from tfgcrf.scans.rectangles import Rectangle

# Lengths are in pixels of the small copy, and levels are 8-bit gray values.
_OUTWARD, _INWARD = 2, 7  # a rough side lies outside the true one, by its blur and its shadow
_LEAST_STEP = 1.5  # levels a pixel
_SEEN = 0.2  # a side with less border than this has no edge to be fitted to
_LEVEL_ENOUGH = 0.5  # a print whose sides drift less is cut out without resampling


def fit_sides(rectangle: Rectangle, small: np.ndarray, fine: np.ndarray) -> Rectangle:
    """From the pixels of a `small` copy of the page to those of a `fine` one."""
    zoom = max(fine.shape) / max(small.shape)
    angle, box = rectangle.angle, rectangle.resized(size_of(small), size_of(fine)).box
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
    return replace(rectangle, angle=angle, box=box + moves * [1, 1, -1, -1])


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


def _steps_across(
    page: np.ndarray, angle: float, box: np.ndarray, side: int, zoom: float
) -> np.ndarray:
    """[across,along]: the changes of level from outside a side inward."""
    inward = 1 if side < 2 else -1
    strip = box.copy()
    strip[side] = box[side] - inward * round(_OUTWARD * zoom)
    strip[(side + 2) % 4] = box[side] + inward * round(_INWARD * zoom)
    pixels = Placement.from_box(angle, strip)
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
