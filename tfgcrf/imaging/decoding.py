"""Decoders for every format but TIFF. Pillow reads headers, and the pixels that it reads well."""

import importlib
import re
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from tfgcrf.imaging.formats import check_pixel_count
from tfgcrf.imaging.metadata import gather, gather_from_pillow, leniently
from tfgcrf.imaging.raster import (
    Raster,
    Space,
    from_array,
    full_range,
    guess_white,
    lab_samples_to_rgb,
    unpremultiply,
)

_PILLOW_PLUGINS = {
    "avif": "Avif",
    "bmp": "Bmp",
    "gif": "Gif",
    "jp2": "Jpeg2K",
    "jpg": "Jpeg",  # not Mpo: a camera's extra frames are previews and gain maps, not pages
    "png": "Png",
    "pnm": "Ppm",
    "psd": "Psd",
    "tif": "Tiff",
    "webp": "WebP",
}


def open_header(file: BinaryIO, format: str) -> Image.Image:
    """`Image.open` would apply Pillow's lower pixel limit, a global that is not ours to change."""
    plugin = _PILLOW_PLUGINS[format]
    module = importlib.import_module(f"PIL.{plugin}ImagePlugin")
    file.seek(0)
    image = getattr(module, f"{plugin}ImageFile")(file)
    check_pixel_count(*image.size)
    return image


def decode(file: BinaryIO, format: str, max_side: int | None = None) -> Raster:
    """With `max_side`, a JPEG may come out smaller than stored, but no smaller than that."""
    image = open_header(file, format)
    pages = 1 if format == "psd" else leniently(getattr, image, "n_frames") or 1  # PSD's: layers
    if max_side:
        image.draft(None, (max_side, max_side))
    raster = _decode_beyond_pillow(file, format, image, pages)
    if raster is None:
        raster = from_pillow(image)
    else:
        _describe(raster, image)
    raster.note_pages(pages)
    return raster


def from_pillow(image: Image.Image) -> Raster:
    check_pixel_count(*image.size)
    image.load()
    white: float | None = None
    space: Space = "gray" if Image.getmodebase(image.mode) == "L" else "rgb"
    mode = image.mode
    if mode == "F":
        white = guess_white(np.nan_to_num(np.asarray(image), posinf=0).max())
    elif mode.startswith("I"):
        white = 65535
    elif mode == "CMYK":
        space = "cmyk"
    elif mode != "LAB":
        space = "rgb" if mode == "PA" else space
        mode = ("L" if space == "gray" else "RGB") + "A" * image.has_transparency_data

    def read(rows: slice) -> np.ndarray:
        band = image.crop((0, rows.start, image.width, rows.stop))
        pixels = np.atleast_3d(np.asarray(band if band.mode == mode else band.convert(mode)))
        return lab_samples_to_rgb(pixels) if mode == "LAB" else full_range(pixels, white)

    raster = Raster(image.width, image.height, space, read)
    _describe(raster, image)
    return raster


def decode_heif(file: BinaryIO) -> Raster:
    import pillow_heif

    heif = pillow_heif.open_heif(file, convert_hdr_to_8bit=False, remove_stride=False)
    check_pixel_count(*heif.size)
    image = heif[heif.primary_index]
    # libheif has turned the pixels, so EXIF's orientation must not be applied again.
    pixels = np.asarray(image)[:, : image.size[0]]
    bits = image.info["bit_depth"]
    raster = from_array(pixels, (2**bits - 1) << (16 - bits) if bits > 8 else None)
    if image.premultiplied_alpha:
        stored = raster.rows
        raster.rows = lambda rows: unpremultiply(stored(rows))
    exif = Image.Exif()
    leniently(exif.load, image.info.get("exif") or b"")
    raster.metadata = gather(exif, image.info, {})
    raster.profile = image.info.get("icc_profile")
    raster.note_pages(len(heif))
    return raster


def _describe(raster: Raster, image: Image.Image) -> None:
    raster.metadata, raster.orientation = gather_from_pillow(image)
    raster.profile = None if image.mode == "LAB" else image.info.get("icc_profile")


def _decode_beyond_pillow(file: BinaryIO, format: str, image: Any, pages: int) -> Raster | None:
    """Pillow cuts deep color to 8 bits, misses some PNGs' transparent gray, and holds four copies
    of a WebP or an AVIF."""

    def content(size: int = -1) -> bytes:
        file.seek(0)
        return file.read(size)

    if format == "png":
        keyed = "transparency" in image.info and image.mode != "P"
        if content(25)[24] == 16 or keyed:
            import imagecodecs

            image.load()  # finds a cut-off file, and the metadata that follows the pixels
            image.im = Image.new(image.mode, (1, 1)).im  # frees them
            return from_array(imagecodecs.png_decode(content()))
    elif format == "webp" and pages == 1:
        import imagecodecs

        return from_array(imagecodecs.webp_decode(content(), hasalpha=image.mode == "RGBA"))
    elif format == "avif" and pages == 1:
        import imagecodecs

        data = content()
        flags = data[data.index(b"av1C") + 6]  # high_bitdepth is 0x40, twelve_bit 0x20
        if flags & 0x40:
            return from_array(imagecodecs.avif_decode(data), 4095 if flags & 0x20 else 1023)
        if not flags & 0x10:  # monochrome, whose limited range only Pillow expands
            return from_array(imagecodecs.avif_decode(data))
    elif format == "jp2" and image.mode in ("RGB", "RGBA", "LA"):
        data = content()
        bits = (data[data.index(b"\xff\x4f\xff\x51") + 42] & 0x7F) + 1  # the SIZ marker's Ssiz
        if bits > 8:
            import imagecodecs

            return from_array(imagecodecs.jpeg2k_decode(data), 2**bits - 1)
    elif format == "pnm" and image.mode == "RGB":
        white = int(re.sub(rb"#.*", b"", content(image.tile[0].offset)).split()[3])
        if white > 255:
            import cv2

            pixels = cv2.imdecode(np.frombuffer(content(), np.uint8), cv2.IMREAD_UNCHANGED)
            if pixels is None:
                raise EOFError("too few pixels")
            return from_array(pixels[..., ::-1], white)
    return None
