"""The gray and the colors of a decoded frame, whatever its pixel format, range and depth."""

import re
from functools import cache
from typing import Any

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Interpolation

from tfgcrf.imaging.color import RGB_TO_XYZ, to_encoded, to_linear

_NEUTRAL = 4  # of 255: with no more chroma than this, luma is the lightness
_EXACT = Interpolation.BILINEAR | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
_AVERAGED = Interpolation.AREA | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
_LEAST_HALVED = 200  # lines
_WHITE = 65535
_FLOAT = re.compile(r"f(16|32)")
# FFmpeg's AVColorSpace: BT.709, FCC, BT.601 twice, SMPTE 240M and BT.2020; none; and YCgCo.
_USUAL_MATRICES, _UNNAMED_MATRICES, _YCGCO = (1, 4, 5, 6, 7, 9), (0, 2, 3), 8


def bits_of(frame: av.VideoFrame) -> int:
    return max(component.bits for component in frame.format.components)


def is_full_range(frame: av.VideoFrame) -> bool:
    if frame.color_range != ColorRange.UNSPECIFIED:
        return frame.color_range == ColorRange.JPEG
    return frame.format.is_rgb or frame.format.name.startswith(("yuvj", "gray", "ya", "pal"))


def knows_matrix(frame: av.VideoFrame) -> bool:
    return frame.colorspace in (*_USUAL_MATRICES, *_UNNAMED_MATRICES, _YCGCO)


def gray_of(frame: av.VideoFrame) -> tuple[np.ndarray, bool]:
    """uint16 [H,W] as it is stored: the sRGB gray with each pixel's L*; and if it is tinted."""
    if frame.format.name.startswith(("yuv4", "yuvj4", "gray")) and _is_plain(frame):
        bits = bits_of(frame)
        luma, *chroma = (_samples(plane, bits) for plane in frame.planes)
        middle, step = 2 ** (bits - 1), 2 ** (bits - 8)
        extremes = [value for plane in chroma for value in cv2.minMaxLoc(plane)[:2]]
        grays = _gray_of_luma(bits, is_full_range(frame))
        gray = cv2.LUT(luma, grays) if bits == 8 else grays.take(luma, mode="clip")
        if all(abs(value - middle) <= _NEUTRAL * step for value in extremes):
            return gray, False
        if frame.colorspace != _YCGCO and min(luma.shape) >= _LEAST_HALVED:
            # A tape's color is coarse, and so is all that it adds to the lightness.
            size = frame.width // 2, frame.height // 2
            rgb = _in_16_bits(_converted(frame, "gbrpf32le", size))
            half = cv2.resize(gray, size, interpolation=cv2.INTER_AREA)
            added = cv2.subtract(_gray_of_rgb(rgb), half, dtype=cv2.CV_32F)
            gray = cv2.add(gray, cv2.resize(added, luma.shape[::-1]), dtype=cv2.CV_16U)
            return gray, is_tinted(rgb)
    rgb = colors_of(frame)
    return _gray_of_rgb(rgb), is_tinted(rgb)


def _gray_of_rgb(rgb: np.ndarray) -> np.ndarray:
    to_light, to_code = _tone_curves()
    luminance = cv2.transform(to_light.take(rgb), RGB_TO_XYZ[1:2])
    return to_code.take(np.rint(luminance * _WHITE).astype(np.int32), mode="clip")


def is_tinted(rgb: np.ndarray) -> bool:
    """Whether any pixel of [H,W,3] is off gray by more than compression would put it."""
    red, green, blue = cv2.split(rgb)
    most = max(cv2.norm(green, other, cv2.NORM_INF) for other in (red, blue))
    return bool(most > 2 * _NEUTRAL * np.iinfo(rgb.dtype).max / 255)


def colors_of(frame: av.VideoFrame) -> np.ndarray:
    """sRGB uint16 [H,W,3] as it is stored."""
    if _FLOAT.search(frame.format.name):  # as in OpenEXR, whose values are amounts of light
        planes = [_floats(plane, bits_of(frame)) for plane in frame.planes]
        green, blue, red = planes[:3] if frame.format.is_rgb else planes[:1] * 3
        rgb = to_encoded(np.nan_to_num(np.dstack([red, green, blue])).clip(0, 1))
    elif frame.format.is_rgb:  # the way through floats would not be exact
        is_deep = bits_of(frame) > 8
        rgb = frame.to_ndarray(format="rgb48le" if is_deep else "rgb24")
        return rgb.astype(np.uint16) * np.uint16(1 if is_deep else 257)
    elif frame.colorspace == _YCGCO:
        rgb = _from_ycgco(frame)
    else:
        rgb = _converted(frame, "gbrpf32le")
    return _in_16_bits(rgb)


def _in_16_bits(rgb: np.ndarray) -> np.ndarray:
    return np.rint(np.clip(rgb, 0, 1) * _WHITE).astype(np.uint16)


def _converted(
    frame: av.VideoFrame, format: str, size: tuple[int, int] | None = None
) -> np.ndarray:
    """Where a frame names no matrix that FFmpeg converts, it is read as players do: by its size."""
    is_large = frame.width >= 1280 or frame.height > 576
    matrix = None if frame.colorspace in _USUAL_MATRICES else "ITU709" if is_large else "ITU601"
    levels = ColorRange.JPEG if is_full_range(frame) else ColorRange.MPEG
    return frame.reformat(
        *(size or (frame.width, frame.height)),
        format=format,
        src_colorspace=matrix,
        dst_colorspace=matrix,
        src_color_range=levels,
        interpolation=_AVERAGED if size else _EXACT,
    ).to_ndarray(channel_last=True)


def _from_ycgco(frame: av.VideoFrame) -> np.ndarray:
    """FFmpeg's scaler refuses this matrix. All three planes have luma's range (ITU-T H.273)."""
    black, white = (0, _WHITE) if is_full_range(frame) else (16 * 256, 235 * 256)
    planes = _converted(frame, "yuv444p16le").astype(np.float32)
    y, green, orange = np.moveaxis((planes - [black, 2**15, 2**15]) / (white - black), -1, 0)
    return np.dstack([y - green + orange, y + green, y - green - orange])


def _floats(plane: Any, bits: int) -> np.ndarray:
    samples = np.frombuffer(plane, f"<f{bits // 8}").reshape(plane.height, -1)
    return samples[:, : plane.width].astype(np.float32)


def _is_plain(frame: av.VideoFrame) -> bool:
    """Whether each plane holds little-endian whole numbers."""
    return not frame.format.is_big_endian and not _FLOAT.search(frame.format.name)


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
