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
from PIL import Image

from tfgcrf.errors import InputError
from tfgcrf.imaging.decoders import jpeg, jpeg2000
from tfgcrf.imaging.formats import check_page, check_pixel_count
from tfgcrf.imaging.metadata import Embedded, leniently
from tfgcrf.imaging.orientation import as_stored, upright_matrix
from tfgcrf.imaging.raster import Raster, from_array

MAX_PAGES = 2_000
MAX_RENDERED_PIXELS = 250_000_000
_POINTS_AN_INCH = 72
_DEFAULT_DPI = 300  # for a page without pictures
_LEAST_SIDE = 1600  # of a rendered page with text or drawings, which must stay legible
_LEAST_SHARE = 0.01  # of the page; a smaller picture is a logo, and does not set the resolution
_PROOF_SIDE, _PROOF_CELLS = 256, 16
_PROOF_TOLERANCE = 0.15  # between cells, on a scale of 0 to 1; profiles make for less
_TAIL_BYTES = 2**16
_KEYWORDS = {"Title": "Title", "Author": "Author", "Subject": "Description", "Keywords": "Keywords"}
_LOCK = threading.Lock()  # PDFium is not thread-safe, even between documents
logging.getLogger("pypdf").addHandler(logging.NullHandler())  # or it prints each flaw it mends


def page_count(file: BinaryIO) -> int:
    with _document(file) as document:
        return len(document)


def decode(file: BinaryIO, number: int) -> Raster:
    with _document(file) as document:
        check_page(number, len(document))
        with closing(document[number - 1]) as page:
            raster = _read_page(page)
        raster.page_count = len(document)
        about = leniently(document.get_metadata_dict) or {}
    raster.embedded.texts += [(name, about.get(key, "")) for key, name in _KEYWORDS.items()]
    raster.embedded.add_xmp(leniently(_document_xmp, file))
    return raster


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
    pictures = map(_own_pixels, images)  # each raises if it is cut off, which PDFium would hide
    if is_bare and len(images) == 1:
        proof = _proof(page, images[0])
        raster = next(pictures) or _from_bitmap(images[0].get_bitmap())
        orientation = _orientation(page, images[0])
        if proof is not None and orientation and _matches(raster, orientation, proof):
            raster.orientation = orientation
            raster.embedded.dpi = _dpi(images[0])
            return raster
        del raster
    for _ in pictures:
        pass
    return _render(page, images, is_bare)


def _is_visible(item: Any) -> bool:
    """Scanners lay the words that they recognize invisibly over the picture."""
    if item.type == pdfium_c.FPDF_PAGEOBJ_TEXT:
        return (
            pdfium_c.FPDFTextObj_GetTextRenderMode(item) != pdfium_c.FPDF_TEXTRENDERMODE_INVISIBLE
        )
    if item.type == pdfium_c.FPDF_PAGEOBJ_PATH:  # some paint the page white first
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


def _placement(image: Any) -> np.ndarray:
    """[2,3], from the picture's unit square, in which y rises, to the page's points."""
    matrix, item = image.get_matrix(), image
    while (item := item.container) is not None:
        matrix = matrix.multiply(item.get_matrix())
    return np.reshape(matrix.get(), (3, 2)).T


def _dpi(image: Any) -> tuple[float, float]:
    inches = np.maximum(np.hypot(*_placement(image)[:, :2]), 1e-6) / _POINTS_AN_INCH
    across, down = (image.get_px_size() / inches).round(1).tolist()
    return across, down


