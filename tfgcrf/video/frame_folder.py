"""A folder of numbered pictures as a source of frames."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.imaging.formats import IMAGE_SUFFIXES
from tfgcrf.imaging.reading import read_colors, read_picture
from tfgcrf.notes import Note
from tfgcrf.video import pixels
from tfgcrf.video.labels import Labels
from tfgcrf.video.source import (
    MAX_FRAME_PIXELS,
    Bookmark,
    Frame,
    InputFile,
    Notify,
    PictureFormat,
    check_frame_size,
)

DEFAULT_FRAME_RATE = Fraction(24)
_SCANNER_CODECS = {".dpx": "dpx", ".exr": "exr"}  # which FFmpeg reads
_NUMBERED = re.compile(r"(?P<before>.*?)(?P<number>\d+)(?P<after>\D*)", re.DOTALL)


class _Still(NamedTuple):
    gray: np.ndarray
    colors: Callable[[], np.ndarray] | None
    deep: bool
    labels: Labels
    frame_rate: Fraction | None = None


class FrameFolder:
    def __init__(self, path: Path, frame_rate: Fraction | None = None) -> None:
        self.path = path
        names, self.notes = _longest_series(path)
        self._files = [InputFile(path / name) for name in names]
        self.expected_frames: int | None = len(names)
        first = self._first_still()
        size, rate = first.gray.shape[::-1], frame_rate or first.frame_rate or DEFAULT_FRAME_RATE
        check_frame_size(path, *size)
        self.format = PictureFormat(size, rate, time_base=1 / rate, deep=first.deep)
        self.labels = first.labels

    def files(self) -> list[Path]:
        return [file.path for file in self._files]

    def check(self) -> None:
        for file in self._files:
            file.check()

    def frames(
        self,
        first: int = 0,
        earliest: Fraction = Fraction(0),
        note: Notify | None = None,
        bookmark: Bookmark | None = None,
    ) -> Iterator[Frame]:
        """The nearest earlier picture stands in for a damaged one."""
        shown = None
        for number in range(first, len(self._files)):
            if number * self.format.time_base >= earliest:
                still = self._read(number)
                earlier = map(self._read, reversed(range(number)))
                shown = still or shown or next(filter(None, earlier), None) or self._first_still()
                yield Frame(number, number, 1, shown.gray, still is None, colors=shown.colors)

    def _first_still(self) -> _Still:
        for file in self._files:
            with suppress(InputError):
                return _read_still(file.path)
        return _read_still(self._files[0].path)  # for its error

    def _read(self, number: int) -> _Still | None:
        file = self._files[number]
        try:
            still = _read_still(file.path)
        except InputError:
            return None
        finally:
            file.check()
        if still.gray.shape[::-1] != self.format.size:
            sizes = ("{}×{}".format(*size) for size in (still.gray.shape[::-1], self.format.size))
            raise InputError("{}: it is {}, and the first frame is {}".format(file.path, *sizes))
        return still


def _read_still(path: Path) -> _Still:
    if path.suffix.lower() in _SCANNER_CODECS:
        return _read_scan(path)
    picture = read_picture(path)
    is_tinted = picture.colors is not None and pixels.is_tinted(picture.colors)
    colors = partial(_photo_colors, path) if is_tinted else None
    return _Still(picture.gray, colors, picture.depth > 8, Labels(xmp=picture.metadata.xmp))


def _photo_colors(path: Path) -> np.ndarray:
    return np.ascontiguousarray(read_colors(path)[..., :3])


def _read_scan(path: Path) -> _Still:
    codec = _SCANNER_CODECS[path.suffix.lower()]
    decoder = av.CodecContext.create(codec, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.options = {"max_pixels": str(MAX_FRAME_PIXELS)}
    try:
        (picture,) = decoder.decode(av.Packet(path.read_bytes())) + decoder.decode(None)
    except (av.FFmpegError, ValueError):
        raise InputError(f"{path}: it is damaged, too large, or no {codec.upper()} file") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    gray, is_tinted = pixels.gray_of(picture)
    colors = partial(pixels.colors_of, picture) if is_tinted else None
    labels = Labels({name: text for name, text in picture.metadata.items() if name == "timecode"})
    return _Still(gray, colors, pixels.bits_of(picture) > 8, labels, decoder.framerate)


def _longest_series(folder: Path) -> tuple[list[str], tuple[Note, ...]]:
    """The names that differ only in their last number, by that number, and notes on them."""
    series = defaultdict(list)
    pictures = 0
    for name in sorted(os.listdir(folder)):
        stem, suffix = os.path.splitext(name)
        if suffix.lower() in (*IMAGE_SUFFIXES, *_SCANNER_CODECS) and not name.startswith("."):
            pictures += 1
            if match := _NUMBERED.fullmatch(stem):
                pattern = match["before"].lower(), match["after"].lower(), suffix.lower()
                series[pattern].append((int(match["number"]), name))
    if not series:
        raise InputError(f"{folder}: it has no numbered pictures, such as 0001.png")
    longest = max(series.values(), key=len)
    frames = sorted(longest)
    notes = []
    if others := pictures - len(frames):
        notes.append(
            f"{others} of its pictures are not named like {frames[0][1]}, and are left out"
        )
    missing = frames[-1][0] - frames[0][0] + 1 - len(frames)
    if missing > 0:
        notes.append(f"its numbers have gaps ({missing} missing); the frames follow without pause")
    return [name for _, name in frames], tuple(map(Note, notes))
