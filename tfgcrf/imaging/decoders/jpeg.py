"""JPEG. Its segments are sorted here, and the codec gets a tidy file with the pixels alone."""

import hashlib
import io
import re
import struct
from collections import defaultdict
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np

from tfgcrf.imaging.decoders.containers import spliced, whole
from tfgcrf.imaging.decoders.pillow import open_header, pixels_of
from tfgcrf.imaging.formats import check_pixel_count
from tfgcrf.imaging.metadata import Embedded, leniently
from tfgcrf.imaging.metadata.embedded import EXIF_PREFIX, decode_text, photoshop_resources
from tfgcrf.imaging.raster import Raster, bands, from_array

XMP_PREFIX = b"http://ns.adobe.com/xap/1.0/\0"
EXTENDED_XMP_PREFIX = b"http://ns.adobe.com/xmp/extension/\0"
PROFILE_PREFIX = b"ICC_PROFILE\0"
PHOTOSHOP_PREFIX = b"Photoshop 3.0\0"
APP0, APP1, APP2, APP13, APP14, COMMENT = 0xE0, 0xE1, 0xE2, 0xED, 0xEE, 0xFE
_START_OF_SCAN, _NUMBER_OF_LINES, _END_OF_IMAGE = 0xDA, 0xDC, 0xD9
_FRAMES = {*range(0xC0, 0xD0)} - {0xC4, 0xC8, 0xCC}
_PROGRESSIVE, _FIRST_ARITHMETIC = (0xC2, 0xCA), 0xC9
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")  # but for restarts, which lie within a scan
_START, _END = b"\xff\xd8", b"\xff\xd9"
_LOST_BYTES = 512  # so many zeros at the end are a sector that was not recovered
# Arbitrary scan data, after each of the restart markers at which a decoder may be waiting.
_NOISE = b"".join(bytes(range(i, 255, 3)) * 8 + bytes([255, 0xD0 + i % 8]) for i in range(16))


@dataclass
class _Parts:
    pixels: list[bytes | range] = field(default_factory=lambda: [_START])
    labels: list[tuple[int, bytes]] = field(default_factory=list)  # (marker, content)
    scans: list[bytes] = field(default_factory=list)  # the header of each
    frame_marker: int = 0
    frame: bytes = b""  # bits, height, width, components
    frame_start: int = 0  # in the file
    has_end: bool = False


def decode(file: BinaryIO, max_side: int | None = None) -> Raster:
    parts = _take_apart(whole(file))
    raster = _decode_pixels(file, parts, b"", max_side)
    # libjpeg makes what is missing flat gray, and says nothing.
    if not parts.has_end or (parts.frame_marker < _FIRST_ARITHMETIC and _ends_gray(raster)):
        _check_whole(file, parts, raster, max_side)
    raster.embedded, raster.profile = _labels(parts.labels)
    return raster


def embedded_in(content: bytes) -> Embedded:
    return _labels(_take_apart(content).labels)[0]


def with_height(content: bytes, height: int) -> bytes | None:
    """The file with `height` in its header, if that states none, or more rows than it holds."""
    at = _take_apart(content).frame_start + 5
    stated = int.from_bytes(content[at : at + 2])
    if stated and (stated <= height or leniently(decode, io.BytesIO(content))):
        return None
    return content[:at] + height.to_bytes(2) + content[at + 2 :]


def _take_apart(content: bytes) -> _Parts:
    parts, at, frame_index = _Parts(), len(_START), 0
    while (found := _MARKER.search(content, at)) and not parts.has_end:
        marker, start = found[0][1], found.start()
        at = start + 2 + max(2, int.from_bytes(content[start + 2 : start + 4]))
        body = content[start + 4 : at]
        if marker == _END_OF_IMAGE:
            parts.has_end = True
        elif at > len(content):
            break
        elif marker == _START_OF_SCAN:
            following = _MARKER.search(content, at)
            at = following.start() if following else max(at, _end_of_data(content))
            parts.scans.append(body)
            parts.pixels.append(range(start, at))
        elif marker == _NUMBER_OF_LINES and frame_index:  # from scanners that learn it last
            parts.frame = parts.frame[:1] + body[:2] + parts.frame[3:]
            parts.pixels[frame_index] = segment(parts.frame_marker, parts.frame)
        elif marker >= APP0:
            parts.labels.append((marker, body))
            if marker in (APP0, APP14):  # they say which color space the samples are in
                parts.pixels.append(content[start:at])
        else:
            if marker in _FRAMES:
                parts.frame_marker, parts.frame, frame_index = marker, body, len(parts.pixels)
                parts.frame_start = start
            parts.pixels.append(content[start:at])
    if not parts.scans or not parts.frame:
        raise EOFError("the file ends before its pixels begin")
    return parts


