"""Measures on people: garments that should have one color, and the color of cheeks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import scipy.io
from PIL import Image
from scipy.ndimage import binary_erosion

from tfgcrf.errors import InputError
from tfgcrf.evaluation.measures import principal_deviations
from tfgcrf.evaluation.statistics import Ratio, Scores
from tfgcrf.evaluation.truth import SIDE, Truth
from tfgcrf.imaging.color import rgb_to_lab

_NOT_GARMENTS = (0, 19, 41)  # background, hair and skin, among Clothing Co-Parsing's labels
_EROSION = 3  # pixels; the labels' edges are rough
_LEAST_SHARE = 0.02
_MOST_DEVIATION = 5.0  # of a/b, in a garment of one color
_LOUD = 12.0  # in a/b: from gray, and from the true color
_CHEEKS = np.s_[134:150, 92:108], np.s_[134:150, 148:164]  # of an aligned face at 256×256
QUARTERS = range(1, 5)


def labels_file(data: str, name: str) -> Path:
    """Where Clothing Co-Parsing keeps the pixel labels of the photo `name` in its folder `data`."""
    return Path(data).resolve().parent / "annotations" / "pixel-level" / f"{Path(name).stem}.mat"


def read_labels(path: Path, size: tuple[int, int] = (SIDE, SIDE)) -> np.ndarray:
    """A photo's labels at `size` (width, height)."""
    try:
        labels = scipy.io.loadmat(path)["groundtruth"].astype(np.uint8)
    except (OSError, ValueError, KeyError, scipy.io.matlab.MatReadError):
        raise InputError(f"{path}: no pixel labels can be read there") from None
    return np.asarray(Image.fromarray(labels).resize(size, Image.Resampling.NEAREST))


def plain_garments(
    labels: np.ndarray, true_ab: np.ndarray, whole: float = 1.0
) -> dict[int, np.ndarray]:
    """The inside of each large garment whose true color is even, as a mask by its label.

    `whole` is the share of the picture that the person's own photo takes.
    """
    garments = {}
    for label in np.setdiff1d(labels, _NOT_GARMENTS).tolist():
        inside = binary_erosion(labels == label, iterations=_EROSION)
        is_large = inside.mean() > _LEAST_SHARE * whole
        if is_large and np.sqrt(true_ab[inside].var(0).sum()) < _MOST_DEVIATION:
            garments[label] = inside
    return garments


def score_garments(result: np.ndarray, truth: Truth, labels: np.ndarray) -> Scores:
    """The percentages of plain garments that the uint8 `result` gives two colors, or a loud one."""
    ab, garments = rgb_to_lab(result)[..., 1:], plain_garments(labels, truth.ab).values()
    two_colored = sum(principal_deviations(ab[inside])[1] > _MOST_DEVIATION for inside in garments)
    means = ((ab[inside].mean(0), truth.ab[inside].mean(0)) for inside in garments)
    loud = sum(min(np.hypot(*ours), np.hypot(*(ours - true))) > _LOUD for ours, true in means)
    return {
        "two_colored": Ratio(100.0 * two_colored, float(len(garments))),
        "loud_and_wrong": Ratio(100.0 * loud, float(len(garments))),
    }


def score_cheeks(result: np.ndarray, truth: Truth) -> Scores:
    """How the cheeks' color in the uint8 `result` departs from the true one."""
    (lightness, *true_ab), (_, *ab) = (
        np.median(np.concatenate([rgb_to_lab(rgb[cheek]) for cheek in _CHEEKS]), (0, 1))
        for rgb in (truth.rgb, result)
    )
    ours, true = complex(*ab), complex(*true_ab)
    return {
        "cheek_lightness": float(lightness),
        "cheek_chroma_error": abs(ours) - abs(true),
        "cheek_hue_error": float(np.angle(ours * true.conjugate(), deg=True)),
    }


def cheeks_by_quarter(photos: Sequence[Scores]) -> list[Scores]:
    """For each photo, its errors under its quarter by cheek lightness, and NaN under the others."""
    ranks = np.argsort(np.argsort([scores["cheek_lightness"] for scores in photos]))
    return [
        {
            f"{measure}_{quarter}": scores[measure] if own == quarter else np.nan
            for measure in ("cheek_chroma_error", "cheek_hue_error")
            for quarter in QUARTERS
        }
        for scores, own in zip(photos, 1 + len(QUARTERS) * ranks // len(photos), strict=True)
    ]
