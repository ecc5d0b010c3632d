"""A folder of numbered pictures as a source of frames."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.imaging.formats import IMAGE_SUFFIXES
from tfgcrf.imaging.reading import read_picture
from tfgcrf.video.source import Frame, PictureFormat, check_frame_size

DEFAULT_FRAME_RATE = Fraction(24)
_NUMBERED = re.compile(r"(?P<before>.*?)(?P<number>\d+)(?P<after>\D*)", re.DOTALL)


class FrameFolder:
    def __init__(self, path: Path, frame_rate: Fraction | None = None) -> None:
        self.path = path
        self._names, self.notes = _longest_series(path)
        self.expected_frames: int | None = len(self._names)
        first = read_picture(path / self._names[0])
        check_frame_size(path, *first.size)
        rate = frame_rate or DEFAULT_FRAME_RATE
        self.format = PictureFormat(first.size, rate, time_base=1 / rate, deep=first.depth > 8)

    def files(self) -> list[Path]:
        return [self.path / name for name in self._names]

    def frames(self, first: int = 0, earliest: Fraction = Fraction(0)) -> Iterator[Frame]:
        for number in range(first, len(self._names)):
            if number * self.format.time_base >= earliest:
                # The nearest earlier picture stands in for a damaged one. The first is sound.
                shown = number
                while (gray := self._read(shown)) is None and shown:
                    shown -= 1
                if gray is None:
                    raise InputError(f"{self.path / self._names[0]}: it can no longer be read")
                yield Frame(number, number, 1, gray, damaged=shown != number)

    def _read(self, number: int) -> np.ndarray | None:
        path = self.path / self._names[number]
        try:
            picture = read_picture(path)
        except InputError:
            return None
        if picture.size != self.format.size:
            sizes = ("{}×{}".format(*size) for size in (picture.size, self.format.size))
            raise InputError("{}: it is {}, and the first frame is {}".format(path, *sizes))
        return picture.gray


def _longest_series(folder: Path) -> tuple[list[str], tuple[str, ...]]:
    """The names that differ only in their last number, by that number, and notes on them."""
    series = defaultdict(list)
    pictures = 0
    for name in sorted(os.listdir(folder)):
        stem, suffix = os.path.splitext(name)
        if suffix.lower() in IMAGE_SUFFIXES and not name.startswith("."):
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
    return [name for _, name in frames], tuple(notes)
