"""The back of a print, or a note: plain paper with writing, and no picture to color."""

import cv2
import numpy as np

from tfgcrf.scans.placement import reduced, size_of

_SIDE = 400  # of the copy that is judged. Levels are its 8-bit grays
_MARGIN = 0.05  # of each side is left out, for the paper's edge
_STROKE = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (13, 13))  # a broad pen's is narrower
_LEAST_PAPER, _PAPER_SPREAD = 130, 14
_LEAST_PLAIN = 0.9  # of it; the rest may be a postage stamp, or what is left of an album's glue
_MIDDLE_PLAIN = 0.995  # but in its middle, that would be the subject of a photo
_INK, _FAINT = 25, 10  # below the paper
_MOST_INK = 0.25
_LEAST_MARKS, _LEAST_MARK_PIXELS = 3, 12
_MOST_SHADING = 0.05  # of it is a little darker than the paper, and far from any stroke


def is_written_paper(gray: np.ndarray) -> bool:
    """`gray` is uint16, of any size."""
    levels: np.ndarray = _inner(reduced(gray, _SIDE), _MARGIN).astype(np.float32) / 257
    if min(size_of(levels)) < 4 * len(_STROKE):
        return False
    levels = cv2.GaussianBlur(levels, (3, 3), 0.6)
    paper = cv2.morphologyEx(levels, cv2.MORPH_CLOSE, _STROKE)
    if np.median(paper) < _LEAST_PAPER:
        return False
    level = _plane_through(paper)
    plain = np.abs(paper - level) < _PAPER_SPREAD
    if plain.mean() < _LEAST_PLAIN:
        return False
    ink = (paper - levels > _INK).view(np.uint8)
    shading = (level - levels > _FAINT) & plain & (cv2.dilate(ink, np.ones((7, 7), np.uint8)) == 0)
    areas = cv2.connectedComponentsWithStats(ink)[2][1:, cv2.CC_STAT_AREA]
    return bool(
        _inner(plain, 0.2).mean() > _MIDDLE_PLAIN
        and shading.mean() < _MOST_SHADING
        and ink.mean() < _MOST_INK
        and np.sum(areas >= _LEAST_MARK_PIXELS) >= _LEAST_MARKS
    )


def _plane_through(paper: np.ndarray) -> np.ndarray:
    """The level of bare paper, which a lamp may light more on one side."""
    terms = np.dstack([np.ones_like(paper), *np.indices(paper.shape)])
    bare = np.abs(paper - np.median(paper)) < 3 * _PAPER_SPREAD
    return terms @ np.linalg.lstsq(terms[bare][::16], paper[bare][::16], rcond=None)[0]


def _inner(plane: np.ndarray, margin: float) -> np.ndarray:
    top, left = (int(margin * side) for side in plane.shape)
    return plane[top : len(plane) - top, left : plane.shape[1] - left]
