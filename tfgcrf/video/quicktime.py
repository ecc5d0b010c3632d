"""What FFmpeg cannot read or write in the boxes of a MOV or MP4 file."""

import os
import struct
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

_EPOCH = datetime(1904, 1, 1, tzinfo=UTC)
_XMP_UUID = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_FILLER = "tfgcrf keeps this room. "
_FILLER_TAG = "genre"  # one that FFmpeg writes to both formats; a real genre becomes a key
_LEAST_PAD = 64  # bytes; room for the box that pads what is left over
MOST_KEY_BYTES = 60_000  # a tag of a MOV file has its length in 16 bits


def creation_time(path: Path) -> datetime | None:
    """By the movie's header. FFmpeg would take a date before 1970 for one 66 years later."""
    with open(path, "rb") as file:
        movie = _find(file, b"moov", 0, os.path.getsize(path))
        header = movie and _find(file, b"mvhd", *movie)
        if not header:
            return None
        file.seek(header[0])
        version = file.read(4)[:1]
        seconds = int.from_bytes(file.read(8 if version == b"\1" else 4))
    return _EPOCH + timedelta(seconds=seconds) if 0 < seconds < 2**33 else None


def room_for(keys: Mapping[str, str]) -> dict[str, str]:
    """A tag that holds the place of `keys` in the header, so that nothing need move for them."""
    return {_FILLER_TAG: _FILLER.ljust(len(_keys_box(keys)) + _LEAST_PAD, ".")}


def write_keys(path: Path, keys: Mapping[str, str]) -> None:
    """Into a file that was written with `room_for(keys)`, as Apple's programs write them."""
    with open(path, "r+b") as file:
        movie = _find(file, b"moov", 0, os.path.getsize(path))
        assert movie
        file.seek(movie[0])
        content = _without_filler(file.read(movie[1] - movie[0])) + _keys_box(keys)
        file.seek(movie[0])
        file.write(content + _box(b"free", bytes(movie[1] - movie[0] - len(content) - 8)))


def append_xmp(path: Path, packet: bytes) -> None:
    """As MP4 holds it."""
    with open(path, "ab") as file:
        file.write(_box(b"uuid", _XMP_UUID + packet))


def _keys_box(keys: Mapping[str, str]) -> bytes:
    is_utf8 = struct.pack(">II", 1, 0)
    names = b"".join(_box(b"mdta", name.encode()) for name in keys)
    values = b"".join(
        _box(number.to_bytes(4), _box(b"data", is_utf8 + value.encode()))
        for number, value in enumerate(keys.values(), 1)
    )
    handler = _box(b"hdlr", bytes(8) + b"mdta" + bytes(14))
    listed = _box(b"keys", struct.pack(">II", 0, len(keys)) + names)
    return _box(b"meta", handler + listed + _box(b"ilst", values))


def _without_filler(content: bytes) -> bytes:
    kept = []
    for kind, start, end in _boxes(BytesIO(content), 0, len(content)):
        body = content[start:end]
        if _FILLER.encode() not in body:
            kept.append(_box(kind, body))
        elif kind in (b"udta", b"ilst"):
            kept.append(_box(kind, _without_filler(body)))
        elif kind == b"meta":  # which begins with its version
            kept.append(_box(kind, body[:4] + _without_filler(body[4:])))
    return b"".join(kept)


def _box(kind: bytes, body: bytes) -> bytes:
    return (8 + len(body)).to_bytes(4) + kind + body


def _find(file: BinaryIO, kind: bytes, start: int, end: int) -> tuple[int, int] | None:
    return next((box[1:] for box in _boxes(file, start, end) if box[0] == kind), None)


def _boxes(file: BinaryIO, at: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """Each box's kind, and where its content starts and ends."""
    while at + 8 <= end:
        file.seek(at)
        head = file.read(16)
        size, start = int.from_bytes(head[:4]) or end - at, at + 8
        if size == 1:  # the real size follows, in 64 bits
            size, start = int.from_bytes(head[8:]), at + 16
        if size < 8:
            return
        yield head[4:8], start, min(at + size, end)
        at += size
