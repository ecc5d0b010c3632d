"""Reading a photo from a path, bytes, a PIL image or an array. Formats go by content."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from tfgcrf.errors import InputError
from tfgcrf.imaging import decoders
from tfgcrf.imaging.color import RGB_TO_XYZ, to_encoded, to_linear
from tfgcrf.imaging.decoders.pillow import from_pillow
from tfgcrf.imaging.formats import SIGNATURE_BYTES, check_page, check_pixel_count, identify
from tfgcrf.imaging.metadata.gathering import gather, stated_orientation
from tfgcrf.imaging.orientation import SIDEWAYS, as_stored
from tfgcrf.imaging.picture import COLORS_SIDE, ImageSource, Picture
from tfgcrf.imaging.profiles import conversion_to_srgb
from tfgcrf.imaging.raster import CHANNELS, Raster, Reduction, bands, from_array
from tfgcrf.imaging.sidecars import sidecars_of
from tfgcrf.notes import Note

_LINEAR = {size: to_linear(np.linspace(0, 1, 256**size)).astype(np.float32) for size in (1, 2)}
_FILES = (str, os.PathLike, bytes, bytearray, memoryview)


def page_count(source: ImageSource) -> int:
    """The pages of a PDF or a TIFF, from its headers; 1 for any other source. Raises InputError."""
    is_pipe = isinstance(source, str | os.PathLike) and Path(source).is_fifo()  # reads only once
    if is_pipe or not isinstance(source, _FILES):
        return 1
    with _failures_named(source), _opened(source) as file:
        format = identify(file.read(SIGNATURE_BYTES))
        file.seek(0)
        return decoders.page_count(file, format)


def read_picture(source: ImageSource, page: int | None = None) -> Picture:
    """The upright lightness of `source`, with its alpha and metadata. Raises InputError.

    `page` counts from 1. Without it the first is read, with a note on the rest.
    """
    with _failures_named(source):
        raster, format = _decode(source, page=1 if page is None else page)
        if page is None:
            raster.note_pages(raster.page_count)
        orientation = _orientation(raster)
        first = raster.rows(slice(0, 1))
        gray, stored_gray = _upright_array(raster, np.uint16)
        alpha = stored_alpha = None
        if first.shape[-1] > CHANNELS[raster.space]:
            alpha, stored_alpha = _upright_array(raster, first.dtype)
        reduced = Reduction(raster.width, raster.height, COLORS_SIDE)
        for rows, colors, opacity in _srgb_bands(raster):
            stored_gray[rows] = _gray_of(colors)
            if stored_alpha is not None:
                stored_alpha[rows] = opacity
            if raster.space != "gray":
                reduced.add(rows, to_8_bits(colors))
        sidecars = sidecars_of(source) if isinstance(source, str | os.PathLike) else []
        size = gray.shape[1], gray.shape[0]
        metadata = gather(raster.embedded, sidecars, orientation, size, raster.notes)
    for array in (gray, alpha):
        if array is not None:
            array.flags.writeable = False
    name = _file_name(source)
    path = Path(name).absolute() if name else None
    notes = tuple(map(Note, raster.notes))
    picture = Picture(gray, alpha, 8 * first.itemsize, format, notes, metadata, path)
    picture = replace(picture, page=page or 1, page_count=raster.page_count)
    if raster.space == "gray" or _is_gray(reduced.rgb):
        return picture
    return picture.with_colors(_upright(reduced.rgb, 1 if raster.is_upright else orientation))


def read_colors(source: ImageSource, max_side: int | None = None, page: int = 1) -> np.ndarray:
    """Upright sRGB uint8 [H,W,4], shrunk to `max_side` if it is larger. Raises InputError."""
    with _failures_named(source):
        raster, _ = _decode(source, max_side, page)
        rgba, stored = _upright_array(raster, np.uint8, 4)
        for rows, colors, opacity in _srgb_bands(raster):
            stored[rows, :, :3] = to_8_bits(colors)
            stored[rows, :, 3] = 255 if opacity is None else to_8_bits(opacity)
    height, width = rgba.shape[:2]
    if not max_side or max(height, width) <= max_side:
        return rgba
    scale = max_side / max(height, width)
    size = max(1, round(width * scale)), max(1, round(height * scale))
    return np.array(Image.fromarray(rgba).resize(size, Image.Resampling.BICUBIC))


def to_8_bits(samples: np.ndarray) -> np.ndarray:
    if samples.itemsize == 1:
        return samples
    return ((samples.astype(np.uint32) + 128) // 257).astype(np.uint8)


@contextmanager
def _opened(source: Any) -> Iterator[BinaryIO]:
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            yield file if file.seekable() else io.BytesIO(file.read())
    else:
        yield io.BytesIO(source)


def _decode(source: Any, max_side: int | None = None, page: int = 1) -> tuple[Raster, str | None]:
    if isinstance(source, _FILES):
        with _opened(source) as file:
            return _decode_file(file, max_side, page)
    check_page(page, 1)
    if isinstance(source, Image.Image):
        return from_pillow(source), None
    if not hasattr(source, "__array__"):
        raise InputError(
            f"expected a path, bytes, a PIL image or an array, not {type(source).__name__}"
        )
    pixels = np.asarray(source)
    if pixels.dtype.kind != "u" or pixels.itemsize > 2:
        raise InputError(f"expected an array of uint8 or uint16, not {pixels.dtype}")
    if pixels.ndim < 2 or pixels.shape[2:] not in ((), (1,), (3,), (4,)):
        raise InputError(f"expected the shape (H,W), (H,W,3) or (H,W,4), not {pixels.shape}")
    check_pixel_count(pixels.shape[1], pixels.shape[0])
    return from_array(pixels), None


def _decode_file(file: BinaryIO, max_side: int | None, page: int) -> tuple[Raster, str]:
    start = file.read(SIGNATURE_BYTES)
    file.seek(0)
    format = identify(start)
    if format is None:
        raise InputError("not an image in a supported format" if start else "the file is empty")
    return decoders.decode(file, format, max_side, page), format


def _file_name(source: Any) -> str:
    if isinstance(source, Image.Image):
        source = getattr(source, "filename", "")
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else ""


@contextmanager
def _failures_named(source: ImageSource) -> Iterator[None]:
    name = _file_name(source) or "image"
    try:
        yield
    except InputError as error:
        raise InputError(error, place=name) from None
    except MemoryError:
        raise InputError("not enough memory to read it", place=name) from None
    except Image.DecompressionBombError as error:
        raise InputError(f"too large for its format's decoder ({error})", place=name) from None
    except Exception as error:  # decoders raise nearly every type on bad data
        if isinstance(error, OSError) and error.filename is not None:
            raise InputError(error.strerror, place=name) from None
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"damaged or cut off ({cause})", place=name) from error


def _orientation(raster: Raster) -> int:
    return raster.orientation or stated_orientation(raster.embedded)


def _upright_array(raster: Raster, dtype: Any, *channels: int) -> tuple[np.ndarray, np.ndarray]:
    """An empty upright array, and a view of it that is laid out as the raster is."""
    orientation = 1 if raster.is_upright else _orientation(raster)
    shape = raster.height, raster.width
    upright = np.empty((*(shape[::-1] if orientation in SIDEWAYS else shape), *channels), dtype)
    return upright, as_stored(upright, orientation)


def _upright(stored: np.ndarray, orientation: int) -> np.ndarray:
    if orientation == 1:
        return stored
    shape = (stored.swapaxes(0, 1) if orientation in SIDEWAYS else stored).shape
    upright = np.empty(shape, stored.dtype)
    as_stored(upright, orientation)[:] = stored
    return upright


def _srgb_bands(raster: Raster) -> Iterator[tuple[slice, np.ndarray, np.ndarray | None]]:
    """(rows, sRGB [h,W,1 or 3], alpha [h,W] or None)"""
    channels = CHANNELS[raster.space]
    dtype = raster.rows(slice(0, 1)).dtype
    to_srgb = conversion_to_srgb(raster.space, raster.profile, dtype, raster.notes)
    for rows in bands(raster.width, raster.height):
        band = raster.rows(rows)
        alpha = band[..., channels] if band.shape[-1] > channels else None
        yield rows, to_srgb(band[..., :channels]), alpha


def _is_gray(colors: np.ndarray) -> bool:
    first, *others = np.moveaxis(colors, -1, 0)
    return all(np.array_equal(first, plane) for plane in others)


def _gray_of(colors: np.ndarray) -> np.ndarray:
    """uint16 [h,W]: the gray of the same luminance, and so of the same L*."""
    planes = np.moveaxis(colors, -1, 0)
    if _is_gray(colors):
        return planes[0] * np.uint16(257 if colors.itemsize == 1 else 1)
    linear = _LINEAR[colors.itemsize]
    red, green, blue = ((w * linear).take(p) for w, p in zip(RGB_TO_XYZ[1], planes, strict=True))
    return np.rint(to_encoded(red + green + blue) * 65535).astype(np.uint16)
