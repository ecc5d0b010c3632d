"""The grain and fine texture that a smooth fill lacks, copied from like patches close by."""

import cv2
import numpy as np

from tfgcrf.repair.network import STRIDE

# Each band of detail: its blur, and the depths in a hole between which it sets in. Near the
# border, the network has predicted the coarser band already.
_BANDS = ((1.2, -2.0, 1.5), (3.0, 0.5, 3.5))
_WINDOW, _SURROUNDINGS = (7, 7), np.ones((17, 17), np.uint8)
_ALLOWANCE = 4.0  # texture has at most this many times the least variance around it; edges do not
_IN_A_HOLE = 60.0  # the cost of a source pixel that is itself missing, in gray levels
# Where a patch is looked for: a sunflower spiral, which leaves no direction out.
_TURNS = np.arange(32)
_SPIRAL = (7 + 1.4 * _TURNS) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * _TURNS)
_OFFSETS = np.rint([_SPIRAL.real, _SPIRAL.imag]).astype(int).T


def borrowed_texture(levels: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """What to add to `levels[holes]`, which are smoothly filled."""
    known = (~holes).astype(np.float32)
    depth = cv2.distanceTransform(holes.astype(np.uint8), cv2.DIST_L2, 3)[holes]
    blurred = [levels, *(cv2.GaussianBlur(levels, (0, 0), blur) for blur, _, _ in _BANDS)]
    sources = _sources(blurred[-1], holes)
    texture = np.zeros(len(sources), np.float32)
    for finer, coarser, (_, first, full) in zip(blurred, blurred[1:], _BANDS, strict=False):
        detail = _without_edges((finer - coarser) * known, known)
        texture += np.interp(depth, (first, full), (0, 1)) * detail.ravel()[sources]
    return texture


def _without_edges(detail: np.ndarray, known: np.ndarray) -> np.ndarray:
    share = cv2.blur(known, _WINDOW)
    variance = cv2.blur(detail**2, _WINDOW) / np.maximum(share, 0.01) + 1e-3
    least = cv2.erode(np.where(share > 0.5, variance, np.float32(1e6)), _SURROUNDINGS)
    return detail * np.minimum(1, _ALLOWANCE * least / variance)


def _sources(shades: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """For each hole pixel, the flat index of its source. All in one cell move by one offset."""
    height, width = holes.shape
    rows, columns = np.nonzero(holes)
    cells = rows // STRIDE * (width // STRIDE + 1) + columns // STRIDE
    own, flat_shades, flat_holes = shades[holes], shades.ravel(), holes.ravel()

    def moved(down: np.ndarray, across: np.ndarray) -> np.ndarray:
        return _mirrored(rows + down, height) * width + _mirrored(columns + across, width)

    costs = []
    for offset in _OFFSETS:
        source = moved(*offset)
        cost = np.abs(flat_shades[source] - own) + _IN_A_HOLE * flat_holes[source]
        costs.append(np.bincount(cells, cost))
    return moved(*_OFFSETS[np.argmin(costs, 0)[cells]].T)


def _mirrored(index: np.ndarray, side: int) -> np.ndarray:
    return np.maximum(side - 1 - np.abs(side - 1 - np.abs(index)), 0)
