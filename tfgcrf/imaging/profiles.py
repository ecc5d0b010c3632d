"""From a file's own color space to sRGB, through its ICC profile if it has one."""

import functools
from collections.abc import Callable

import numpy as np

from tfgcrf.imaging.raster import Space

Conversion = Callable[[np.ndarray], np.ndarray]
_RELATIVE_COLORIMETRIC = 1
_EXACT, _MATCH_BLACK = 0x0100, 0x2000  # Little CMS's NOOPTIMIZE and BLACKPOINTCOMPENSATION


@functools.cache
def srgb_profile() -> bytes:
    from PIL import ImageCms

    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    # The header holds the time of its making. Fix that, so that equal results are equal files.
    return profile[:24] + np.array([2000, 1, 1, 0, 0, 0], ">u2").tobytes() + profile[36:]


def conversion_to_srgb(
    space: Space, profile: bytes | None, dtype: np.dtype, notes: list[str]
) -> Conversion:
    """A function from [h,W,C] to sRGB, uint8 or uint16. Gray stays one channel."""
    if profile:
        try:
            return _profiled(space, profile, dtype)
        except (RuntimeError, ValueError):
            notes.append("the color profile is damaged or does not fit the image, and was ignored")
    return _plain_inks if space == "cmyk" else _unchanged


def _profiled(space: Space, profile: bytes, dtype: np.dtype) -> Conversion:
    import imagecodecs

    def convert(pixels: np.ndarray, source: str = space) -> np.ndarray:
        # The optimized 16-bit path interpolates a coarse table, which bends the shadows.
        exact = _EXACT if pixels.itemsize == 2 and source != "cmyk" else 0
        return imagecodecs.cms_transform(
            np.ascontiguousarray(pixels),
            profile,
            srgb_profile(),
            colorspace=source,
            outcolorspace="rgb",
            planar=False,
            outplanar=False,
            intent=_RELATIVE_COLORIMETRIC,
            flags=exact | _MATCH_BLACK,
        )

    top = np.iinfo(dtype).max
    if space == "cmyk":
        convert(np.zeros((2, 2, 4), dtype))  # raises now if the profile is unusable
        return convert
    if space == "gray":
        levels = (np.arange(top + 1) * (65535 // top)).astype(np.uint16).reshape(16, -1)
        if profile[16:20] == b"RGB ":  # some programs leave one on a gray file
            table = convert(np.dstack([levels] * 3), "rgb")[..., 1]
        else:
            table = convert(levels)[..., 1]
        return _unchanged if _same(table, levels) else table.ravel().take
    probe = (np.indices((16, 16, 16)).T.reshape(64, 64, 3) * 4369).astype(np.uint16)
    return _unchanged if _same(convert(probe), probe) else convert


def _same(converted: np.ndarray, original: np.ndarray) -> bool:
    """sRGB profiles differ by their rounding; converting between them would only add noise."""
    difference = np.abs(converted.astype(np.int32) - original) / 257
    return bool(difference.mean() < 0.25 and difference.max() < 4)


def _unchanged(pixels: np.ndarray) -> np.ndarray:
    return pixels


def _plain_inks(cmyk: np.ndarray) -> np.ndarray:
    top = np.iinfo(cmyk.dtype).max
    passed = (top - cmyk).astype(np.uint32)
    return ((passed[..., :3] * passed[..., 3:] + top // 2) // top).astype(cmyk.dtype)
