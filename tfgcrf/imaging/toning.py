"""Telling a color photo from a black-and-white print that is toned, yellowed or stained.

A print has one dye, so its color follows from its lightness: that is its toning curve. Stains
make the tone stronger or weaker, but hardly change its hue. A color photo has different hues at
the same lightness.
"""

import cv2
import numpy as np
from PIL import Image

from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.imaging.ink import strokes

_MARGIN = 0.08  # of each side is left out, where mounts, stamps and album pages are
_CELLS = 64  # along a side; a cell's mean is free of grain and halftone dots
_LARGEST_CELL = 8  # pixels of the square thumbnail that is judged
_CURVE_POINTS = 16
_PERCENTILE = 97  # color in less of the picture than the rest, 3%, is taken for ink or dirt
# Distances in Lab, each a little beyond what old prints reach.
_NEUTRAL = 4.0
_OTHER_HUE = 5.0
_OPPOSITE_HUE, _OFF_CURVE = 3.0, 12.0
_STRONGEST_TONE = 40.0
_MOST_INK = 0.3  # of the picture
_BESIDE_INK = 1.5  # how much purer the rest must be, as a color photo has thin things too


def is_in_color(colors: np.ndarray) -> bool:
    """`colors` is sRGB uint8 [H,W,3]. Writing and rubber stamps do not count."""
    side = _CELLS * np.clip(max(colors.shape) // _CELLS, 1, _LARGEST_CELL)
    thumbnail = cv2.resize(colors, (side, side), interpolation=cv2.INTER_AREA)
    if not _has_hues(thumbnail):
        return False
    inked = strokes(thumbnail)
    if not 0 < inked.mean() < _MOST_INK:
        return True
    # Each inked pixel takes the color of the nearest that is not.
    _, nearest = cv2.distanceTransformWithLabels(
        inked.view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    return _has_hues(thumbnail[~inked][nearest - 1], _BESIDE_INK)


def _has_hues(thumbnail: np.ndarray, strictness: float = 1) -> bool:
    lab = _cells(_without_ground(thumbnail), _MARGIN).reshape(-1, 3)
    lab = lab[np.argsort(lab[:, 0])]
    lightness, ab = lab[:, 0], lab[:, 1:]  # [N], [N,2]
    curve = np.median(lab.reshape(_CURVE_POINTS, -1, 3), 1)
    residual = ab - np.stack([np.interp(lightness, curve[:, 0], curve[:, c]) for c in (1, 2)], -1)
    across, along = np.linalg.eigh(ab.T @ ab)[1].T  # `along` is the direction of the main hue
    tone = ab @ along

    def most(values: np.ndarray) -> float:
        return float(strictness * np.percentile(values, _PERCENTILE))

    off_curve = most(np.hypot(*residual.T))
    has_opposite_hues = min(most(tone), most(-tone)) > _OPPOSITE_HUE  # such as sand and sky
    return (
        most(np.abs(residual @ across)) > _OTHER_HUE
        or (has_opposite_hues and off_curve > _OFF_CURVE)
        or off_curve > _STRONGEST_TONE
    )


def _without_ground(thumbnail: np.ndarray) -> np.ndarray:
    """Cut off the rows and columns that are all neutral, as a scanner's bare glass is."""
    lab = _cells(thumbnail, margin=0)
    tinted = np.hypot(lab[..., 1], lab[..., 2]) > _NEUTRAL
    if tinted.mean() < 1 - _PERCENTILE / 100:
        return thumbnail
    rows, columns = (
        np.flatnonzero(np.repeat(tinted.any(axis), len(thumbnail) // _CELLS)) for axis in (1, 0)
    )
    return thumbnail.take(rows, 0).take(columns, 1)


def _cells(thumbnail: np.ndarray, margin: float) -> np.ndarray:
    """Lab [_CELLS,_CELLS,3]"""
    height, width = thumbnail.shape[:2]
    box = margin * width, margin * height, (1 - margin) * width, (1 - margin) * height
    cells = Image.fromarray(thumbnail).resize((_CELLS, _CELLS), Image.Resampling.BOX, box)
    return rgb_to_lab(np.asarray(cells))
