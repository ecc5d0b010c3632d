"""The paper's four measures, and variety, on uint8 faces [N,H,W]. The formulas are ours."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, stats

_LEVELS = 64
_EDGE_CUTOFF = 4.0  # an edge's squared slope is over this many times its picture's mean
_GROUPS = 10  # of faces, whose scatter gives a figure's margin
_FEWEST_IN_A_GROUP = 10
_COLLAPSED = 8  # the faces that a collapsed generator draws, in the control


def kl_divergence(real: np.ndarray, other: np.ndarray) -> float:
    """KL(real ‖ other) in nats, between the joint histograms of adjacent pixels' gray levels.

    A histogram of single pixels would see the tones alone, and hardly notice blur.
    """
    return float(stats.entropy(_pair_counts(real) + 0.5, _pair_counts(other) + 0.5))


def _pair_counts(faces: np.ndarray) -> np.ndarray:
    levels = faces.astype(np.int32) * _LEVELS // 256
    across, down = (
        np.bincount((rows[..., :-1] * _LEVELS + rows[..., 1:]).ravel(), minlength=_LEVELS**2)
        for rows in (levels, levels.swapaxes(1, 2))
    )
    return across + down


def gradient_magnitude(faces: np.ndarray) -> float:
    """The mean length of the Sobel gradient, in gray levels a pixel."""
    across, down = _slope(faces), _slope(faces.swapaxes(1, 2)).swapaxes(1, 2)
    return float(np.hypot(across, down).mean())


def _slope(faces: np.ndarray) -> np.ndarray:
    """Sobel's derivative along the rows, off the border: [N,H−2,W−2]."""
    change = (faces[..., 2:].astype(np.float64) - faces[..., :-2]) / 2
    return (change[:, :-2] + 2 * change[:, 1:-1] + change[:, 2:]) / 4


def laplacian_variance(faces: np.ndarray) -> float:
    """The variance over a face of its five-point Laplacian, off the border, averaged."""
    laplacian = ndimage.laplace(faces.astype(np.float64), axes=(1, 2))
    return float(laplacian[:, 1:-1, 1:-1].var((1, 2)).mean())


def edge_width(faces: np.ndarray) -> float:
    """The mean length in pixels of the rise or fall that an edge lies on; infinite with no edge."""
    widths = np.concatenate([_widths_along_rows(faces), _widths_along_rows(faces.swapaxes(1, 2))])
    return float(widths.mean()) if len(widths) else np.inf


def _widths_along_rows(faces: np.ndarray) -> np.ndarray:
    slope = _slope(faces)
    strength = np.square(slope)
    beside = np.pad(strength, [(0, 0), (0, 0), (1, 1)])
    is_edge = strength > _EDGE_CUTOFF * strength.mean((1, 2), keepdims=True)
    is_edge &= (strength > beside[..., :-2]) & (strength >= beside[..., 2:])
    steps = np.diff(faces[:, 1:-1].astype(np.int16))  # [N,H−2,W−1]
    widths = []
    for sign in (1, -1):
        onward = sign * steps > 0
        before, after = _run_lengths(onward), _run_lengths(onward[..., ::-1])[..., ::-1]
        width = before[..., :-1] + after[..., 1:]
        widths.append(width[is_edge & (sign * slope > 0) & (width > 0)])
    return np.concatenate(widths)


def _run_lengths(flags: np.ndarray) -> np.ndarray:
    """How many flags in a row are set, ending at each place of the last axis."""
    total = np.cumsum(flags, -1)
    return total - np.maximum.accumulate(np.where(flags, 0, total), -1)


def nearest_distance(faces: np.ndarray) -> float:
    """The mean distance from a face to the most similar other one: 0 if each has a copy.

    Faces are halved in size, and brought to one brightness and contrast, so that neither noise nor
    one face under other exposures passes for variety.
    """
    count, rows, columns = faces.shape
    halved = faces.reshape(count, rows // 2, 2, columns // 2, 2).mean((2, 4)).reshape(count, -1)
    halved -= halved.mean(1, keepdims=True)
    unit = halved / (np.linalg.norm(halved, axis=1, keepdims=True) + 1e-9)
    products, squares = unit @ unit.T, np.square(unit).sum(1)
    distances = squares[:, None] + squares - 2 * products
    np.fill_diagonal(distances, np.inf)
    return float(np.sqrt(np.maximum(distances.min(1), 0)).mean())


def compare(real: np.ndarray, other: np.ndarray) -> dict[str, float]:
    """The KL divergence, then three sharpnesses and the variety in percent of `real`'s."""
    return {
        "kl": kl_divergence(real, other),
        "gradient": 100 * gradient_magnitude(other) / gradient_magnitude(real),
        "edge_width": 100 * edge_width(real) / edge_width(other),
        "laplacian": 100 * laplacian_variance(other) / laplacian_variance(real),
        "variety": 100 * nearest_distance(other) / nearest_distance(real),
    }


def margins(figures_of: Callable[[slice], dict[str, float]], count: int) -> dict[str, float]:
    """Half the width of each figure's 95 % interval, from its scatter over groups of the faces.

    `figures_of` measures one group of `count` faces. Too few faces give no margins.
    """
    if count < _GROUPS * _FEWEST_IN_A_GROUP:
        return {}
    groups = [figures_of(slice(first, None, _GROUPS)) for first in range(_GROUPS)]
    factor = stats.t.ppf(0.975, _GROUPS - 1)
    return {name: float(factor * stats.sem([g[name] for g in groups])) for name in groups[0]}


def blurred(faces: np.ndarray, sigma: float = 1.0) -> np.ndarray:
    smooth = ndimage.gaussian_filter(faces.astype(np.float64), sigma, axes=(1, 2))
    return np.rint(smooth).astype(np.uint8)


def noisy(faces: np.ndarray, sigma: float) -> np.ndarray:
    noise = np.random.default_rng(0).normal(0, sigma, faces.shape)
    return np.clip(np.rint(faces + noise), 0, 255).astype(np.uint8)


def controls(faces: np.ndarray) -> dict[str, np.ndarray]:
    """Real faces, and spoiled ones, which show what each measure can and cannot see."""
    soft = blurred(faces)
    # The five-point Laplacian multiplies white noise's variance by 4·1² + 4² = 20.
    lost = max(laplacian_variance(faces) - laplacian_variance(soft), 0)
    return {
        "real": faces,
        "blurred": soft,
        "noisy": noisy(faces, 10),
        "blurred, then noisy": noisy(soft, np.sqrt(lost / 20)),
        "eight faces, repeated": np.resize(faces[:_COLLAPSED], faces.shape),
    }
