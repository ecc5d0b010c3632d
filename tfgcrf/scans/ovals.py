"""Oval and round prints, which have no straight side to be found by."""

import cv2
import numpy as np

from tfgcrf.scans.placement import axes
from tfgcrf.scans.rectangles import Rectangle, is_print_sized, overlap

# Lengths are in pixels of the small copy.
_ON_OUTLINE = 1.5
_HALO = 1.5  # the ground stops this far short of an edge
_LEAST_SCORE = 0.6  # the share of the outline that is seen; a light backdrop melts into the page
_MOST_ELONGATION = 2.0
_ROUND = 1.06  # a rounder one has no axis to be straightened by
_LEVEL = np.radians(1)  # an ellipse's tilt is known no better
_SECTORS, _STARTS, _ROUNDS = 72, 8, 3


def find_ovals(ground: np.ndarray) -> list[Rectangle]:
    """The rectangle around each ellipse that borders on the bool mask `ground`."""
    contours, _ = cv2.findContours((~ground).view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    ovals: list[Rectangle] = []
    for contour in sorted(contours, key=cv2.contourArea, reverse=True):
        is_hole = cv2.contourArea(contour, oriented=True) > 0
        width, height = np.ptp(contour[:, 0], axis=0)
        if is_hole or not is_print_sized(width, height, max(ground.shape)):
            continue
        points = contour[:, 0].astype(np.float32)
        # Where the ground has run into the picture, some half of the outline is still true.
        halves = (
            np.roll(points, start * len(points) // _STARTS, 0)[: len(points) // 2]
            for start in range(_STARTS)
        )
        starts = [cv2.convexHull(points)[:, 0], *halves]
        fits = filter(None, (_fitted(points, start) for start in starts))
        best = max(fits, key=lambda each: each.score, default=None)
        if best and best.score >= _LEAST_SCORE and not any(overlap(best, o) > 0.5 for o in ovals):
            ovals.append(best)
    return ovals


def _fitted(points: np.ndarray, chosen: np.ndarray) -> Rectangle | None:
    """The ellipse through `chosen`, drawn toward those of the outline's `points` that are near."""
    for _ in range(_ROUNDS):
        if len(chosen) < 6:
            return None
        center, diameters, degrees = cv2.fitEllipse(chosen)
        radii = np.array(diameters) / 2
        if not 0 < radii.max() < _MOST_ELONGATION * radii.min():
            return None
        unit = (points - center) @ axes(np.radians(degrees)).T / radii  # on the unit circle
        beyond = (np.hypot(*unit.T) - 1) * radii.mean()
        near = np.abs(beyond) < _ON_OUTLINE
        chosen = points[near]
    if np.mean(beyond > 4 * _ON_OUTLINE) > 0.05:  # it is the round end of something else
        return None
    sectors = np.floor(np.arctan2(*unit[near].T) / (2 * np.pi) * _SECTORS)
    quarters = round(degrees / 90)
    angle = np.radians(degrees - 90 * quarters)
    if abs(angle) < _LEVEL or radii.max() < _ROUND * radii.min():
        angle = 0.0
    middle, reach = axes(angle) @ center, np.roll(radii, quarters) + 0.5 - _HALO
    box = np.concatenate([middle - reach, middle + reach])
    return Rectangle(angle, box, np.zeros(4), len(np.unique(sectors)) / _SECTORS)
