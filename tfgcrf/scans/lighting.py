"""Uneven light on a print, as when it was photographed under a lamp.

Bare paper is equally white all over. So where the highlights of most of a print, or of its border,
lie on one smooth surface, that surface is the light. Elsewhere it cannot be told from the scene's.
"""

import cv2
import numpy as np

_CELLS, _CELL_SIDE = 8, 24
_HIGHLIGHT = 97  # a percentile of each cell
_ON_SURFACE = 0.04  # of the range from the print's black to its white
_LEAST_SHARE, _LEAST_BORDER_SHARE = 0.6, 0.85  # of the cells
_PAPER = 0.15  # in log levels; a surface further below the lightest cell is a wall
_EVEN = 0.05  # a surface that varies less is left alone
_RIDGE, _ROUNDS = 0.02, 20


def light_on(levels: np.ndarray) -> np.ndarray | None:
    """A coarse map of the light on a print's small copy, 1 at its brightest; None if it is even."""
    square = cv2.resize(levels, (_CELLS * _CELL_SIDE,) * 2, interpolation=cv2.INTER_AREA)
    cells = square.reshape(_CELLS, _CELL_SIDE, _CELLS, _CELL_SIDE)
    highlights = np.log(np.percentile(cells, _HIGHLIGHT, axis=(1, 3)) + 0.01).ravel()
    y, x = (np.indices((_CELLS, _CELLS)).reshape(2, -1) + 0.5) / _CELLS * 2 - 1
    black, white = np.percentile(square[_CELL_SIDE:-_CELL_SIDE, _CELL_SIDE:-_CELL_SIDE], [1, 99])
    tolerance = _ON_SURFACE * (white - black + 0.01) / (white + 0.01)
    border = np.maximum(np.abs(x), np.abs(y)) > 1 - 2 / _CELLS
    for counted, least in ((np.ones_like(border), _LEAST_SHARE), (border, _LEAST_BORDER_SHARE)):
        surface = _surface(x, y, highlights, counted, tolerance)
        on = np.abs(highlights - surface) < tolerance
        # A border that is darker than the picture's whites is a backdrop.
        if on[counted].mean() >= least and np.mean(highlights > surface + 2 * tolerance) < 0.1:
            break
    else:
        return None
    # A dark corner is lifted no more than the nearest white says.
    nearest = np.hypot(x[:, None] - x[on], y[:, None] - y[on]).argmin(1)
    surface = np.maximum(surface, surface[on][nearest])
    is_paper = surface.max() > highlights.max() - _PAPER
    if not is_paper or np.ptp(surface) < _EVEN:
        return None
    coarse = np.exp(surface - surface.max()).reshape(_CELLS, _CELLS).astype(np.float32)
    return cv2.resize(coarse, square.shape, interpolation=cv2.INTER_CUBIC)


def _surface(
    x: np.ndarray, y: np.ndarray, highlights: np.ndarray, counted: np.ndarray, tolerance: float
) -> np.ndarray:
    """A quadratic by reweighted least squares, in which a cell with no white loses its weight."""
    terms = np.stack([np.ones_like(x), x, y, x * x, y * y, x * y], 1)
    weights = counted.astype(float)
    for _ in range(_ROUNDS):
        ridge = _RIDGE * weights.mean() * np.diag([0, 1, 1, 1, 1, 1])
        weighted = terms.T * weights
        surface = terms @ np.linalg.solve(weighted @ terms + ridge, weighted @ highlights)
        weights = counted / (1 + (np.minimum(highlights - surface, 0) / tolerance) ** 2)
    return surface
