"""File formats: how each is recognized, and what the written ones can hold. Quick to import."""

import os
import re
from dataclasses import dataclass
from pathlib import PurePath

from tfgcrf.errors import InputError

MAX_PIXELS = 800_000_000
SIGNATURE_BYTES = 1032  # a PDF's may follow 1,024 others, such as a mail's header


@dataclass(frozen=True)
class OutputFormat:
    suffixes: tuple[str, ...]
    longest_side: int
    depth: int
    alpha: bool


OUTPUT_FORMATS = {
    "png": OutputFormat((".png",), 2**31 - 1, depth=16, alpha=True),
    "jpg": OutputFormat((".jpg", ".jpeg", ".jpe", ".jfif"), 65_500, depth=8, alpha=False),
    "tif": OutputFormat((".tif", ".tiff"), 2**31 - 1, depth=16, alpha=True),
    "webp": OutputFormat((".webp",), 16_383, depth=8, alpha=True),
}
RAW_SUFFIXES = frozenset(
    {".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dcr", ".dng", ".erf", ".iiq", ".kdc", ".mos"}
    | {".mrw", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2", ".rwl", ".sr2", ".srw", ".x3f"}
)
IMAGE_SUFFIXES = frozenset(
    {suffix for output in OUTPUT_FORMATS.values() for suffix in output.suffixes}
    | {".avif", ".bmp", ".gif", ".heic", ".heif", ".hif", ".j2k", ".jp2", ".jpf", ".jpx", ".jxl"}
    | {".mpo", ".pbm", ".pdf", ".pgm", ".pnm", ".ppm", ".psb", ".psd"}
    | RAW_SUFFIXES
)

_SIGNATURES = {
    "jpg": rb"\xff\xd8\xff",
    "png": rb"\x89PNG\r\n\x1a\n",
    # Other raw files, such as DNG, NEF and ARW, begin as any TIFF does.
    "raw": rb"II\*\0....CR\x02|....ftypcrx |II\x1a\0\0\0HEAPCCDR|FUJIFILMCCD-RAW"
    rb"|(IIR[OS]|IIU\0)[\x08\x18]\0\0\0|MMOR\0|\0MRM|FOVb",
    "tif": rb"II[*+]\0|MM\0[*+]",
    "webp": rb"RIFF....WEBP",
    "avif": rb"....ftyp(avi[fs]|m[is]f1(....){1,8}avi[fs])",
    "heif": rb"....ftyp(he[iv][cxms]|m[is]f1)",
    "gif": rb"GIF8[79]a",
    "bmp": rb"BM.{12}[\x0c-\x7c]\0\0\0",
    "jp2": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "pnm": rb"P[1-6]\s+(#|\d+\s+[\d#])",
    "psd": rb"8BPS\0[\x01\x02]",
    "jxl": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "pdf": rb"(\xef\xbb\xbf)?\s*%PDF-|(?!PK\x03\x04).{1,1024}%PDF-\d\.\d",  # but not in a ZIP
}


def identify(start: bytes) -> str | None:
    """The format of a file that begins with these `SIGNATURE_BYTES`, if it can be read."""
    return next((name for name, mark in _SIGNATURES.items() if re.match(mark, start, re.S)), None)


def format_of_suffix(path: str | os.PathLike[str]) -> str | None:
    """The output format that a file name asks for."""
    suffix = PurePath(path).suffix.lower()
    return next(
        (name for name, output in OUTPUT_FORMATS.items() if suffix in output.suffixes), None
    )


def default_output_format(input_format: str | None) -> str:
    if input_format == "raw":
        return "tif"
    return input_format if input_format in OUTPUT_FORMATS else "png"


def check_pixel_count(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise InputError(f"the image has no pixels ({width}×{height})")
    if width * height > MAX_PIXELS:
        raise InputError(
            f"{width}×{height} is too large: the limit is {MAX_PIXELS // 10**6} million pixels"
        )


def check_page(page: int, count: int) -> None:
    if not 1 <= page <= count:
        raise InputError(f"it has no page {page}, only {count}")


def check_fits(format: str, width: int, height: int) -> None:
    if format not in OUTPUT_FORMATS:
        raise InputError(f"cannot write {format!r}: use one of {', '.join(OUTPUT_FORMATS)}")
    longest_side = OUTPUT_FORMATS[format].longest_side
    if max(width, height) > longest_side:
        raise InputError(
            f"{width}×{height} is too large for {format}, which holds {longest_side} pixels a "
            "side: use png or tif"
        )
