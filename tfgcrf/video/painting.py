"""From a frame's gray and its small color field to its picture, in sRGB or as 4:2:0 video."""

from functools import cache

import cv2
import numpy as np
import tensorflow as tf

from tfgcrf.imaging.lab_ops import colorize_pixels
from tfgcrf.imaging.render import Colors, no_overlay, render
from tfgcrf.video.looks import Bars, bar_pixels
from tfgcrf.video.source import Planes

_FLAT = 0.04**2  # as for a photo: the variance of gray below which a window has no edge
_GRAYS, _AB_STEP, _AB_NODES = 128, 3, 65  # of the table; a and b are interpolated
_AB_RANGE = _AB_STEP * (_AB_NODES - 1) // 2
_LUMA = np.array([0.2126, 0.7152, 0.0722], np.float32)  # BT.709


def fitted_to_edges(small: np.ndarray, field: np.ndarray) -> list[np.ndarray]:
    """The slopes and offsets of `render.fit_to_edges`. OpenCV takes a fiftieth of its time."""

    def box(plane: np.ndarray) -> np.ndarray:
        return cv2.blur(plane, (3, 3))

    mean, colors = box(small), cv2.split(field.astype(np.float32))
    variance = box(small * small) - mean * mean + _FLAT
    slopes = [box((box(small * color) - mean * box(color)) / variance) for color in colors]
    return slopes + [color - slope * small for color, slope in zip(colors, slopes, strict=True)]


def paint_rgb(gray: np.ndarray, fit: list[np.ndarray], bars: Bars, depth: int) -> np.ndarray:
    """sRGB [H,W,3] with exactly the lightness of `gray`."""
    rgb = render(gray, Colors(tf.constant(np.dstack(fit)), no_overlay()), depth)
    for bar, is_dark in bar_pixels(gray, bars):
        codes = gray[bar] if depth == 16 else np.rint(gray[bar] / 257).astype(np.uint8)
        np.copyto(rgb[bar], codes[..., None], where=is_dark[..., None])
    return rgb


def paint_planes(gray: np.ndarray, fit: list[np.ndarray], bars: Bars, full_range: bool) -> Planes:
    """For even sides. Colors are worked out at half the size, and so is what they add to luma."""
    size = gray.shape[1] // 2, gray.shape[0] // 2
    half = cv2.resize(gray, size, interpolation=cv2.INTER_AREA)
    shares = half.astype(np.float32) / 65535
    column, row = (
        cv2.resize(slope / _AB_STEP, size) * shares + cv2.resize(offset / _AB_STEP, size)
        for slope, offset in (fit[::2], fit[1::2])
    )
    for place in (column, row):
        np.clip(place + _AB_RANGE // _AB_STEP, 0, _AB_NODES - 1, out=place)
    row += _AB_NODES * np.rint(shares * (_GRAYS - 1))
    shifts = cv2.remap(_table(), column, row, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    for bar, is_dark in bar_pixels(half, [(side + 1) // 2 for side in bars]):
        shifts[bar][is_dark] = 0
    luma, *chroma = cv2.split(shifts)
    black, span, chroma_span = (0, 255, 255) if full_range else (16, 219, 224)
    luma = cv2.resize(luma, gray.shape[::-1])
    y = cv2.addWeighted(gray, span / 65535, luma, span, black, dtype=cv2.CV_8U)
    return Planes(y, *(cv2.convertScaleAbs(each, alpha=chroma_span, beta=128) for each in chroma))


@cache
def _table() -> np.ndarray:
    """By gray and b, and by a: the luma less the gray, Cb and Cr of a photo's rendering."""
    nodes = _AB_STEP * np.arange(_AB_NODES, dtype=np.float32) - _AB_RANGE
    grays = np.linspace(0, 1, _GRAYS, dtype=np.float32)
    gray, b, a = (axis.ravel() for axis in np.meshgrid(grays, nodes, nodes, indexing="ij"))
    rgb = colorize_pixels(gray, a, b).numpy()
    luma = rgb @ _LUMA
    cb, cr = ((rgb[:, channel] - luma) / (2 - 2 * _LUMA[channel]) for channel in (2, 0))
    return np.stack([luma - gray, cb, cr], -1).reshape(-1, _AB_NODES, 3)
