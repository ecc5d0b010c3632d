"""EXIF directories, read and written value for value.

Pillow guesses the type of each tag that it does not know, and writes text as ASCII. Here a value
stays the bytes that it was, so that a tag is kept without being understood.
"""

import io
import struct
from collections.abc import Container
from contextlib import suppress
from typing import BinaryIO, NamedTuple

import numpy as np
from PIL.ExifTags import IFD
from PIL.ExifTags import Base as Tag

from tfgcrf.imaging.metadata.previews import holds_picture

MAIN = 0  # the first directory; the others go by the tag that points to them
BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8 = 1, 2, 3, 4, 5, 7, 16
_RATIONALS = (RATIONAL, 10)  # two numbers a value
_NUMBERS = {1: "u1", 2: "u1", 3: "u2", 4: "u4", 5: "u4", 6: "i1", 7: "u1", 8: "i2", 9: "i4"}
_NUMBERS |= {10: "i4", 11: "f4", 12: "f8", 13: "u4", 16: "u8", 17: "i8", 18: "u8"}
_LAST_PLAIN_TYPE = 12  # later ones are offsets, or BigTIFF's own
_MOST_BYTES = 2**26  # of a directory's values; only Photoshop's layers come near
XMP_TAG = 700
_UNICODE = b"UNICODE\0"

# What describes the old pixels, or points into the old file. Every other tag is kept.
_OF_OLD_PIXELS: tuple[Container[int], ...] = (
    range(Tag.DocumentName),  # size, depth and compression
    range(Tag.StripOffsets, Tag.PageName),  # layout, orientation and resolution
    range(Tag.PageName + 1, Tag.PageNumber),
    range(Tag.PageNumber + 1, Tag.DateTime),  # tone curves, and the software
    range(Tag.Predictor, XMP_TAG + 1),  # color, tiles and thumbnails
    range(0x5000, 0x5200),  # Windows' thumbnail
    range(0x7000, 0x7800),  # Sony's raw data
    (0x828D, 0x828E, 0xA302),  # the sensor's color filters
    range(Tag.DNGVersion, 0xCE00),  # raw data and its development
    (0x830E, 0x8482, 0x85D8, 0x87AF, 0x87B0, 0x87B1),  # GeoTIFF's map from pixels to places
    (0x935C, 0x935F, Tag.PrintImageMatching, 0xEA1C, 0xEA1D),  # layers, print settings, padding
    (Tag.IPTCNAA, Tag.ImageResources, Tag.InterColorProfile),  # these are read on their own
    (IFD.Exif, IFD.GPSInfo, IFD.Interop, IFD.MakerNote),
    (Tag.ColorSpace, Tag.Gamma, Tag.ExifImageWidth, Tag.ExifImageHeight),
    (Tag.ComponentsConfiguration, Tag.CompressedBitsPerPixel, 0x9214, Tag.SubjectLocation),
)


class Entry(NamedTuple):
    type: int
    content: bytes  # little-endian

    @property
    def numbers(self) -> list[float]:
        values = np.frombuffer(self.content, f"<{_NUMBERS[self.type]}").tolist()
        if self.type in _RATIONALS:
            return [n / d if d else 0 for n, d in zip(values[::2], values[1::2], strict=True)]
        return values


Directory = dict[int, Entry]
Directories = dict[int, Directory]


def text_entry(text: str) -> Entry:
    return Entry(ASCII, text.encode(errors="replace") + b"\0")


def rational_entry(value: float) -> Entry:
    denominator = 1 if value == round(value) else 10_000
    return Entry(RATIONAL, struct.pack("<II", round(value * denominator), denominator))


def number(directory: Directory, tag: int) -> float | None:
    return next(iter(directory[tag].numbers), None) if tag in directory else None


def read(file: BinaryIO, offset: int | None = None) -> Directories:
    """The directory at `offset` of a TIFF structure, by default its first, with its Exif and GPS
    directories. Of a damaged one, as much as can be read."""
    end = file.seek(0, io.SEEK_END)
    file.seek(0)
    header = file.read(16).ljust(16, b"\0")
    order = "<" if header[:2] == b"II" else ">"
    word = "Q" if b"+" in header[2:4] else "I"
    if offset is None:
        offset = struct.unpack_from(order + word, header, struct.calcsize(word))[0]
    directories = {MAIN: _read_directory(file, offset, end, order, word)}
    for pointer in (IFD.Exif, IFD.GPSInfo):
        if place := number(directories[MAIN], pointer):
            with suppress(OverflowError, ValueError):  # a pointer that is no whole number
                directories[pointer] = _read_directory(file, int(place), end, order, word)
    return directories if directories[MAIN] else {}


