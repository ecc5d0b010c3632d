"""One module a format, each with a `decode(file)` that gives a `Raster`."""

import importlib
from types import ModuleType
from typing import BinaryIO

from tfgcrf.imaging.decoders import jpeg, pillow
from tfgcrf.imaging.formats import check_page
from tfgcrf.imaging.raster import Raster

# Imported when first needed, since some load a large library.
_MODULES = {
    "avif": "avif",
    "heif": "heif",
    "jp2": "jpeg2000",
    "jxl": "jpegxl",
    "pdf": "pdf",
    "png": "png",
    "psd": "psd",
    "raw": "raw",
    "tif": "tiff",
}
_PAGED = ("pdf", "tif")  # these also have `page_count(file)`, and decode any page


def decode(file: BinaryIO, format: str, max_side: int | None = None, page: int = 1) -> Raster:
    """With `max_side`, a JPEG may come out smaller than stored, but no smaller than that."""
    if format in _PAGED:
        return _module(format).decode(file, page)
    check_page(page, 1)
    if format == "jpg":
        return jpeg.decode(file, max_side)
    if format in _MODULES:
        return _module(format).decode(file)
    return pillow.decode(file, format)


def page_count(file: BinaryIO, format: str | None) -> int:
    return _module(format).page_count(file) if format in _PAGED else 1


def _module(format: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{_MODULES[format]}")
