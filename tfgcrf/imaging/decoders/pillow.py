"""PIL images, and the formats that Pillow reads with little help: BMP, GIF, PNM and WebP."""

import importlib
import re
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from tfgcrf.imaging.decoders.containers import whole
from tfgcrf.imaging.formats import check_pixel_count
from tfgcrf.imaging.metadata import Embedded, leniently
from tfgcrf.imaging.metadata.embedded import decode_text
from tfgcrf.imaging.raster import (
    Raster,
    Space,
    from_array,
    full_range,
    guess_white,
    lab_samples_to_rgb,
)

_PLUGINS = {
    "avif": "Avif",
    "bmp": "Bmp",
    "gif": "Gif",
    "jp2": "Jpeg2K",
    "jpg": "Jpeg",  # not Mpo: a camera's extra frames are previews and gain maps, not pages
    "png": "Png",
    "pnm": "Ppm",
    "tif": "Tiff",
    "webp": "WebP",
}


def open_header(file: BinaryIO, format: str) -> Any:
    """`Image.open` would apply Pillow's lower pixel limit, a global that is not ours to change."""
    plugin = _PLUGINS[format]
    module = importlib.import_module(f"PIL.{plugin}ImagePlugin")
    file.seek(0)
    image = getattr(module, f"{plugin}ImageFile")(file)
    check_pixel_count(*image.size)
    return image


def count_frames(image: Image.Image) -> int:
    return leniently(getattr, image, "n_frames") or 1


def decode(file: BinaryIO, format: str) -> Raster:
    image = open_header(file, format)
    frames = count_frames(image)
    if format == "webp" and frames == 1:  # Pillow would hold four copies
        import imagecodecs

        raster = from_array(imagecodecs.webp_decode(whole(file), hasalpha=image.mode == "RGBA"))
    else:
        raster = (format == "pnm" and _deep_ppm(file, image)) or pixels_of(image)
    describe(raster, image)
    if format == "gif":
        raster.embedded.add_xmp(whole(file).partition(b"XMP DataXMP")[2])
    raster.note_pages(frames)
    return raster


def from_pillow(image: Image.Image) -> Raster:
    """An image that the caller opened or made."""
    raster = pixels_of(image)
    describe(raster, image)
    # The caller may have changed its EXIF, and a TIFF has no block of it.
    if changed := leniently(lambda: image.getexif().tobytes()):
        raster.embedded.exif = {}
        raster.embedded.add_exif(changed)
    if image.format in ("JPEG", "MPO") and not image.info.get("jfif_unit"):
        raster.embedded.dpi = None  # Pillow makes up 72
    raster.embedded.texts += [
        (k, str(v)) for k, v in getattr(image, "text", {}).items() if k.isalpha()
    ]
    resources = image.info.get("photoshop", {})
    raster.embedded.add_photoshop({k: v for k, v in resources.items() if isinstance(v, bytes)})
    return raster


def pixels_of(image: Image.Image) -> Raster:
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

    return Raster(image.width, image.height, space, read)


def describe(raster: Raster, image: Any) -> None:
    """Give `raster` the profile and the metadata in `image.info`."""
    info, embedded = image.info, Embedded()
    embedded.add_exif(info.get("exif"))
    embedded.add_xmp(info.get("xmp"))
    embedded.dpi = leniently(lambda: tuple(map(float, info["dpi"])))
    if isinstance(comment := info.get("comment"), bytes):
        embedded.texts.append(("Comment", decode_text(comment)))
    raster.embedded = embedded
    raster.profile = None if image.mode == "LAB" else info.get("icc_profile")


def _deep_ppm(file: BinaryIO, image: Any) -> Raster | None:
    """Pillow cuts deep color to 8 bits."""
    if image.mode != "RGB":
        return None
    file.seek(0)
    white = int(re.sub(rb"#.*", b"", file.read(image.tile[0].offset)).split()[3])
    if white <= 255:
        return None
    import cv2

    pixels = cv2.imdecode(np.frombuffer(whole(file), np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels is None:
        raise EOFError("too few pixels")
    return from_array(pixels[..., ::-1], white)
