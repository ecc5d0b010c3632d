"""A picture in a PDF: where it lies, its own pixels, and whether its page shows it as it is."""

import ctypes
import io
from contextlib import closing
from typing import Any

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as pdfium_c

from tfgcrf.imaging.decoders import jpeg, jpeg2000
from tfgcrf.imaging.orientation import upright_matrix
from tfgcrf.imaging.profiles import conversion_to_srgb
from tfgcrf.imaging.raster import CHANNELS, Raster, bands, from_array

POINTS_AN_INCH = 72
_MOST_OVERHANG = 1.0  # points; some scanners round the page's size down
_PROOF_PIXELS = 2**23  # rendered at once
_INSET = 0.2  # pixels. PDFium rounds a picture's place outward, and would resample a larger one
_SAME_LEVEL = 2  # of 255
_SAME_COLOR = 12  # after a profile, which PDFium applies through a coarse table
_PIXEL_BITS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)  # of 1, 3 or 4 samples


def as_shown(page: Any, image: Any) -> Raster | None:
    """The picture alone, or None unless the page shows every one of its pixels unchanged.

    A box, a mask, a clip or a hidden layer may cover what a person did not want seen. There are
    too many such means to list, so the page is rendered over the picture, and compared with it.
    """
    orientation = _orientation(page, image)
    if orientation is None or not _lies_on(page, image):
        return None
    decoded = _decoded(image)
    if not _is_rendered_as(page, image, decoded):
        return None
    raster = own_pixels(image)
    if raster is None or not _has_colors_of(raster, decoded):
        raster = from_array(decoded)
    raster.orientation, raster.embedded.dpi = orientation, dpi_of(image)
    return raster


def placement(image: Any) -> np.ndarray:
    """[2,3], from the picture's unit square, in which y rises, to the page's points."""
    matrix, item = image.get_matrix(), image
    while (item := item.container) is not None:
        matrix = matrix.multiply(item.get_matrix())
    return np.reshape(matrix.get(), (3, 2)).T


def dpi_of(image: Any) -> tuple[float, float]:
    inches = np.maximum(np.hypot(*placement(image)[:, :2]), 1e-6) / POINTS_AN_INCH
    across, down = (image.get_px_size() / inches).round(1).tolist()
    return across, down


