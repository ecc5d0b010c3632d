"""Telling a result that is as it was written from one that a person has changed.

A result's mark ends in a checksum of all the file's bytes, taken while the checksum itself reads as
zeros. So a new caption counts as a change, as a brush stroke does: both are a person's work.
"""

import hashlib
import os
import re
import zlib

from tfgcrf.imaging.decoders import png

BLANK_CHECKSUM = "0" * 16

# The first releases wrote no checksum. Other programs lay a file out in other ways than these:
_FIRST_LAYOUTS = (
    rb"\xff\xd8\xff\xe0\0\x10JFIF\0\x01\x02.*?\xff\xdb\0C\0\x02\x01{5}\x02",  # JFIF 1.2, quality 95
    rb"\x89PNG.{33}iCCPsRGB\0\0(?>.*?IDAT)\x78\x01",
    # A directory right after the header, whose first tag is a long, and whose fourth says Deflate.
    rb"II(\*\0.{6}|\+\0.{20})\0\x01\x04\0.{32,56}\x03\x01\x03\0\x01\0+\x08\0",
    rb"RIFF.{4}WEBPVP8X.{14}ICCP.*?VP8L",
)
_XMP_TOOLKIT = b"x:xmptk"  # programs that change XMP sign it so, and ours is unsigned


def with_checksum(content: bytes) -> bytearray:
    """Of a file whose mark holds `BLANK_CHECKSUM`."""
    filled = bytearray(content)
    _replace_checksum(filled, BLANK_CHECKSUM, _checksum(content))
    return filled


def is_as_written(path: str | os.PathLike[str], checksum: str) -> bool:
    """`checksum` is the one in the file's mark, and empty if that has none."""
    with open(path, "rb") as file:
        content = bytearray(os.fstat(file.fileno()).st_size)
        file.readinto(content)
    if not checksum:
        is_laid_out = any(re.match(layout, content, re.DOTALL) for layout in _FIRST_LAYOUTS)
        return is_laid_out and _XMP_TOOLKIT not in content
    _replace_checksum(content, checksum, BLANK_CHECKSUM)
    return _checksum(content) == checksum


def _checksum(content: bytes | bytearray) -> str:
    return hashlib.sha256(content).hexdigest()[: len(BLANK_CHECKSUM)]


def _replace_checksum(content: bytearray, old: str, new: str) -> None:
    for start in [match.end() for match in re.finditer(f", checksum (?={old})".encode(), content)]:
        content[start : start + len(old)] = new.encode()
    if content.startswith(png.SIGNATURE):  # the chunks that hold the mark end in a CRC of their own
        start = len(png.SIGNATURE)
        while start < len(content) and content[start + 4 : start + 8] != b"IDAT":
            end = start + 8 + int.from_bytes(content[start : start + 4])
            content[end : end + 4] = zlib.crc32(content[start + 4 : end]).to_bytes(4)
            start = end + 4
