"""AVIF. Pillow reads its header, but would cut it to 8 bits and hold four copies."""

import struct
from typing import BinaryIO

import imagecodecs

from tfgcrf.imaging.decoders.color_codes import apply_color_codes
from tfgcrf.imaging.decoders.containers import boxes, whole
from tfgcrf.imaging.decoders.pillow import count_frames, describe, open_header, pixels_of
from tfgcrf.imaging.raster import Raster, from_array

_HIGH_BIT_DEPTH, _TWELVE_BITS, _MONOCHROME = 0x40, 0x20, 0x10  # flags of the av1C box


def decode(file: BinaryIO) -> Raster:
    image, content = open_header(file, "avif"), whole(file)
    frames = count_frames(image)
    flags = content[content.index(b"av1C") + 6]
    if frames == 1 and flags & _HIGH_BIT_DEPTH:
        white = 4095 if flags & _TWELVE_BITS else 1023
        raster = from_array(imagecodecs.avif_decode(content), white)
    elif frames == 1 and not flags & _MONOCHROME:  # whose limited range only Pillow expands
        raster = from_array(imagecodecs.avif_decode(content))
    else:
        raster = pixels_of(image)
    describe(raster, image)
    header = bytes(dict(boxes(content)).get(b"meta", b""))
    if not raster.profile and (codes := header.partition(b"colrnclx")[2]):
        apply_color_codes(raster, *struct.unpack_from(">HH", codes))
    raster.note_pages(frames)
    return raster
