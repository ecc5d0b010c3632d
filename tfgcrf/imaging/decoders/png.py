"""PNG. The codec gets the chunks that hold pixels, so that a fault in another costs no photo."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from tfgcrf.imaging.decoders.color_codes import apply_color_codes
from tfgcrf.imaging.decoders.containers import spliced, whole
from tfgcrf.imaging.decoders.pillow import count_frames, open_header, pixels_of
from tfgcrf.imaging.metadata import Embedded, leniently, xmp
from tfgcrf.imaging.metadata.embedded import TOO_MUCH_TEXT, decode_text, photoshop_resources
from tfgcrf.imaging.raster import Raster, from_array

SIGNATURE = b"\x89PNG\r\n\x1a\n"
XMP_KEYWORD = "XML:com.adobe.xmp"
INCHES_A_METER = 1 / 0.0254
_PIXELS = (b"IHDR", b"PLTE", b"IDAT", b"fdAT")
_ABOUT_PIXELS = (b"tRNS", b"acTL", b"fcTL")
_TEXTS = (b"tEXt", b"zTXt", b"iTXt")
_LABELS = (*_TEXTS, b"iCCP", b"cICP", b"eXIf", b"pHYs")
_RAW_PROFILE = "Raw profile type "  # ImageMagick's and GIMP's way to hold EXIF, IPTC and XMP
# ImageMagick's notes on the file that it read.
_OF_OLD_FILE = ("date:", "png:", "jpeg:", "tiff:", "exif:", "icc:", "Thumb::")
_BLOCK_BYTES = 2**20


def chunk(kind: bytes, content: bytes) -> bytes:
    checksum = zlib.crc32(content, zlib.crc32(kind))
    return b"".join([len(content).to_bytes(4), kind, content, checksum.to_bytes(4)])


def decode(file: BinaryIO) -> Raster:
    parts: list[bytes | range] = [SIGNATURE]
    labels, compressed = [], []
    for kind, place in _chunks(file):
        if kind in _PIXELS:
            parts.append(range(place.start - 8, place.stop + 4))
            compressed += [place] * (kind == b"IDAT")
        elif kind in _ABOUT_PIXELS:
            parts.append(chunk(kind, file.read(len(place))))
        elif kind in _LABELS:
            labels.append((kind, file.read(len(place))))
    tidy = spliced(file, [*parts, chunk(b"IEND", b"")])
    image = open_header(tidy, "png")
    _check_pixel_data(file, compressed)
    frames = count_frames(image)
    tidy.seek(24)
    # Pillow cuts deep color to 8 bits, and misses some files' transparent gray.
    if tidy.read(1)[0] == 16 or ("transparency" in image.info and image.mode != "P"):
        import imagecodecs

        raster = from_array(imagecodecs.png_decode(whole(tidy)))
    else:
        raster = pixels_of(image)
    for kind, content in dict(reversed(labels)).items():  # the first of each kind
        leniently(_add_label, raster, kind, content)
    _add_texts(raster, [(kind, content) for kind, content in labels if kind in _TEXTS])
    if codes := dict(labels).get(b"cICP", b"")[:2]:
        apply_color_codes(raster, *codes)
    raster.note_pages(frames)
    return raster


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, range]]:
    """Each chunk's type and the place of its content, at which `file` then stands."""
    at, end = len(SIGNATURE), file.seek(0, io.SEEK_END)
    while at + 8 <= end:
        file.seek(at)
        size, kind = struct.unpack(">I4s", file.read(8))
        if kind == b"IEND" or not kind.isalpha():
            return
        if at + 8 + size > end and kind in _PIXELS:
            raise EOFError("the file ends before its pixels do")
        yield kind, range(at + 8, min(at + 8 + size, end))
        at += size + 12


def _check_pixel_data(file: BinaryIO, places: list[range]) -> None:
    """Pillow checks no checksum of the pixels. Where a chunk's is wrong, zlib's own decides."""

    def blocks(place: range) -> Iterator[bytes]:
        file.seek(place.start)
        return (file.read(min(_BLOCK_BYTES, place.stop - at)) for at in place[::_BLOCK_BYTES])

    def is_sound(place: range) -> bool:
        checksum = zlib.crc32(b"IDAT")
        for block in blocks(place):
            checksum = zlib.crc32(block, checksum)
        return checksum.to_bytes(4) == file.read(4)

    if all(map(is_sound, places)):
        return
    stream = zlib.decompressobj()
    for block in (block for place in places for block in blocks(place)):
        while block and not stream.eof:
            stream.decompress(block, _BLOCK_BYTES)
            block = stream.unconsumed_tail
    stream.flush()
    if not stream.eof:
        raise EOFError("the file ends before its pixels do")


def _add_label(raster: Raster, kind: bytes, content: bytes) -> None:
    """Its checksum is not asked: programs that edit a chunk often leave the old one."""
    if kind == b"iCCP":
        raster.profile = content  # if it cannot be unpacked, it is then noted as damaged
        raster.profile = _unpack(content.partition(b"\0")[2][1:], xmp.MAX_BYTES)
    elif kind == b"eXIf":
        raster.embedded.add_exif(content)
    elif kind == b"pHYs" and content[8] == 1:
        # Whole pixels a meter cannot say 300 an inch; rounding brings it back.
        across, down = (d / INCHES_A_METER for d in struct.unpack_from(">II", content))
        raster.embedded.dpi = _snapped(across), _snapped(down)


def _add_texts(raster: Raster, chunks: list[tuple[bytes, bytes]]) -> None:
    """A few kilobytes may unpack to gigabytes, so their sum is limited. The shortest go first."""
    room, texts = xmp.MAX_BYTES, {}
    for index, (kind, content) in sorted(enumerate(chunks), key=lambda item: len(item[1][1])):
        keyword, _, body = content.partition(b"\0")
        text = leniently(_text, kind, body, room + 1) or b""
        if (room := room - len(text)) < 0:
            raster.notes.append(TOO_MUCH_TEXT)
            break
        texts[index] = keyword.decode("latin-1"), text
    for index in sorted(texts):
        leniently(_add_text, raster.embedded, *texts[index])


def _text(kind: bytes, body: bytes, most: int) -> bytes:
    if kind == b"iTXt":  # a compression flag and method, a language, a translated keyword
        text = body[2:].split(b"\0", 2)[2]
        return _unpack(text, most) if body[0] else text
    return _unpack(body[1:], most) if kind == b"zTXt" else body


def _snapped(dpi: float) -> float:
    return round(dpi) if abs(dpi - round(dpi)) < 1 / INCHES_A_METER else dpi


def _add_text(embedded: Embedded, keyword: str, text: bytes) -> None:
    if keyword == XMP_KEYWORD:
        embedded.add_xmp(text)
    elif keyword.startswith(_RAW_PROFILE):  # its name, its length, and hexadecimal lines
        block = bytes.fromhex(text.lstrip().split(b"\n", 2)[2].decode())
        name = keyword.removeprefix(_RAW_PROFILE).lower()
        if name == "xmp":
            embedded.add_xmp(block)
        elif name in ("exif", "app1"):
            embedded.add_exif(block)
        elif name in ("iptc", "8bim"):
            embedded.add_photoshop(photoshop_resources(block))
            embedded.iptc = embedded.iptc or block
    elif not keyword.startswith(_OF_OLD_FILE):
        embedded.texts.append((keyword, decode_text(text)))


def _unpack(compressed: bytes, most: int) -> bytes:
    return zlib.decompressobj().decompress(compressed, most)
