"""A file's metadata as its decoder found it, before any of it is judged."""

import codecs
import io
import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from tfgcrf.imaging.metadata import exif
from tfgcrf.imaging.metadata.exif import Directories

EXIF_PREFIX = b"Exif\0\0"
IPTC_RESOURCE = 1028
TOO_MUCH_TEXT = "it holds too much text, and the longest is not in the output"
_RESOLUTION_RESOURCE, _URL_RESOURCE, _EXIF_RESOURCE, _XMP_RESOURCE = 1005, 1035, 1058, 1060


@dataclass
class Embedded:
    exif: Directories = field(default_factory=dict)
    xmp: list[bytes] = field(default_factory=list)  # packets; an earlier one overrules a later
    iptc: bytes = b""
    texts: list[tuple[str, str]] = field(default_factory=list)  # under PNG's keywords
    dpi: tuple[float, float] | None = None  # from the format's own field

    def add_exif(self, block: bytes | None) -> None:
        """`block` begins at its TIFF header, or at the prefix that JPEG puts before that."""
        if block and not self.exif:
            self.exif = exif.read(io.BytesIO(block.removeprefix(EXIF_PREFIX)))

    def add_xmp(self, packet: bytes | str | None) -> None:
        if packet:
            self.xmp.append(packet.encode(errors="replace") if isinstance(packet, str) else packet)

    def add_photoshop(self, resources: dict[int, bytes]) -> None:
        self.iptc = self.iptc or resources.get(IPTC_RESOURCE, b"")
        self.add_exif(resources.get(_EXIF_RESOURCE))
        self.add_xmp(resources.get(_XMP_RESOURCE))
        if url := resources.get(_URL_RESOURCE):
            self.texts.append(("URL", decode_text(url)))
        if not self.dpi and len(resolution := resources.get(_RESOLUTION_RESOURCE, b"")) >= 12:
            across, down = struct.unpack_from(">I4xI", resolution)  # 16.16 fixed point, an inch
            self.dpi = across / 2**16, down / 2**16


def photoshop_resources(block: bytes) -> dict[int, bytes]:
    """The numbered blocks that Photoshop keeps in its own files, and in JPEG and TIFF."""
    resources, at = {}, 0
    while block[at : at + 4] in (b"8BIM", b"MeSa", b"PHUT", b"AgHg") and at + 12 <= len(block):
        start = at + 12 + block[at + 6] // 2 * 2  # after a name, padded to an even length
        size = int.from_bytes(block[start - 4 : start])
        resources[int.from_bytes(block[at + 4 : at + 6])] = block[start : start + size]
        at = start + size + size % 2
    return resources


def decode_text(text: bytes) -> str:
    """Text that names no encoding is UTF-8 if it can be, and else Windows' Latin-1."""
    text = text.rstrip(b"\0")
    # A field of limited length may end within a character.
    utf8 = leniently(codecs.getincrementaldecoder("utf-8")().decode, text)
    if utf8 is not None and (not utf8.isascii() or text.isascii()):
        return utf8
    return leniently(text.decode, "cp1252") or text.decode("latin-1")


def leniently(read: Callable[..., Any], *args: Any) -> Any:
    """None if `read` fails. Bad metadata raises all sorts, and must not cost a photo."""
    with suppress(Exception):
        return read(*args)
    return None
