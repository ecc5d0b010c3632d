"""HEIF, through libheif."""

from typing import BinaryIO

import numpy as np
import pi_heif

from tfgcrf.imaging.decoders.color_codes import apply_color_codes
from tfgcrf.imaging.formats import check_pixel_count
from tfgcrf.imaging.raster import Raster, from_array, unpremultiply


def decode(file: BinaryIO) -> Raster:
    heif = pi_heif.open_heif(file, convert_hdr_to_8bit=False, remove_stride=False)
    check_pixel_count(*heif.size)
    image = heif[heif.primary_index]
    pixels = np.array(image)[:, : image.size[0]]  # a copy: its buffer goes when `image` does
    bits = image.info["bit_depth"]
    raster = from_array(pixels, (2**bits - 1) << (16 - bits) if bits > 8 else None)
    raster.is_upright = True
    if image.premultiplied_alpha:
        stored = raster.rows
        raster.rows = lambda rows: unpremultiply(stored(rows))
    raster.embedded.add_exif(image.info.get("exif"))
    raster.embedded.add_xmp(image.info.get("xmp"))
    raster.profile = image.info.get("icc_profile")
    if not raster.profile and (codes := image.info.get("nclx_profile")):
        apply_color_codes(raster, codes["color_primaries"], codes["transfer_characteristics"])
    raster.note_pages(len(heif))
    return raster
