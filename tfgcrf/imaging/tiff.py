"""Reading and writing TIFF, through tifffile."""

import io
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
import tifffile
from PIL import Image, IptcImagePlugin, TiffImagePlugin
from PIL.ExifTags import Base as Tag
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from tfgcrf.errors import InputError
from tfgcrf.imaging.decoding import from_pillow, open_header
from tfgcrf.imaging.formats import check_pixel_count
from tfgcrf.imaging.metadata import Metadata, gather, leniently
from tfgcrf.imaging.profiles import srgb_profile
from tfgcrf.imaging.raster import (
    CHANNELS,
    Raster,
    Space,
    bands,
    full_range,
    guess_white,
    lab_samples_to_rgb,
    unpremultiply,
)

_SPACES: dict[int, Space] = {
    PHOTOMETRIC.MINISWHITE: "gray",
    PHOTOMETRIC.MINISBLACK: "gray",
    PHOTOMETRIC.RGB: "rgb",
    PHOTOMETRIC.PALETTE: "rgb",
    PHOTOMETRIC.SEPARATED: "cmyk",
    PHOTOMETRIC.YCBCR: "rgb",  # the JPEG decoder converts it
    PHOTOMETRIC.CIELAB: "rgb",
}
_MOST_SAMPLES = 8
_MOST_PAGES = 10_000
_BUFFER_BYTES = 2**24  # of compressed data in hand at once


def decode_tiff(file: BinaryIO) -> Raster:
    with tifffile.TiffFile(file, name="image") as tiff:
        pages = _full_pages(tiff)
        page = pages[0]
        check_pixel_count(page.imagewidth, page.imagelength * page.imagedepth)
        if page.samplesperpixel > _MOST_SAMPLES:
            raise InputError(f"{page.samplesperpixel} channels are too many for a photo")
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
        if max(ends) > tiff.filehandle.size:
            raise EOFError("the file ends before its pixels do")
        if _needs_pillow(page):
            raster = from_pillow(open_header(file, "tif"))
        else:
            raster = _decode_page(page)
            raster.orientation = page.tags.valueof(Tag.Orientation)
            raster.metadata = leniently(_metadata, file, tiff, page) or Metadata()
        raster.note_pages(len(pages))
    return raster


def _full_pages(tiff: tifffile.TiffFile) -> list[Any]:
    """Without the thumbnails and masks that scanners add."""
    pages: list[Any] = [tiff.pages.first]
    if pages[0].is_dng:
        raise InputError("a camera raw file: export it as TIFF or JPEG first")
    while len(pages) < _MOST_PAGES and (page := leniently(tiff.pages.get, len(pages))) is not None:
        pages.append(page)
    full = [page for page in pages if not (page.is_reduced or page.is_mask)]
    if not full and pages[0].subifds:
        raise InputError("a camera raw file: export it as TIFF or JPEG first")
    return full or pages


def _needs_pillow(page: Any) -> bool:
    return (
        page.photometric not in _SPACES
        or page.compression == COMPRESSION.OJPEG
        or page.compression not in tifffile.TIFF.DECOMPRESSORS
        or (page.photometric == PHOTOMETRIC.YCBCR and page.compression != COMPRESSION.JPEG)
    )


def _decode_page(page: Any) -> Raster:
    # [planes, depth, H, W, samples], of which planes or samples is 1 -> [H,W,C]
    stored = page.asarray(squeeze=False, buffersize=_BUFFER_BYTES)[:, 0]
    pixels = stored[0] if len(stored) == 1 else np.moveaxis(stored[..., 0], 0, -1)
    photometric, space = page.photometric, _SPACES[page.photometric]
    if Tag.PhotometricInterpretation not in page.tags:
        photometric = PHOTOMETRIC.MINISBLACK
    colors = 1 if photometric == PHOTOMETRIC.PALETTE else CHANNELS[space]
    if pixels.shape[-1] < colors:
        space, colors = "gray", 1
    # An unspecified extra channel, such as a film scanner's infrared, is not transparency.
    extra = page.extrasamples[0] if page.extrasamples else EXTRASAMPLE.UNASSALPHA
    pixels = pixels[..., : colors + (extra != EXTRASAMPLE.UNSPECIFIED)]
    has_alpha = pixels.shape[-1] > colors
    white = _white(page, pixels[..., :colors])
    palette = _palette(page) if photometric == PHOTOMETRIC.PALETTE else None

    def read(rows: slice) -> np.ndarray:
        band = full_range(pixels[rows], white)
        if palette is not None:
            looked_up = palette[pixels[rows, :, 0].astype(np.intp)]
            return np.dstack([looked_up.astype(band.dtype), band[..., 1:]])
        if has_alpha and extra == EXTRASAMPLE.ASSOCALPHA:
            band = unpremultiply(band)
        if photometric == PHOTOMETRIC.MINISWHITE:
            return np.dstack([~band[..., :1], band[..., 1:]])
        is_lab = photometric == PHOTOMETRIC.CIELAB and colors == 3
        return lab_samples_to_rgb(band) if is_lab else band

    raster = Raster(page.imagewidth, page.imagelength, space, read)
    if photometric != PHOTOMETRIC.CIELAB:
        raster.profile = page.iccprofile
    if pixels.dtype.kind == "f" and white != 1:
        raster.notes.append(f"its samples pass 1, so {white:g} was taken as white")
    return raster


