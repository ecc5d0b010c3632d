"""TIFF, through tifffile."""

import io
import itertools
from typing import Any, BinaryIO

import cv2
import imagecodecs
import numpy as np
import tifffile
from PIL.ExifTags import Base as Tag
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from tfgcrf.errors import InputError
from tfgcrf.imaging.decoders import jpeg, raw
from tfgcrf.imaging.decoders.containers import whole
from tfgcrf.imaging.decoders.pillow import open_header, pixels_of
from tfgcrf.imaging.decoders.tiff_tags import embedded_in
from tfgcrf.imaging.formats import check_page, check_pixel_count
from tfgcrf.imaging.metadata import exif, leniently
from tfgcrf.imaging.raster import (
    CHANNELS,
    Raster,
    Space,
    bands,
    from_array,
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
_RAW_PHOTOMETRICS = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
_RAW_COMPRESSIONS = (32767, 32769, 32770, 32772, 34713, 65000, 65535)  # camera makers' own
_FAX = (COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4)
_CUT_OFF = "the file ends before its pixels do"
_MOST_SAMPLES = 8
_MOST_PAGES = 10_000
_LARGEST_COPY = 0.8  # of a page's width
_CELLS, _LIKENESS = 16, 0.98  # the correlation of a copy's cells with its page's
_BUFFER_BYTES = 2**24  # of compressed data in hand at once


def page_count(file: BinaryIO) -> int:
    with tifffile.TiffFile(file, name="image") as tiff:
        return 1 if _is_raw(tiff.pages.first) else len(_full_pages(file, tiff))


def decode(file: BinaryIO, number: int) -> Raster:
    with tifffile.TiffFile(file, name="image") as tiff:
        if _is_raw(tiff.pages.first):
            check_page(number, 1)
            return raw.decode(file)
        pages = _full_pages(file, tiff)
        check_page(number, len(pages))
        page = pages[number - 1]
        raster = _pixels(file, page)
        if page.photometric not in (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB, PHOTOMETRIC.ITULAB):
            raster.profile = page.iccprofile
        raster.embedded = embedded_in(file, page.offset)
        if page.is_shaped or page.is_imagej or page.is_ome:  # it describes the old file's layout
            raster.embedded.exif.get(exif.MAIN, {}).pop(Tag.ImageDescription, None)
        raster.page_count = len(pages)
    return raster


def _pixels(file: BinaryIO, page: Any) -> Raster:
    check_pixel_count(page.imagewidth, page.imagelength * page.imagedepth)
    if page.samplesperpixel > _MOST_SAMPLES:
        raise InputError(f"{page.samplesperpixel} channels are too many for a photo")
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
    if max(ends, default=0) > page.parent.filehandle.size:
        raise EOFError(_CUT_OFF)
    raster = _decode_old_jpeg(file, page) if page.compression == COMPRESSION.OJPEG else None
    if raster is None and _needs_pillow(page):
        image = open_header(file, "tif")
        image.seek(page.treeindex[0])
        raster = pixels_of(image)
        raster.is_upright = True
    return raster or _decode_page(page)


def _is_raw(first: Any) -> bool:
    """A camera's raw file is a TIFF whose first page is, as a rule, a thumbnail."""
    pages = [first, *(leniently(list, first.pages) or ())]
    return first.is_dng or any(
        page.photometric in _RAW_PHOTOMETRICS or page.compression in _RAW_COMPRESSIONS
        for page in pages
    )


def _full_pages(file: BinaryIO, tiff: tifffile.TiffFile) -> list[Any]:
    """Without the thumbnails and masks that scanners add."""
    pages: list[Any] = [tiff.pages.first]
    while len(pages) < _MOST_PAGES and (page := leniently(tiff.pages.get, len(pages))) is not None:
        pages.append(page)
    for candidates in (pages, pages[0].pages or ()):
        if full := [page for page in candidates if not (page.is_reduced or page.is_mask)]:
            pages = full
            break
    # Not every program marks its smaller copies, which it puts next to the page.
    copies = set()
    for pair in itertools.pairwise(pages):
        small, large = sorted(pair, key=lambda page: page.imagewidth)
        if leniently(_is_copy, file, small, large):
            copies.add(small.offset)
    return [page for page in pages if page.offset not in copies]


def _is_copy(file: BinaryIO, small: Any, large: Any) -> bool:
    """Prints of two sizes may have one shape, so where the headers fit, the pixels decide."""
    scale = small.imagewidth / large.imagewidth
    slack = 1 + large.imagelength / large.imagewidth  # either side may have been rounded
    if scale > _LARGEST_COPY or abs(large.imagelength * scale - small.imagelength) > slack:
        return False
    cells = np.stack([_cells(_pixels(file, page)) for page in (small, large)])
    with np.errstate(invalid="ignore"):  # a blank page is like no other
        return bool(np.corrcoef(cells)[0, 1] > _LIKENESS)


def _cells(raster: Raster) -> np.ndarray:
    """The means of a coarse grid over the picture, flat."""
    colors = CHANNELS[raster.space]
    narrowed = [
        cv2.resize(band, (_CELLS, len(band)), interpolation=cv2.INTER_AREA)
        for rows in bands(raster.width, raster.height)
        for band in [raster.rows(rows)[..., :colors].mean(-1, np.float32)]
    ]
    return cv2.resize(np.vstack(narrowed), (_CELLS, _CELLS), interpolation=cv2.INTER_AREA).ravel()


def _decode_old_jpeg(file: BinaryIO, page: Any) -> Raster | None:
    """Most such files hold one whole JPEG. Of the others, Pillow reads those in color."""
    start = np.ravel(page.tags.valueof(Tag.JpegIFOffset) or page.dataoffsets)[0]
    content = whole(file)
    is_whole = len(page.dataoffsets) <= 1 and content[start:].startswith(b"\xff\xd8")
    raster = leniently(jpeg.decode, io.BytesIO(content[start:])) if is_whole else None
    if raster and (raster.width, raster.height) == (page.imagewidth, page.imagelength):
        return raster
    if page.samplesperpixel > 1:
        return None
    return from_array(imagecodecs.tiff_decode(content, index=page.index))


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
    _check_segments(page, stored)
    pixels = stored[0] if len(stored) == 1 else np.moveaxis(stored[..., 0], 0, -1)
    photometric, space = page.photometric, _SPACES[page.photometric]
    if Tag.PhotometricInterpretation not in page.tags:
        photometric = PHOTOMETRIC.MINISBLACK
    colors = 1 if photometric == PHOTOMETRIC.PALETTE else CHANNELS[space]
    if pixels.shape[-1] < colors:
        space, colors = "gray", 1
    # A channel that is not marked as alpha, such as a film scanner's infrared, is dropped.
    kinds = page.extrasamples[: pixels.shape[-1] - colors]
    place, extra = next(((i, kind) for i, kind in enumerate(kinds) if kind), (0, None))
    if place:
        pixels[..., colors] = pixels[..., colors + place]
    pixels = pixels[..., : colors + (extra is not None)]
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


def _check_segments(page: Any, stored: np.ndarray) -> None:
    """tifffile fills an absent strip or tile with zeros, and its newer versions a short one too."""
    if not all(page.databytecounts) or len(page.databytecounts) < np.prod(page.chunked):
        raise EOFError("a part of its pixels is missing")
    if page.is_contiguous or page.compression in (*tifffile.TIFF.IMAGE_COMPRESSIONS, *_FAX):
        return
    bits = page.bitspersample
    bits = sum(bits) if isinstance(bits, tuple) else bits * stored.shape[-1]
    file = page.parent.filehandle
    for index in range(np.prod(page.chunked)):
        _, (plane, depth, top, left, _), (_, height, width, _) = page.decode(None, index)
        if depth:
            continue
        pixels = stored[plane, top : top + height, left : left + width]
        # Unpack again only what ends as filling would: in zeros, or a predictor's sum of them.
        last = pixels[-1, -2:, -1]
        if last[-1] == 0 or (page.predictor > 1 and last[0] == last[-1]):
            file.seek(page.dataoffsets[index])
            content = file.read(page.databytecounts[index])
            if page.fillorder == tifffile.FILLORDER.LSB2MSB:
                content = imagecodecs.bitorder_decode(content)
            room = 2 * height * width * stored.shape[-1] * stored.itemsize
            content = tifffile.TIFF.DECOMPRESSORS[page.compression](content, out=room)
            if len(content) < len(pixels) * ((pixels.shape[1] * bits + 7) // 8):
                raise EOFError("a part of its pixels is missing")