def segment(marker: int, content: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content


def _end_of_data(content: bytes) -> int:
    """Before the zeros that pad a file, or half an end marker."""
    if not content.endswith(bytes(_LOST_BYTES)):
        return len(content) - content.endswith(b"\xff")
    end = len(content.rstrip(b"\0"))
    return end + (content[end - 1] == 0xFF)  # a zero follows each 0xFF of scan data


def _decode_pixels(file: BinaryIO, parts: _Parts, tail: bytes, max_side: int | None) -> Raster:
    bits, height, width = struct.unpack_from(">BHH", parts.frame)
    check_pixel_count(width, height)
    tidy = spliced(file, [*parts.pixels, tail + _END])
    if bits != 8:
        import imagecodecs

        return from_array(imagecodecs.jpeg8_decode(tidy.read()), 2**bits - 1)
    image = open_header(tidy, "jpg")
    if max_side:
        image.draft(None, (max_side, max_side))
    return pixels_of(image)


def _ends_gray(raster: Raster) -> bool:
    last = raster.rows(slice(raster.height - 1, raster.height))[0, -1]
    return bool((np.abs(last / np.iinfo(last.dtype).max - 0.5) < 0.01).all())


def _check_whole(file: BinaryIO, parts: _Parts, raster: Raster, max_side: int | None) -> None:
    """The last scan is whole if the picture does not depend on what follows it."""

    def digest(raster: Raster) -> list[bytes]:
        rows = bands(raster.width, raster.height)
        return [hashlib.sha256(raster.rows(band).tobytes()).digest() for band in rows]

    if not parts.has_end and not _has_every_scan(parts):
        raise EOFError("the file ends before its pixels do")
    if digest(raster) != leniently(lambda: digest(_decode_pixels(file, parts, _NOISE, max_side))):
        raise EOFError("the file ends before its pixels do")


def _has_every_scan(parts: _Parts) -> bool:
    """Each of the 64 coefficients of each component must have come to its last bit."""
    missing = {(component, k) for component in parts.frame[6::3] for k in range(64)}
    for scan in parts.scans:
        first, last, bits = scan[-3:] if parts.frame_marker in _PROGRESSIVE else (0, 63, 0)
        if bits & 0x0F == 0:
            missing -= {
                (component, k) for component in scan[1:-3:2] for k in range(first, last + 1)
            }
    return not missing


def _labels(labels: list[tuple[int, bytes]]) -> tuple[Embedded, bytes | None]:
    """The metadata, and the ICC profile. What is too long for one segment lies in several."""

    def after(marker: int, prefix: bytes) -> list[bytes]:
        return [c[len(prefix) :] for m, c in labels if m == marker and c.startswith(prefix)]

    embedded = Embedded()
    embedded.add_exif(b"".join(after(APP1, EXIF_PREFIX)))
    embedded.xmp += after(APP1, XMP_PREFIX)
    extensions = defaultdict(list)
    for piece in sorted(after(APP1, EXTENDED_XMP_PREFIX)):  # an id, a length, an offset, the text
        extensions[piece[:32]].append(piece[40:])
    for name, pieces in extensions.items():
        if any(name in packet for packet in embedded.xmp):  # others are left from earlier edits
            embedded.add_xmp(b"".join(pieces))
    for jfif in after(APP0, b"JFIF\0")[:1]:
        unit, across, down = struct.unpack_from(">2xBHH", jfif.ljust(7, b"\0"))
        if units_an_inch := {1: 1, 2: 2.54}.get(unit):
            embedded.dpi = across * units_an_inch, down * units_an_inch
    embedded.add_photoshop(photoshop_resources(b"".join(after(APP13, PHOTOSHOP_PREFIX))))
    embedded.texts += [("Comment", decode_text(comment)) for comment in after(COMMENT, b"")]
    profile = b"".join(piece[2:] for piece in sorted(after(APP2, PROFILE_PREFIX)))
    return embedded, profile or None