def _white(page: Any, colors: np.ndarray) -> float:
    if colors.dtype.kind == "f":
        height, width = colors.shape[:2]
        return guess_white(
            max(float(np.nan_to_num(colors[rows], posinf=0).max()) for rows in bands(width, height))
        )
    if colors.itemsize > 2 and colors.max() <= 65535:  # narrow samples, saved in a wide type
        return guess_white(float(colors.max()))
    if isinstance(page.bitspersample, tuple):  # such as 5-6-5, which tifffile widens
        return np.iinfo(colors.dtype).max
    return 2 ** (page.bitspersample - (colors.dtype.kind == "i")) - 1


def _palette(page: Any) -> np.ndarray:
    """[N,3] at the depth of the indices. Some programs fill the 16-bit table with 8-bit values."""
    table = page.colormap.T.astype(np.uint32)
    table = table * 257 if table.max() < 256 else table
    return table if page.bitspersample > 8 else table >> 8


def _metadata(file: BinaryIO, tiff: tifffile.TiffFile, page: Any) -> Metadata:
    exif = Image.Exif()
    exif.bigtiff, exif.endian = tiff.is_bigtiff, tiff.byteorder
    exif.load_from_fp(file, page.offset)
    if page.is_shaped or page.is_imagej or page.is_ome:  # a description of the old file's layout
        exif.pop(Tag.ImageDescription, None)
    iptc = None
    if TiffImagePlugin.IPTC_NAA_CHUNK in page.tags:
        iptc = leniently(lambda: IptcImagePlugin.getiptcinfo(open_header(file, "tif")))  # type: ignore[arg-type]
    return gather(exif, {"xmp": page.tags.valueof(TiffImagePlugin.XMP)}, iptc or {})


def encode_tiff(
    rgb: np.ndarray, alpha: np.ndarray | None, metadata: Metadata, software: str
) -> bytes:
    import imagecodecs

    height, width = rgb.shape[:2]
    channels = 3 if alpha is None else 4
    big = height * width * channels * rgb.itemsize > 2**32 - 2**26

    def strips() -> Iterator[bytes]:
        for rows in bands(width, height):
            band = rgb[rows] if alpha is None else np.dstack([rgb[rows], alpha[rows]])
            differences = imagecodecs.delta_encode(np.ascontiguousarray(band), axis=-2)
            yield bytes(imagecodecs.deflate_encode(differences.tobytes(), level=3))

    tags = dict(metadata.tags)
    description = tags.pop(Tag.ImageDescription, None)
    extra: list[Any] = [
        (tag, "B" if tag >= Tag.XPTitle else "s", len(value), value, True)
        for tag, value in tags.items()
    ]
    if metadata.xmp:
        extra.append((TiffImagePlugin.XMP, "B", len(metadata.xmp), metadata.xmp, True))
    # tifffile writes no EXIF directories. Each gets a stand-in tag that sorts in its place.
    extra += [(pointer - 1, "Q" if big else "I", 1, 0, True) for pointer in metadata.subdirectories]
    file = io.BytesIO()
    with tifffile.TiffWriter(file, bigtiff=big, byteorder="<") as writer:
        writer.write(
            strips(),
            shape=(height, width, channels),
            dtype=rgb.dtype,
            photometric="rgb",
            planarconfig="contig",
            extrasamples=None if alpha is None else ["unassalpha"],
            rowsperstrip=next(bands(width, height)).stop,
            compression="adobe_deflate",
            predictor="horizontal",
            resolution=metadata.dpi,
            resolutionunit="inch" if metadata.dpi else None,
            iccprofile=srgb_profile(),
            description=description,
            software=software,
            metadata=None,
            extratags=extra,
        )
    _append_subdirectories(file, metadata, big)
    return file.getvalue()


def _append_subdirectories(file: BinaryIO, metadata: Metadata, big: bool) -> None:
    file.seek(0)
    header = file.read(16 if big else 8)
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        stand_ins = {p: tiff.pages.first.tags[p - 1].offset for p in metadata.subdirectories}
    for pointer, tags in metadata.subdirectories.items():
        directory = TiffImagePlugin.ImageFileDirectory_v2(header, group=pointer)
        directory.update(tags)
        file.write(b"\0" * (file.seek(0, io.SEEK_END) % 2))  # directories start on a word
        offset = file.tell()
        file.write(directory.tobytes(offset))
        file.seek(stand_ins[pointer])
        file.write(struct.pack("<HHQQ" if big else "<HHII", pointer, 16 if big else 4, 1, offset))
