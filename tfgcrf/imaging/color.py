"""sRGB and CIE Lab (D65) in NumPy. `lab_ops` has the same in TensorFlow ops, for rendering."""

import numpy as np

_RGB_TO_XYZ = np.array(
    [
        [0.4124564, 0.3575761, 0.1804375],
        [0.2126729, 0.7151522, 0.0721750],
        [0.0193339, 0.1191920, 0.9503041],
    ]
)
# Rows sum to 1 after division by the white point, so that grays have a = b = 0.
RGB_TO_XYZ = (_RGB_TO_XYZ / _RGB_TO_XYZ.sum(1, keepdims=True)).astype(np.float32)
XYZ_TO_RGB = np.linalg.inv(RGB_TO_XYZ.astype(np.float64)).astype(np.float32)
KNEE = 6 / 29  # where Lab's cube root turns into a line


def to_linear(encoded: np.ndarray) -> np.ndarray:
    """sRGB values in 0..1 -> linear light."""
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def to_encoded(linear: np.ndarray) -> np.ndarray:
    """Linear light -> sRGB values, clipped to 0..1."""
    linear = np.clip(linear, 0, 1)
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def rgb_to_lab(rgb: np.ndarray) -> np.ndarray:
    """[...,3] sRGB (unsigned integers over their whole range, or floats in 0..1) -> float32 Lab."""
    top = np.iinfo(rgb.dtype).max if rgb.dtype.kind == "u" else 1
    xyz = to_linear(rgb.astype(np.float32) / top) @ RGB_TO_XYZ.T
    x, y, z = np.moveaxis(
        np.where(xyz > KNEE**3, np.cbrt(xyz), xyz / (3 * KNEE**2) + 4 / 29), -1, 0
    )
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], -1)


def lab_to_rgb(lab: np.ndarray) -> np.ndarray:
    """Lab -> sRGB in 0..1, clipped by channel. Results for people go through `lab_ops` instead."""
    y = (lab[..., 0] + 16) / 116
    f = np.stack([y + lab[..., 1] / 500, y, y - lab[..., 2] / 200], -1)
    return to_encoded(np.where(f > KNEE, f**3, 3 * KNEE**2 * (f - 4 / 29)) @ XYZ_TO_RGB.T)


def lightness_to_gray(lightness: np.ndarray) -> np.ndarray:
    """L* -> the sRGB value, in 0..1, of the gray that has it."""
    f = (lightness + 16) / 116
    return to_encoded(np.where(f > KNEE, f**3, 3 * KNEE**2 * (f - 4 / 29)))


def to_gray_codes(lightness: np.ndarray) -> np.ndarray:
    """L* -> uint16 sRGB gray, whose rounding hardly moves it."""
    return np.rint(65535 * lightness_to_gray(lightness)).astype(np.uint16)