def _read_directory(file: BinaryIO, offset: int, end: int, order: str, word: str) -> Directory:
    counter = struct.Struct(order + ("Q" if word == "Q" else "H"))
    row = struct.Struct(f"{order}HH{word}{struct.calcsize(word)}s")
    if not 0 < offset <= end - counter.size:
        return {}
    file.seek(offset)
    table = file.read(min(counter.unpack(file.read(counter.size))[0], 2**16) * row.size)
    directory, room = {}, _MOST_BYTES
    for tag, type, count, content in row.iter_unpack(table[: len(table) // row.size * row.size]):
        if type not in _NUMBERS:
            continue
        dtype = np.dtype(order + _NUMBERS[type])
        size = count * dtype.itemsize * (2 if type in _RATIONALS else 1)
        if size > len(content):
            (place,) = struct.unpack(order + word, content)
            if place + size > end or size > room:
                continue
            room -= size
            file.seek(place)
            content = file.read(size)
        content = content[:size]
        if tag == Tag.IPTCNAA:  # bytes, though Photoshop calls them longs
            type = UNDEFINED
        elif order == ">":
            content = np.frombuffer(content, dtype).byteswap().tobytes()
        if tag == Tag.UserComment and content.startswith(_UNICODE):
            content = _UNICODE + _little_endian(content[len(_UNICODE) :], order)
        directory[tag] = Entry(type, content)
    return directory


def _little_endian(utf16: bytes, order: str) -> bytes:
    """UTF-16 should be in its file's byte order, but Windows writes its own. Zeros tell which."""
    pairs = np.frombuffer(utf16, np.uint8, len(utf16) // 2 * 2).reshape(-1, 2)
    first, second = (pairs == 0).sum(0)
    big_endian = first > second if first != second else order == ">"
    return (pairs[:, ::-1] if big_endian else pairs).tobytes()


def still_true(directories: Directories) -> Directories:
    """Without what describes the old pixels."""
    kept = {
        name: {
            tag: entry
            for tag, entry in directory.items()
            if entry.content
            and entry.type <= _LAST_PLAIN_TYPE
            and (name == IFD.GPSInfo or not any(tag in tags for tags in _OF_OLD_PIXELS))
            and not holds_picture(entry.content)
        }
        for name, directory in directories.items()
    }
    return {name: directory for name, directory in kept.items() if directory}


def block(directories: Directories) -> bytes:
    """An EXIF block, from its TIFF header on."""
    return b"II*\0\x08\0\0\0" + write(directories, offset=8)


def write(directories: Directories, offset: int, big: bool = False) -> bytes:
    """The bytes that go at `offset` of a little-endian TIFF or BigTIFF, main directory first."""
    type, word = (LONG8, 8) if big else (LONG, 4)
    pointers = [name for name, directory in directories.items() if name != MAIN and directory]
    main, rest = directories[MAIN] | dict.fromkeys(pointers, Entry(type, bytes(word))), b""
    start = offset + len(_write_directory(main, offset, big))
    for pointer in pointers:
        main[pointer] = Entry(type, (start + len(rest)).to_bytes(word, "little"))
        rest += _write_directory(directories[pointer], start + len(rest), big)
    return _write_directory(main, offset, big) + rest


def _write_directory(directory: Directory, offset: int, big: bool) -> bytes:
    word = 8 if big else 4
    row = struct.Struct("<HHQ8s" if big else "<HHI4s")
    table = [struct.pack("<Q" if big else "<H", len(directory))]
    place, values = offset + len(table[0]) + len(directory) * row.size + word, []
    for tag, (type, content) in sorted(directory.items()):
        count = len(content) // np.dtype(_NUMBERS[type]).itemsize // (1 + (type in _RATIONALS))
        if len(content) > word:
            values.append(content + bytes(len(content) % 2))  # values start on an even byte
            content, place = place.to_bytes(word, "little"), place + len(values[-1])
        table.append(row.pack(tag, type, count, content))
    return b"".join([*table, bytes(word), *values])
