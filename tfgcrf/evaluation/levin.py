"""Levin, Lischinski and Weiss (2004), "Colorization using optimization"."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.sparse.linalg import splu

_CENTER = 4  # of a flattened 3×3 window


def levin(lightness: np.ndarray, hinted_ab: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Spread `hinted_ab` [H,W,2] from the pixels in `known` [H,W] over L* `lightness` [H,W].

    Every other pixel is the weighted mean of its neighbors. One call at 256×256 is also the
    unit in which the benchmarks state speed.
    """
    if not known.any():
        return np.zeros_like(hinted_ab)
    size = lightness.size
    neighbors = _windows(np.arange(size).reshape(lightness.shape), fill=-1)
    weights = _weights(lightness.astype(np.float64) / 100) * ~known.reshape(-1, 1)
    rows, slots = np.nonzero(weights)
    averaging = sparse.csc_array(
        (weights[rows, slots], (rows, neighbors[rows, slots])), shape=(size, size)
    )
    # The matrix is diagonally dominant and nearly symmetric in pattern, so it needs no pivoting.
    factor = splu(
        sparse.eye_array(size, format="csc") - averaging,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    targets = (hinted_ab * known[..., None]).reshape(size, 2).astype(np.float64)
    return factor.solve(targets).reshape(hinted_ab.shape).astype(np.float32)


def _weights(gray: np.ndarray) -> np.ndarray:
    """[P,9] affinities that sum to 1, and are 0 for the pixel itself and beyond the border."""
    windows = _windows(gray, fill=np.nan)
    gaps = (windows - gray.reshape(-1, 1)) ** 2
    gaps[:, _CENTER] = np.nan
    # The width follows the local variance, but leaves the most alike neighbor at least 0.01.
    width = np.maximum(0.6 * np.nanvar(windows, axis=1), np.nanmin(gaps, axis=1) / np.log(100))
    weights = np.nan_to_num(np.exp(-gaps / np.maximum(width, 2e-6)[:, None]))
    return weights / weights.sum(1, keepdims=True)


def _windows(values: np.ndarray, fill: float) -> np.ndarray:
    return sliding_window_view(np.pad(values, 1, constant_values=fill), (3, 3)).reshape(-1, 9)
