"""Smaller copies of a picture and of its masks."""

import cv2
import numpy as np

from tfgcrf.repair.tiles import Window


def halved(image: np.ndarray) -> np.ndarray:
    """Pixel i is the mean of 2i and 2i + 1. An odd side's last pixel stands for itself."""
    rows, columns = (side // 2 for side in image.shape)
    half = image[::2, ::2].copy()
    if rows and columns:
        even = image[: 2 * rows, : 2 * columns]
        half[:rows, :columns] = cv2.resize(even, (columns, rows), interpolation=cv2.INTER_AREA)
    return half


def halved_mask(mask: np.ndarray) -> np.ndarray:
    """True where any of the four pixels is."""
    half = mask[::2, ::2].copy()
    for part in (mask[1::2, ::2], mask[::2, 1::2], mask[1::2, 1::2]):
        half[: part.shape[0], : part.shape[1]] |= part
    return half


def doubled(half: np.ndarray, window: Window, shape: tuple[int, ...]) -> np.ndarray:
    """A `window` of the full size, which begins on even pixels and has this `shape`."""
    part = half[tuple(slice(span.start // 2, span.stop // 2 + 1) for span in window)]
    return cv2.resize(part, None, fx=2, fy=2)[: shape[0], : shape[1]]


def disk(radius: int) -> np.ndarray:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1,) * 2)
