"""Taking files apart without copying their pixels."""

import bisect
import io
import itertools
import struct
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, cast


def whole(file: BinaryIO) -> bytes:
    file.seek(0)
    return file.read()


def boxes(content: bytes | memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """(type, content) of each box of a JPEG 2000, JPEG XL or HEIF file, or of a box in one."""
    view, at = memoryview(content), 0
    while at + 8 <= len(view):
        size, kind = struct.unpack_from(">I4s", view, at)
        start = at + 8
        if size == 1:
            size, start = int.from_bytes(view[start : start + 8]), start + 8
        at = at + size if size >= 8 else len(view)  # a size of 0 means the rest of the file
        yield kind, view[start:at]


def spliced(file: BinaryIO, parts: Sequence[bytes | range]) -> BinaryIO:
    """A file made of `parts`: new bytes, and ranges of `file`."""
    return cast(BinaryIO, io.BufferedReader(_Spliced(file, parts)))


class _Spliced(io.RawIOBase):
    def __init__(self, file: BinaryIO, parts: Sequence[bytes | range]) -> None:
        self._file, self._parts, self._at = file, parts, 0
        self._starts = [0, *itertools.accumulate(map(len, parts))]

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._starts[-1])[whence]
        return self._at

    def readinto(self, buffer: Any) -> int:
        index = bisect.bisect_right(self._starts, self._at) - 1
        if index >= len(self._parts):
            return 0
        part = self._parts[index][self._at - self._starts[index] :][: len(buffer)]
        if isinstance(part, range):
            self._file.seek(part.start)
            part = self._file.read(len(part))
        buffer[: len(part)] = part
        self._at += len(part)
        return len(part)
