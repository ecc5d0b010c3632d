"""Scanned PDFs, through PDFium. A page gives the picture on it, or else is rendered."""

import ctypes
import io
import logging
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, BinaryIO

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c

from tfgcrf.errors import InputError
from tfgcrf.imaging.decoders import jpeg
from tfgcrf.imaging.decoders.containers import whole
from tfgcrf.imaging.decoders.pdf_pictures import (
    POINTS_AN_INCH,
    as_shown,
    dpi_of,
    own_pixels,
    placement,
)
from tfgcrf.imaging.formats import check_page, check_pixel_count
from tfgcrf.imaging.metadata import Embedded, leniently
from tfgcrf.imaging.raster import Raster, from_array

MAX_PAGES = 2_000
MAX_RENDERED_PIXELS = 250_000_000
_DEFAULT_DPI = 300  # for a page without pictures
_LEAST_SIDE = 1600  # of a rendered page with text or drawings, which must stay legible
_LEAST_SHARE = 0.01  # of the page; a smaller picture is a logo, and does not set the resolution
_TAIL_BYTES = 2**16
_KEYWORDS = {"Title": "Title", "Author": "Author", "Subject": "Description", "Keywords": "Keywords"}
_LOCK = threading.Lock()  # PDFium is not thread-safe, even between documents
logging.getLogger("pypdf").addHandler(logging.NullHandler())  # or it prints each flaw it mends


def page_count(file: BinaryIO) -> int:
    with _document(file) as document:
        return len(document)


def decode(file: BinaryIO, number: int) -> Raster:
    file = _with_true_heights(file, number)
    with _document(file) as document:
        with closing(document[number - 1]) as page:
            raster = _read_page(page)
        raster.page_count = len(document)
        about = leniently(document.get_metadata_dict) or {}
    raster.embedded.texts += [(name, about.get(key, "")) for key, name in _KEYWORDS.items()]
    raster.embedded.add_xmp(leniently(_document_xmp, file))
    return raster


def _with_true_heights(file: BinaryIO, number: int) -> BinaryIO:
    """A sheet-fed scanner writes a JPEG's header before it knows the height. The PDF has that."""
    mended = {}
    with _document(file) as document:
        check_page(number, len(document))
        with closing(document[number - 1]) as page:
            for image in page.get_objects([pdfium_c.FPDF_PAGEOBJ_IMAGE]):
                if image.get_filters() == ["DCTDecode"]:
                    stored = bytes(image.get_data())
                    if right := leniently(jpeg.with_height, stored, image.get_px_size()[1]):
                        mended[stored] = right
    if not mended:
        return file
    content = whole(file)
    for stored, right in mended.items():
        content = content.replace(stored, right)
    return io.BytesIO(content)


@contextmanager
def _document(file: BinaryIO) -> Iterator[Any]:
    # PDFium would open what there is of a cut-off file, and leave the rest blank.
    file.seek(max(0, file.seek(0, io.SEEK_END) - _TAIL_BYTES))
    tail = file.read()
    if max(tail.rfind(b"startxref"), tail.rfind(b"trailer")) <= tail.rfind(b" obj"):
        raise EOFError("the file ends before its pages do")
    with _LOCK:
        try:
            document = pdfium.PdfDocument(file)
        except pdfium.PdfiumError as error:
            if error.err_code == pdfium_c.FPDF_ERR_PASSWORD:
                raise InputError("it needs a password: save a copy without one") from None
            raise
        with closing(document):
            if len(document) > MAX_PAGES:
                raise InputError(f"{len(document)} pages are too many: the limit is {MAX_PAGES}")
            yield document


def _document_xmp(file: BinaryIO) -> bytes:
    """PDFium has no way to it."""
    import pypdf

    return pypdf.PdfReader(file).root_object["/Metadata"].get_data()  # type: ignore[attr-defined]


def _read_page(page: Any) -> Raster:
    shown = [item for item in page.get_objects() if _is_visible(item)]
    images = [item for item in shown if item.type == pdfium_c.FPDF_PAGEOBJ_IMAGE]
    for image in images:
        check_pixel_count(*image.get_px_size())
    is_bare = len(shown) == len(images) and not _has_markup(page)
    if is_bare and len(images) == 1 and (raster := as_shown(page, images[0])):
        return raster
    for image in images:
        own_pixels(image)  # which raises if it is cut off
    return _render(page, images, is_bare)


def _is_visible(item: Any) -> bool:
    """Scanners lay the words that they recognize invisibly over the picture."""
    if item.type == pdfium_c.FPDF_PAGEOBJ_TEXT:
        return (
            pdfium_c.FPDFTextObj_GetTextRenderMode(item) != pdfium_c.FPDF_TEXTRENDERMODE_INVISIBLE
        )
    if item.type == pdfium_c.FPDF_PAGEOBJ_PATH:  # some paint the page white first; see `as_shown`
        fill, stroke, color = ctypes.c_int(), ctypes.c_int(), [ctypes.c_uint() for _ in "rgba"]
        pdfium_c.FPDFPath_GetDrawMode(item, fill, stroke)
        pdfium_c.FPDFPageObj_GetFillColor(item, *color)
        return bool(stroke.value or (fill.value and min(c.value for c in color[:3]) < 255))
    return item.type != pdfium_c.FPDF_PAGEOBJ_FORM  # whose parts are listed too


def _has_markup(page: Any) -> bool:
    for index in range(pdfium_c.FPDFPage_GetAnnotCount(page)):
        annotation = pdfium_c.FPDFPage_GetAnnot(page, index)
        kind = pdfium_c.FPDFAnnot_GetSubtype(annotation)
        pdfium_c.FPDFPage_CloseAnnot(annotation)
        if kind != pdfium_c.FPDF_ANNOT_LINK:
            return True
    return False


def _render(page: Any, images: list[Any], is_bare: bool) -> Raster:
    """As finely as its finest picture."""
    points = np.array(page.get_size())
    least_area = _LEAST_SHARE * points.prod()
    large = [i for i in images if abs(np.linalg.det(placement(i)[:, :2])) >= least_area]
    leading = large or (images if is_bare else [])  # some scanners cut a page into many strips
    dpi = max((max(dpi_of(image)) for image in leading), default=_DEFAULT_DPI)
    if not is_bare:
        dpi = max(dpi, min(_DEFAULT_DPI, round(_LEAST_SIDE * POINTS_AN_INCH / points.max())))
    width, height = np.maximum(np.rint(points * dpi / POINTS_AN_INCH), 1).astype(int).tolist()
    if width * height > MAX_RENDERED_PIXELS:
        raise InputError(
            f"a page of {width}×{height} is too large: the limit for a rendered page is "
            f"{MAX_RENDERED_PIXELS // 10**6} million pixels"
        )
    # Not `page.render`, which rounds the size up, and so resamples a picture that fills the page.
    with closing(pdfium.PdfBitmap.new_native(width, height, pdfium_c.FPDFBitmap_BGR)) as bitmap:
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        pdfium_c.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, pdfium_c.FPDF_ANNOT)
        raster = from_array(bitmap.to_numpy()[..., ::-1])  # the buffer is Python's, and stays
    raster.embedded = Embedded(dpi=(dpi, dpi))
    return raster