def _orientation(page: Any, image: Any) -> int | None:
    """EXIF's number for how the page shows the picture; None if that is slanted."""
    rising = np.diag([1, -1])
    turn = np.linalg.matrix_power([[0, -1], [1, 0]], page.get_rotation() // 90)
    shown = turn @ rising @ _placement(image)[:, :2] @ rising
    shown /= np.maximum(np.hypot(*shown), 1e-6)
    fits = (o for o in range(1, 9) if np.allclose(shown, upright_matrix(o, (1, 1))[:, :2], 0, 1e-3))
    return next(fits, None)


def _proof(page: Any, image: Any) -> np.ndarray | None:
    """The picture's place on the page, rendered small. None if it runs over the page's edge."""
    corners = _placement(image) @ [[0, 1], [0, 1], [1, 1]]
    box = np.reshape(page.get_bbox(), (2, 2))
    margins = np.concatenate([corners.min(1) - box[0], box[1] - corners.max(1)])  # left first
    extent = np.ptp(corners, axis=1)
    if margins.min() < -0.005 * extent.max() or extent.min() <= 0.02 * extent.max():
        return None
    crop = np.roll(margins.clip(0), page.get_rotation() // -90)
    with closing(page.render(_PROOF_SIDE / extent.max(), crop=crop.tolist())) as bitmap:
        return _cells(bitmap.to_numpy()[..., 1])


def _matches(raster: Raster, orientation: int, proof: np.ndarray) -> bool:
    """Whether the page shows the picture as stored, with no mask, clip or inversion."""
    rows, columns = (
        np.linspace(0, side - 1, _PROOF_SIDE).astype(int) for side in (raster.height, raster.width)
    )
    samples = np.concatenate([raster.rows(slice(row, row + 1))[:, columns] for row in rows])
    if raster.space == "cmyk":
        return False  # PDFium knows whether the inks are inverted
    stored = _cells(samples[..., 1 if raster.space == "rgb" else 0])
    return bool(np.abs(stored - as_stored(proof, orientation)).max() < _PROOF_TOLERANCE)


def _cells(plane: np.ndarray) -> np.ndarray:
    unit = Image.fromarray((plane / np.iinfo(plane.dtype).max).astype(np.float32))
    return np.asarray(unit.resize((_PROOF_CELLS, _PROOF_CELLS), Image.Resampling.BOX))


def _own_pixels(image: Any) -> Raster | None:
    """The picture with its depth, profile and metadata, where PDFium's bitmap would lose them."""
    filters, (width, height) = image.get_filters(skip_simple=True), image.get_px_size()
    if filters not in ([], ["DCTDecode"], ["JPXDecode"]):
        return None
    content = image.get_data(decode_simple=True)
    if filters:
        raster = (jpeg if filters == ["DCTDecode"] else jpeg2000).decode(io.BytesIO(content))
    else:
        channels = image.get_metadata().bits_per_pixel // 8
        if len(content) % height and len(content) < width * height * channels:
            raise EOFError("a picture ends before its pixels do")
        if len(content) not in (2 * width * height, 6 * width * height):
            return None
        raster = from_array(np.frombuffer(content, ">u2").reshape(height, width, -1))
    raster.profile = _profile(image) or raster.profile
    return raster


def _profile(image: Any) -> bytes:
    size = ctypes.c_size_t()
    pdfium_c.FPDFImageObj_GetIccProfileDataDecoded(image, image.page, None, 0, size)
    profile = (ctypes.c_uint8 * size.value)()
    pdfium_c.FPDFImageObj_GetIccProfileDataDecoded(image, image.page, profile, size.value, size)
    return bytes(profile)


def _render(page: Any, images: list[Any], is_bare: bool) -> Raster:
    """As finely as its finest picture."""
    points = np.array(page.get_size())
    least_area = _LEAST_SHARE * points.prod()
    large = [i for i in images if abs(np.linalg.det(_placement(i)[:, :2])) >= least_area]
    leading = large or (images if is_bare else [])  # some scanners cut a page into many strips
    dpi = max((max(_dpi(image)) for image in leading), default=_DEFAULT_DPI)
    if not is_bare:
        dpi = max(dpi, min(_DEFAULT_DPI, round(_LEAST_SIDE * _POINTS_AN_INCH / points.max())))
    width, height = np.maximum(np.rint(points * dpi / _POINTS_AN_INCH), 1).astype(int).tolist()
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


def _from_bitmap(bitmap: Any) -> Raster:
    """A copy, so that PDFium's own memory is freed while the lock is held."""
    return from_array(np.atleast_3d(bitmap.to_numpy())[..., 2::-1].copy())  # gray, BGR or BGRx
