"""The paper's four measures, on uint8 faces [N,H,W]. It gives no formulas; these are ours."""

import numpy as np
from scipy import ndimage, stats

_LEVELS = 64
_EDGE_CUTOFF = 4.0  # an edge's squared slope is over this many times its picture's mean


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


def compare(real: np.ndarray, other: np.ndarray) -> dict[str, float]:
    """The KL divergence, and three sharpnesses in percent of `real`'s: less is more blurred."""
    return {
        "kl": kl_divergence(real, other),
        "gradient": 100 * gradient_magnitude(other) / gradient_magnitude(real),
        "edge_width": 100 * edge_width(real) / edge_width(other),
        "laplacian": 100 * laplacian_variance(other) / laplacian_variance(real),
    }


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
    }
