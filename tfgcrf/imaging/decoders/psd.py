"""The flattened picture in a Photoshop file. Pillow reads 8 bits only, and takes any extra
channel for transparency; psd-tools would load every layer."""

import io
import struct
from typing import BinaryIO

import imagecodecs
import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.imaging.color import to_encoded
from tfgcrf.imaging.formats import check_pixel_count
from tfgcrf.imaging.metadata.embedded import photoshop_resources
from tfgcrf.imaging.raster import CHANNELS, Raster, Space, full_range, lab_samples_to_rgb

_BITMAP, _INDEXED, _RGB, _CMYK, _LAB = 0, 2, 3, 4, 9
# Gray, duotone and multichannel files hold their picture in one channel.
_SPACES: dict[int, Space] = {_INDEXED: "rgb", _RGB: "rgb", _LAB: "rgb", _CMYK: "cmyk"}
_DTYPES = {1: "u1", 8: "u1", 16: ">u2", 32: ">f4"}
_PROFILE_RESOURCE, _VERSION_RESOURCE = 1039, 1057
_UNCOMPRESSED, _PACKBITS = 0, 1


def decode(file: BinaryIO) -> Raster:
    version, channels, height, width, bits, mode = struct.unpack(">4xH6xHIIHH", file.read(26))
    check_pixel_count(width, height)
    word = 4 * version  # the large format, version 2, has longer lengths
    palette = np.frombuffer(_read(file, _number(file, 4)), np.uint8)
    resources = photoshop_resources(_read(file, _number(file, 4)))
    if resources.get(_VERSION_RESOURCE, b"")[4:5] == b"\0":
        raise InputError("it holds layers only: save it with Maximize Compatibility, or as TIFF")
    end_of_layers = _number(file, word) + file.tell()
    space = _SPACES.get(mode, "gray")
    colors = 1 if mode == _INDEXED else CHANNELS[space]
    has_alpha = channels > colors and _has_transparency(file, end_of_layers, word)
    file.seek(end_of_layers)
    row_bytes = (width * bits + 7) // 8
    stored = _planes(file, channels, (colors + has_alpha, height, row_bytes), word)
    samples, white = np.moveaxis(stored.view(_DTYPES[bits]), 0, -1), 1 if bits == 32 else None
    on_white = has_alpha and mode != _LAB and _is_on_white(full_range(samples[::8, ::8], white))

    def read(rows: slice) -> np.ndarray:
        band = samples[rows]
        if mode == _BITMAP:
            return np.unpackbits(~band, 1, width) * np.uint8(255)
        if mode == _INDEXED:
            return palette.reshape(3, -1).T[band[..., 0]]
        band = full_range(band, white)
        band = _off_white(band) if on_white else band.copy()
        if bits == 32:  # linear light
            band[..., :colors] = np.rint(to_encoded(band[..., :colors] / 65535) * 65535)
        if mode == _CMYK:
            band[..., :colors] = ~band[..., :colors]
        elif mode == _LAB:  # a and b are offset here, and signed in TIFF
            band[..., 1:3] ^= 1 << (8 * band.itemsize - 1)
            return lab_samples_to_rgb(band)
        return band

    raster = Raster(width, height, space, read)
    raster.embedded.add_photoshop(resources)
    if mode != _LAB and bits != 32:
        raster.profile = resources.get(_PROFILE_RESOURCE)
    return raster


def _has_transparency(file: BinaryIO, end: int, word: int) -> bool:
    """Whether the first extra channel is transparency, and not a saved selection or a spot color.

    A negative count of layers says so. Deep files keep their layers in a later block.
    """
    if file.tell() + word + 2 > end:
        return False
    if _number(file, word):
        return _number(file, 2) >= 0x8000
    file.seek(_number(file, 4), io.SEEK_CUR)  # the global mask
    while file.tell() + 12 <= end:
        key = _read(file, 8)[4:]
        if key in (b"Mtrn", b"Mt16", b"Mt32"):
            return True
        size = _number(file, word if key in (b"Layr", b"Lr16", b"Lr32", b"LMsk") else 4)
        if key in (b"Layr", b"Lr16", b"Lr32") and size:
            return _number(file, 2) >= 0x8000
        file.seek(size + -size % 4, io.SEEK_CUR)
    return False


def _planes(file: BinaryIO, channels: int, shape: tuple[int, int, int], word: int) -> np.ndarray:
    """The bytes of the first channels, uint8 [C,H,bytes a row]."""
    compression, (count, height, row_bytes) = _number(file, 2), shape
    if compression == _UNCOMPRESSED:
        return np.frombuffer(_read(file, count * height * row_bytes), np.uint8).reshape(shape)
    if compression != _PACKBITS:
        raise InputError("its compression cannot be read: save it as TIFF")
    sizes = np.frombuffer(_read(file, channels * height * word // 2), f">u{word // 2}")
    planes = np.empty(shape, np.uint8)
    for row, size in zip(planes.reshape(-1, row_bytes), sizes.tolist(), strict=False):
        row[:] = np.frombuffer(imagecodecs.packbits_decode(_read(file, size)), np.uint8, row_bytes)
    return planes


def _is_on_white(samples: np.ndarray) -> bool:
    """Photoshop lays the flattened picture on white, so that nothing is darker than it is opaque.
    Some other programs do not."""
    darkness = 1 - samples[..., :-1] / np.iinfo(samples.dtype).max
    return bool((darkness <= samples[..., -1:] / np.iinfo(samples.dtype).max + 0.02).all())


def _off_white(band: np.ndarray) -> np.ndarray:
    top, alpha = np.iinfo(band.dtype).max, band[..., -1:]
    colors = top - (top - band[..., :-1]) * (np.float32(top) / np.maximum(alpha, 1))
    return np.concatenate([np.rint(colors).clip(0, top).astype(band.dtype), alpha], -1)


def _number(file: BinaryIO, size: int) -> int:
    return int.from_bytes(_read(file, size))


def _read(file: BinaryIO, size: int) -> bytes:
    content = file.read(size)
    if len(content) < size:
        raise EOFError("the file ends before its pixels do")
    return content
