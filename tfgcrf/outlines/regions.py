"""From a mask's logits to a tidy region, and to its rings."""

import cv2
import numpy as np
from skimage.measure import find_contours

Ring = list[tuple[float, float]]

_SURE = 2.0  # a logit of 88 %
_SPECK = 0.03  # a piece with under this share of the mask's area is left out
_PINHOLE = 0.004  # a hole with under this share is filled
_TRACED_SIDE = 96  # a smaller region is enlarged before it is traced, so that it comes out round
_TOLERANCE = 0.15  # how far a simplified ring may stray, in cells of the grid that was traced
_MOST_POINTS = 600  # of all rings together; they travel with every edit


def tidied(logits: np.ndarray, row: int, column: int) -> np.ndarray | None:
    """`logits` without specks and pinholes, and positive at the clicked cell.

    None if the mask does not reach the click.
    """
    logits = logits.copy()
    around = logits[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
    area = np.count_nonzero(logits > 0)
    holes, areas = _components(logits <= 0, connectivity=4)
    is_pinhole = areas < _PINHOLE * area
    is_pinhole[0] = False
    logits[is_pinhole[holes]] = _SURE
    if around.max() <= 0:
        return None
    logits[row, column] = max(logits[row, column], _SURE)

    pieces, areas = _components(logits > 0, connectivity=8)
    is_sure = np.bincount(pieces[logits >= _SURE], minlength=len(areas)) > 0
    is_speck = ~is_sure | (areas < _SPECK * area)
    is_speck[[0, pieces[row, column]]] = False
    logits[is_speck[pieces]] = -_SURE
    return logits


def _components(mask: np.ndarray, connectivity: int) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's connected piece, with 0 for what is not in the mask, and the pieces' areas."""
    _, labels = cv2.connectedComponents(mask.view(np.uint8), connectivity=connectivity)
    pieces = np.asarray(labels, np.intp)
    return pieces, np.bincount(pieces.ravel())


def traced(logits: np.ndarray) -> list[np.ndarray]:
    """The rings on which `logits` is zero, as rows of (x, y) in shares of the grid's sides."""
    left, top, width, height = cv2.boundingRect((logits > 0).view(np.uint8))
    margin = 3
    # Repeating the border lets a thing that touches the picture's edge run right up to it.
    padded = np.pad(logits, margin, "edge")
    part = padded[top : top + height + 2 * margin, left : left + width + 2 * margin]
    zoom = -(-_TRACED_SIDE // max(part.shape))
    part = cv2.resize(part, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
    contours = find_contours(np.pad(part, 1, constant_values=-_SURE), 0, fully_connected="high")
    origin = np.array([left, top]) - margin
    return [
        np.clip(((ring - 0.5) / zoom + origin) / logits.shape[::-1], 0, 1)
        for ring in _simplified([contour[:-1, ::-1].astype(np.float32) for contour in contours])
    ]


def _simplified(rings: list[np.ndarray]) -> list[np.ndarray]:
    tolerance = _TOLERANCE
    while True:
        simpler = [cv2.approxPolyDP(ring, tolerance, closed=True)[:, 0] for ring in rings]
        simpler = [ring for ring in simpler if len(ring) >= 3]
        if sum(map(len, simpler)) <= _MOST_POINTS:
            return simpler
        tolerance *= 1.5
