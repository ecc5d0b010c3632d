"""The width at which a Matroska track is shown, which PyAV cannot give FFmpeg to write."""

import zlib
from collections.abc import Iterator
from pathlib import Path

# The end of the picture track's title. It holds the room, so that nothing need move.
FILLER = " tfgcrf keeps this room for the width."
_SEGMENT, _TRACKS, _TRACK, _NAME, _VIDEO = 0x18538067, 0x1654AE6B, 0xAE, 0x536E, 0xE0
_DISPLAY_WIDTH, _DISPLAY_UNIT, _CHECKSUM, _VOID = 0x54B0, 0x54B2, 0xBF, 0xEC
_HEAD = 2**20  # bytes, which hold the tracks' descriptions
_SIZE_BYTES = 4


def write_display_width(path: Path, width: int) -> None:
    """Into a file whose first track is the picture, with FILLER. The height stays as it is."""
    with open(path, "r+b") as file:
        head = bytearray(file.read(_HEAD))
        tracks = _find(head, _TRACKS, _find(head, _SEGMENT, slice(0, len(head))))
        track, checksum = _find(head, _TRACK, tracks), _find(head, _CHECKSUM, tracks)
        content = b""
        for kind, whole, body in _elements(head, track):
            if kind == _NAME:
                name = head[body].removesuffix(FILLER.encode())
                content += _element(kind, name) if name else b""
            elif kind == _VIDEO:
                kept = (
                    head[at] for inner, at, _ in _elements(head, body) if inner != _DISPLAY_UNIT
                )
                content += _element(
                    kind, b"".join(kept) + _element(_DISPLAY_WIDTH, width.to_bytes(4))
                )
            else:
                content += head[whole]
        spare = len(head[track]) - len(content) - 1 - _SIZE_BYTES
        head[track] = content + _element(_VOID, bytes(spare))
        head[checksum] = zlib.crc32(head[checksum.stop : tracks.stop]).to_bytes(4, "little")
        file.seek(0)
        file.write(head[: tracks.stop])


def _element(kind: int, body: bytes | bytearray) -> bytes:
    size = (1 << 7 * _SIZE_BYTES) | len(body)
    return kind.to_bytes(4).lstrip(b"\0") + size.to_bytes(_SIZE_BYTES) + body


def _find(data: bytearray, kind: int, within: slice) -> slice:
    return next(body for found, _, body in _elements(data, within) if found == kind)


def _elements(data: bytearray, within: slice) -> Iterator[tuple[int, slice, slice]]:
    """Each one's kind, where it lies, and where its content does.

    A kind and a size each begin with as many zero bits as they have further bytes.
    """
    at = within.start
    while at < within.stop:
        middle = at + 9 - data[at].bit_length()
        start = middle + 9 - data[middle].bit_length()
        end = start + int.from_bytes(data[middle:start]) - (1 << 7 * (start - middle))
        yield int.from_bytes(data[at:middle]), slice(at, end), slice(start, end)
        at = end
