"""The gray of a decoded frame, whatever its pixel format, range and depth."""

from functools import cache
from typing import Any

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Interpolation

from tfgcrf.imaging.color import RGB_TO_XYZ, to_encoded, to_linear

_NEUTRAL = 4  # of 255: with no more chroma than this, luma is the lightness
_EXACT = Interpolation.BILINEAR | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
_WHITE = 65535


def bits_of(frame: av.VideoFrame) -> int:
    return max(component.bits for component in frame.format.components)


def is_full_range(frame: av.VideoFrame) -> bool:
    if frame.color_range != ColorRange.UNSPECIFIED:
        return frame.color_range == ColorRange.JPEG
    return frame.format.is_rgb or frame.format.name.startswith(("yuvj", "gray", "ya", "pal"))


def gray_of(frame: av.VideoFrame) -> np.ndarray:
    """uint16 [H,W] as it is stored: the sRGB gray with each pixel's L*."""
    if frame.format.name.startswith(("yuv4", "yuvj4", "gray")) and _is_plain(frame):
        bits = bits_of(frame)
        luma, *chroma = (_samples(plane, bits) for plane in frame.planes)
        middle, step = 2 ** (bits - 1), 2 ** (bits - 8)
        extremes = [int(value) for plane in chroma for value in (plane.min(), plane.max())]
        if all(abs(value - middle) <= _NEUTRAL * step for value in extremes):
            return _gray_of_luma(bits, is_full_range(frame)).take(luma, mode="clip")
    source_range = ColorRange.JPEG if is_full_range(frame) else ColorRange.MPEG
    rgb = frame.reformat(format="gbrpf32le", src_color_range=source_range, interpolation=_EXACT)
    codes = np.rint(np.clip(rgb.to_ndarray(), 0, 1) * _WHITE).astype(np.uint16)
    to_light, to_code = _tone_curves()
    luminance = cv2.transform(to_light.take(codes), RGB_TO_XYZ[1:2])
    return to_code.take(np.rint(luminance * _WHITE).astype(np.int32), mode="clip")


def _is_plain(frame: av.VideoFrame) -> bool:
    """Whether each plane holds little-endian whole numbers."""
    return not frame.format.is_big_endian and "f" not in frame.format.name


def _samples(plane: Any, bits: int) -> np.ndarray:
    samples = np.frombuffer(plane, np.uint8 if bits <= 8 else "<u2").reshape(plane.height, -1)
    return samples[:: 1 if plane.line_size > 0 else -1, : plane.width]


@cache
def _gray_of_luma(bits: int, full_range: bool) -> np.ndarray:
    step = 2 ** (bits - 8)
    black, white = (0, 2**bits - 1) if full_range else (16 * step, 235 * step)
    shares = np.clip((np.arange(2**bits) - black) / (white - black), 0, 1)
    return np.rint(shares * _WHITE).astype(np.uint16)


@cache
def _tone_curves() -> tuple[np.ndarray, np.ndarray]:
    """Tables from 16-bit sRGB to linear light, and from 16-bit linear light back."""
    shares = np.linspace(0, 1, _WHITE + 1)
    back = np.rint(to_encoded(shares) * _WHITE).astype(np.uint16)
    return to_linear(shares).astype(np.float32), back
