"""One module a format, each with a `decode(file)` that gives a `Raster`."""

import importlib
from typing import BinaryIO

from tfgcrf.imaging.decoders import jpeg, pillow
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


def decode(file: BinaryIO, format: str, max_side: int | None = None) -> Raster:
    """With `max_side`, a JPEG may come out smaller than stored, but no smaller than that."""
    if format == "jpg":
        return jpeg.decode(file, max_side)
    if format in _MODULES:
        return importlib.import_module(f"{__name__}.{_MODULES[format]}").decode(file)
    return pillow.decode(file, format)
