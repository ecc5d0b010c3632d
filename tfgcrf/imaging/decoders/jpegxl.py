"""JPEG XL, through libjxl."""

import ctypes
import importlib
from typing import BinaryIO

import imagecodecs
import numpy as np

from tfgcrf.imaging.decoders.color_codes import LINEAR, SRGB_PRIMARIES, apply_color_space
from tfgcrf.imaging.decoders.containers import boxes, whole
from tfgcrf.imaging.decoders.jpegxl_header import SIGNATURE, read_header
from tfgcrf.imaging.formats import check_pixel_count
from tfgcrf.imaging.metadata import leniently, xmp
from tfgcrf.imaging.raster import Raster, from_array, unpremultiply

_COLOR_EVENT, _OF_PIXELS = 0x100, 1  # libjxl's JXL_DEC_COLOR_ENCODING and profile target
_LEAST_LIBJXL = 9000  # 0.9; earlier ones take other arguments


def decode(file: BinaryIO) -> Raster:
    content = whole(file)
    found = [] if content.startswith(SIGNATURE) else list(boxes(content))
    starts = (box[4 * (kind == b"jxlp") :] for kind, box in found if kind in (b"jxlc", b"jxlp"))
    header = read_header(b"".join(start[:4096] for start in starts) or content)
    check_pixel_count(*header.size)
    pixels = imagecodecs.jpegxl_decode(content, index=0)
    channels = (1 if header.is_gray else 3) + header.has_alpha
    if sorted(pixels.shape[:2]) != sorted(header.size):  # with extra channels, planes come first
        pixels = np.moveaxis(pixels, 0, -1)
    pixels = np.atleast_3d(pixels)[..., :channels]
    raster = from_array(pixels, 1 if pixels.dtype.kind == "f" else 2**header.bits - 1)
    raster.is_upright = True
    if header.premultiplied:
        stored = raster.rows
        raster.rows = lambda rows: unpremultiply(stored(rows))
    if not header.has_profile:
        apply_color_space(raster, header.primaries, header.transfer, header.gamma, header.white)
    elif header.is_lossy:  # libjxl then gives linear sRGB
        apply_color_space(raster, SRGB_PRIMARIES, LINEAR)
    elif profile := leniently(_profile, content):
        raster.profile = profile
    else:
        raster.notes.append("its color profile could not be read, so sRGB was assumed")
    if header.is_animated:
        raster.notes.append("only the first frame was used")
    # One of each kind, as a compressed box may unpack to a thousand times its size.
    firsts = {(kind, bytes(box[:4]) * (kind == b"brob")): box for kind, box in reversed(found)}
    for (kind, _), box in firsts.items():
        leniently(_add_box, raster, kind, box)
    return raster


def _profile(content: bytes) -> bytes | None:
    """imagecodecs does not pass it on, so its libjxl is asked. On Windows that is out of reach.

    pillow-jxl-plugin would give it, but its wheel is under the GPL.
    """
    libjxl = ctypes.CDLL(importlib.import_module("imagecodecs._jpegxl").__file__)
    if libjxl.JxlDecoderVersion() < _LEAST_LIBJXL:
        return None
    libjxl.JxlDecoderCreate.restype = ctypes.c_void_p
    decoder, size = ctypes.c_void_p(libjxl.JxlDecoderCreate(None)), ctypes.c_size_t()
    try:
        libjxl.JxlDecoderSubscribeEvents(decoder, _COLOR_EVENT)
        libjxl.JxlDecoderSetInput(decoder, content, ctypes.c_size_t(len(content)))
        if libjxl.JxlDecoderProcessInput(decoder) != _COLOR_EVENT:
            return None
        libjxl.JxlDecoderGetICCProfileSize(decoder, _OF_PIXELS, ctypes.byref(size))
        profile = ctypes.create_string_buffer(size.value)
        failed = libjxl.JxlDecoderGetColorAsICCProfile(decoder, _OF_PIXELS, profile, size)
        return None if failed else profile.raw
    finally:
        libjxl.JxlDecoderDestroy(decoder)


def _add_box(raster: Raster, kind: bytes, box: bytes | bytearray | memoryview) -> None:
    if kind == b"brob":  # another box, compressed
        kind, box = bytes(box[:4]), imagecodecs.brotli_decode(bytes(box[4:]), out=xmp.MAX_BYTES)
    if kind == b"Exif":
        raster.embedded.add_exif(bytes(box[4 + int.from_bytes(box[:4]) :]))
    elif kind == b"xml ":
        raster.embedded.add_xmp(bytes(box))
