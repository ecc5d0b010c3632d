"""What every source of frames gives, be it a video file or a folder of pictures."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple, Protocol, Self

import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.notes import Note
from tfgcrf.video.labels import Labels
from tfgcrf.video.local_files import file_stamp
from tfgcrf.video.motion import small_gray, standardized

MAX_SIDE = 8192
MAX_FRAME_PIXELS = 8192 * 4352  # the most that H.264 allows

FieldOrder = Literal["tff", "bff"]  # of an interlaced picture: top or bottom field first
Notify = Callable[[Note], None]


@dataclass(frozen=True)
class Orientation:
    """How a player turns the stored picture: counterclockwise, and then mirrored."""

    quarter_turns: int = 0
    mirrored: bool = False

    def upright(self, stored: np.ndarray) -> np.ndarray:
        turned = np.rot90(stored, self.quarter_turns)
        return np.ascontiguousarray(turned[:, ::-1] if self.mirrored else turned)

    def stored(self, upright: np.ndarray) -> np.ndarray:
        turned = upright[:, ::-1] if self.mirrored else upright
        return np.ascontiguousarray(np.rot90(turned, -self.quarter_turns))


@dataclass(frozen=True)
class PictureFormat:
    """What must come through to the output, besides each frame's lightness and time."""

    size: tuple[int, int]  # (width, height), upright
    frame_rate: Fraction  # the average, if it varies
    time_base: Fraction  # seconds a tick
    deep: bool = False  # more than 8 bits a sample
    full_range: bool = False
    orientation: Orientation = Orientation()
    pixel_aspect: Fraction = Fraction(1)  # a stored pixel's width over its height
    transfer: int | None = None  # FFmpeg's number for the tone curve, if the file names one

    @property
    def frame_ticks(self) -> int:
        return max(1, round(1 / (self.frame_rate * self.time_base)))


@dataclass(frozen=True, eq=False)
class Frame:
    number: int  # from 0, at the start of the source
    time: int  # in ticks
    duration: int
    gray: np.ndarray  # uint16 [H,W], upright, as `Picture.gray`
    damaged: bool = False
    field_order: FieldOrder | None = None
    colors: Callable[[], np.ndarray] | None = None  # its own, as sRGB [H,W,3]; None if it is gray

    @cached_property
    def small(self) -> np.ndarray:
        return small_gray(self.gray)

    @property
    def standardized(self) -> np.ndarray:
        return standardized(self.small)


class Planes(NamedTuple):
    """A picture as 8-bit BT.709 video. The two of color have half the width and half the height."""

    y: np.ndarray
    cb: np.ndarray
    cr: np.ndarray


class Bookmark(NamedTuple):
    """What tells a frame again after a seek."""

    number: int
    time: int
    checksum: int
    follows_damage: bool

    @classmethod
    def of(cls, frame: Frame, follows_damage: bool) -> Self:
        return cls(frame.number, frame.time, zlib.crc32(frame.gray.tobytes()), follows_damage)


class Source(Protocol):
    path: Path
    format: PictureFormat
    labels: Labels
    notes: tuple[Note, ...]
    expected_frames: int | None  # as the header has it, which may be wrong

    def files(self) -> list[Path]:
        """All that is read."""

    def check(self) -> None:
        """Raises InputError if any of it has changed since it was opened."""

    def frames(
        self,
        first: int = 0,
        earliest: Fraction = Fraction(0),
        note: Notify | None = None,
        bookmark: Bookmark | None = None,
    ) -> Iterator[Frame]:
        """In order, from number `first` on, but none before `earliest` seconds into the film.

        `note` is told what only reading shows, such as an early end. With a `bookmark` at or
        before `first`, the frames before that need not be read.
        """


def check_frame_size(path: Path, width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE or width * height > MAX_FRAME_PIXELS:
        raise InputError(
            f"{path}: its frames are {width}×{height} pixels; the limit is {MAX_SIDE} a side "
            f"and {MAX_FRAME_PIXELS / 1e6:.1f} megapixels"
        )


class InputFile:
    """A file as it was when the film was opened."""

    def __init__(self, path: Path) -> None:
        self.path, self._stamp = path, file_stamp(path)

    def check(self) -> None:
        """Call it after each read, so that no work comes from two versions of the file."""
        if file_stamp(self.path) != self._stamp:
            raise InputError(f"{self.path}: it has changed since it was opened")
