"""The measures, on plain arrays. `rgb` is uint8 [H,W,3]; `ab` is Lab's a and b, [H,W,2]."""

from itertools import combinations

import numpy as np
from skimage.metrics import structural_similarity
from skimage.segmentation import felzenszwalb

_ROUNDING_ERROR = 1 / 12  # the MSE of rounding to 8 bits; as a floor it keeps PSNR finite
_AB_RANGE = 128  # the paper's measures take a/b in -1..1
_LEAST_REGION_SHARE, _MOST_EVEN_DEVIATION = 0.01, 4.0
_MAUVE_HUES, _LEAST_MAUVE_CHROMA = (-35, 20), 6.0
_LEAST_VARIETY = 2.0


def psnr(rgb: np.ndarray, true_rgb: np.ndarray) -> float:
    error = np.mean((rgb.astype(np.float64) - true_rgb) ** 2)
    return float(10 * np.log10(255**2 / max(error, _ROUNDING_ERROR)))


def distance(ab: np.ndarray, other: np.ndarray | float) -> float:
    """The mean over pixels of the distance in a/b."""
    difference = ab - other
    return float(np.sqrt(difference[..., 0] ** 2 + difference[..., 1] ** 2).mean())


def colorfulness(rgb: np.ndarray) -> float:
    """Hasler and Süsstrunk's measure."""
    red, green, blue = np.moveaxis(rgb.astype(np.float64), -1, 0)
    rg, yb = red - green, (red + green) / 2 - blue
    return float(np.hypot(rg.std(), yb.std()) + 0.3 * np.hypot(rg.mean(), yb.mean()))


def principal_deviations(ab: np.ndarray) -> np.ndarray:
    """How far the a/b values deviate across their main axis, and along it."""
    return np.sqrt(np.linalg.eigvalsh(np.cov(ab.reshape(-1, 2).T, bias=True)).clip(0))


def variety(ab: np.ndarray) -> float:
    """The lesser principal deviation of the a/b values: 0 for shades of one color."""
    return float(principal_deviations(ab)[0])


def mauve(ab: np.ndarray) -> float:
    """The percentage of pixels with the color that averaging red and blue gives."""
    a, b = ab[..., 0], ab[..., 1]
    hue = np.degrees(np.arctan2(b, a))
    in_hues = (hue >= _MAUVE_HUES[0]) & (hue <= _MAUVE_HUES[1])
    return 100 * float(np.mean(in_hues & (np.hypot(a, b) >= _LEAST_MAUVE_CHROMA)))


def flat(samples: np.ndarray) -> float:
    """The percentage of `samples` [N,H,W,2] that are gray, or shades of one tint."""
    return 100 * float(np.mean([variety(ab) < _LEAST_VARIETY for ab in samples]))


def spread(samples: np.ndarray) -> float:
    """The mean distance over pairs of `samples` [N,H,W,2]."""
    return float(np.mean([distance(u, v) for u, v in combinations(samples, 2)]))


def energy_score(samples: np.ndarray, true_ab: np.ndarray) -> float:
    """Least, on average, for samples that are as varied as the truth is uncertain."""
    return distance(samples, true_ab) - spread(samples) / 2


def even_regions(true_rgb: np.ndarray, true_ab: np.ndarray) -> np.ndarray:
    """Number the large segments of even color from 1, as int [H,W]; the rest is 0."""
    segments = felzenszwalb(true_rgb, scale=300, sigma=0.8)
    area, deviation = _region_deviations(true_ab, segments)
    even = (area > _LEAST_REGION_SHARE * segments.size) & (deviation < _MOST_EVEN_DEVIATION)
    return (np.cumsum(even) * even).astype(np.uint8)[segments]


def blotch(ab: np.ndarray, regions: np.ndarray) -> float:
    """The a/b deviation inside `even_regions`, weighted by area; NaN if there are none."""
    area, deviation = _region_deviations(ab, regions)
    return float(np.average(deviation[1:], weights=area[1:])) if len(area) > 1 else np.nan


def error_of_best(samples: np.ndarray, true_ab: np.ndarray) -> float:
    """The least mean absolute error of any one sample."""
    return float(np.abs(samples - true_ab).mean((1, 2, 3)).min() / _AB_RANGE)


def variance(samples: np.ndarray) -> float:
    """The variance across samples, averaged over pixels and both channels."""
    return float(samples.var(0).mean() / _AB_RANGE**2)


def pairwise_ssim(samples: np.ndarray) -> float:
    """The mean SSIM over pairs. It is taken on a/b, since all samples share their lightness."""
    channels = (samples / (2 * _AB_RANGE) + 0.5).astype(np.float32)
    pairs = combinations(channels, 2)
    return float(np.mean([structural_similarity(*p, data_range=1, channel_axis=2) for p in pairs]))


def _region_deviations(ab: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each label, its area and the RMS distance of its pixels from their mean a/b."""
    flat = labels.ravel()
    area = np.bincount(flat)
    count, squares = np.maximum(area, 1), np.zeros(len(area))
    for channel in ab.reshape(-1, 2).T:
        centered = channel - (np.bincount(flat, channel) / count)[flat]
        squares += np.bincount(flat, centered**2)
    return area, np.sqrt(squares / count)
