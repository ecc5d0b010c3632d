"""Photos as float32 Lab arrays [H,W,3]."""

from pathlib import Path

import cv2
import numpy as np

from tfgcrf.files import atomic_file
from tfgcrf.imaging.reading import read_colors

_NEUTRAL = 8.0  # the chroma over which a pixel's weight in the cast falls by e
_JPEG = (
    *(cv2.IMWRITE_JPEG_QUALITY, 95),
    *(cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444),
)


def to_lab(rgb: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(rgb / np.float32(255), cv2.COLOR_RGB2Lab)


def read_lab(path: Path, max_side: int) -> np.ndarray:
    return to_lab(read_colors(path, max_side=max_side)[..., :3])


def write_lab(path: Path, lab: np.ndarray) -> None:
    bgr = cv2.convertScaleAbs(cv2.cvtColor(lab, cv2.COLOR_Lab2BGR), alpha=255)
    with atomic_file(path, durable=False) as file:
        file.write(cv2.imencode(".jpg", bgr, _JPEG)[1].tobytes())


def cast_of(lab: np.ndarray) -> np.ndarray:
    """The a/b of the parts that are nearest to neutral, and neither black nor burnt out."""
    pixels = lab[::4, ::4].reshape(-1, 3)
    lit = pixels[:, 0] * (100 - pixels[:, 0]) + 10
    weights = lit * np.exp(-np.hypot(pixels[:, 1], pixels[:, 2]) / _NEUTRAL)
    return np.average(pixels[:, 1:], 0, weights)


def shading(lightness: np.ndarray | float, usual: float) -> np.ndarray:
    """Light multiplies X, Y and Z alike, so a thing's a and b go as L + 16. A sheen adds none."""
    return np.minimum((lightness + 16) / (usual + 16), 1.4)