def own_pixels(image: Any) -> Raster | None:
    """The picture with its depth, profile and metadata, where PDFium's bitmap would lose them.

    Raises EOFError if it is cut off, which PDFium would hide.
    """
    filters, (width, height) = image.get_filters(skip_simple=True), image.get_px_size()
    if filters not in ([], ["DCTDecode"], ["JPXDecode"]):
        return None
    content = image.get_data(decode_simple=True)
    if filters == ["DCTDecode"]:
        raster = jpeg.decode(io.BytesIO(content))
    elif filters:
        raster = jpeg2000.decode(io.BytesIO(content))
    else:
        # PDFium does not tell the depth. The length does, though writers add a few spare bytes.
        rows = {bits: (width * bits + 7) // 8 for bits in _PIXEL_BITS}
        bits = next((b for b, row in rows.items() if len(content) // row == height), None)
        if bits is None and _ends_blank(image, len(content)):
            raise EOFError("a picture ends before its pixels do")
        if bits not in (16, 48):
            return None
        samples = np.frombuffer(content, ">u2", height * width * bits // 16)
        raster = from_array(samples.reshape(height, width, -1))
    raster.profile = _profile(image) or raster.profile
    return raster


def _ends_blank(image: Any, length: int) -> bool:
    """Whether `length` bytes may be too few, and PDFium has filled the last row with one color."""
    if length >= np.prod(image.get_px_size()) * (image.get_metadata().bits_per_pixel // 8):
        return False
    last = _decoded(image)[-1]
    return bool((last == last[0]).all())


def _decoded(image: Any) -> np.ndarray:
    """PDFium's gray or RGB [H,W,C], before any mask. A copy, as it frees its own under the lock."""
    try:
        bitmap = image.get_bitmap()
    except pdfium.PdfiumError:
        raise ValueError("a picture in it cannot be decoded") from None
    return np.atleast_3d(bitmap.to_numpy())[..., 2::-1].copy()  # from gray, BGR or BGRx


def _to_view(page: Any) -> np.ndarray:
    """[3,3], from the page's points to those of the page as it is shown, in which y falls."""
    turn = np.linalg.matrix_power([[0, -1], [1, 0]], page.get_rotation() // 90) @ np.diag([1, -1])
    corners = turn @ np.reshape(page.get_bbox(), (2, 2)).T
    return np.vstack([np.column_stack([turn, -corners.min(1)]), (0, 0, 1)])


def _orientation(page: Any, image: Any) -> int | None:
    """EXIF's number for how the page shows the picture; None if that is slanted."""
    shown = _to_view(page)[:2, :2] @ placement(image)[:, :2] @ np.diag([1, -1])
    shown /= np.maximum(np.hypot(*shown), 1e-6)
    fits = (o for o in range(1, 9) if np.allclose(shown, upright_matrix(o, (1, 1))[:, :2], 0, 1e-3))
    return next(fits, None)


def _lies_on(page: Any, image: Any) -> bool:
    corners = placement(image) @ [[0, 1], [0, 1], [1, 1]]
    box = np.reshape(page.get_bbox(), (2, 2))
    overhang = max(*(box[0] - corners.min(1)), *(corners.max(1) - box[1]))
    extent = np.ptp(corners, axis=1)
    return overhang <= min(_MOST_OVERHANG, 0.005 * extent.max()) and extent.min() > 0


def _is_rendered_as(page: Any, image: Any, decoded: np.ndarray) -> bool:
    """Whether the page, rendered on the picture's own grid, gives `decoded` [H,W,1 or 3]."""
    height, width = decoded.shape[:2]
    to_square = np.linalg.inv(_to_view(page) @ np.vstack([placement(image), (0, 0, 1)]))
    step = max(1, _PROOF_PIXELS // width)
    for top in range(0, height, step):
        expected = decoded[top : top + step]
        to_band = [
            [width - 2 * _INSET, 0, _INSET],
            [0, 2 * _INSET - height, height - _INSET - top],
        ]
        matrix = pdfium_c.FS_MATRIX(*(to_band @ to_square).T.ravel())
        size = width, len(expected)
        with closing(pdfium.PdfBitmap.new_native(*size, pdfium_c.FPDFBitmap_BGR)) as bitmap:
            bitmap.fill_rect((255, 255, 255, 255), 0, 0, *size)
            clip = pdfium_c.FS_RECTF(0, 0, *size)
            pdfium_c.FPDF_RenderPageBitmapWithMatrix(
                bitmap, page, matrix, clip, pdfium_c.FPDF_ANNOT
            )
            shown = bitmap.to_numpy()[..., ::-1]
            if (np.maximum(shown, expected) - np.minimum(shown, expected)).max() > _SAME_LEVEL:
                return False
    return True


def _has_colors_of(raster: Raster, decoded: np.ndarray) -> bool:
    """False if the PDF gives the samples another meaning, as by /Decode or a palette."""
    if raster.space == "cmyk" or (raster.height, raster.width) != decoded.shape[:2]:
        return False  # only PDFium knows whether inks are inverted
    to_srgb = conversion_to_srgb(raster.space, raster.profile, raster.rows(slice(0, 1)).dtype, [])

    def distance(samples: np.ndarray, rows: slice) -> int:
        scale = 257 if samples.itemsize == 2 else 1
        return np.abs((samples // scale).astype(np.int16) - decoded[rows]).max()

    for rows in bands(raster.width, raster.height):
        samples = raster.rows(rows)[..., : CHANNELS[raster.space]]
        if distance(samples, rows) > _SAME_LEVEL and (
            not raster.profile or distance(to_srgb(samples), rows) > _SAME_COLOR
        ):
            return False
    return True


def _profile(image: Any) -> bytes:
    size = ctypes.c_size_t()
    pdfium_c.FPDFImageObj_GetIccProfileDataDecoded(image, image.page, None, 0, size)
    profile = (ctypes.c_uint8 * size.value)()
    pdfium_c.FPDFImageObj_GetIccProfileDataDecoded(image, image.page, profile, size.value, size)
    return bytes(profile)
