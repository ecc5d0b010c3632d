"""A source with its survey: any frame, and the motion between any two, without reading it all."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce
from itertools import islice, pairwise, takewhile
from typing import NamedTuple

import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.video.motion import Warp, Warps, chained, warps_between
from tfgcrf.video.source import Frame, Notify, Source
from tfgcrf.video.survey import Survey, key_gray, run_survey
from tfgcrf.video.workspace import Workspace


class Progress(NamedTuple):
    """How far a job has come in one of its stages."""

    stage: str
    done: int
    total: int | None  # None if it is not known


Watcher = Callable[[Progress], None]


class Footage:
    """Making one runs the survey of the frames between two times, unless `workspace` has it."""

    def __init__(
        self,
        source: Source,
        workspace: Workspace,
        watch: Watcher,
        start: Fraction = Fraction(0),
        end: Fraction | None = None,
    ) -> None:
        self.source, self.workspace, self._start, self._end = source, workspace, start, end
        self.survey, total = Survey.load(workspace), source.expected_frames
        if total and end is not None:
            total = min(total, round(end * source.format.frame_rate))

        def reached(frame: Frame) -> None:
            watch(Progress("Finding cuts", frame.number + 1, total))

        if not self.survey.finished:
            run_survey(self.survey, self._frames_from, workspace, reached)
        self.flashes = set(self.survey.flashes)

    def frames(self, numbers: range) -> Iterator[Frame]:
        count = 0
        for frame in islice(self._frames_from(numbers.start), len(numbers)):
            count += 1
            yield frame
        if count < len(numbers):
            raise InputError(f"{self.source.path}: it changed while it was being read")

    def frame(self, number: int) -> Frame:
        (frame,) = self.frames(range(number, number + 1))
        return frame

    def gray(self, key: int, full_size: bool = False) -> np.ndarray:
        """uint16 [h,w]. Edits need the frame at its `full_size`."""
        if self.workspace.has_arrays(f"key-{key}"):
            gray = self.workspace.load_arrays(f"key-{key}")["gray"]
            if not full_size or gray.shape[::-1] == self.source.format.size:
                return gray
        return self.frame(key).gray if full_size else key_gray(self.frame(key))

    def warps(self, earlier: int, later: int) -> Warps:
        """From one key to the next and back, through all the frames between but the flashes."""
        name = f"warps-{earlier}-{later}"
        if not self.workspace.has_arrays(name):
            frames = self.frames(range(earlier, later + 1))
            passed = self.flashes - {earlier, later}
            pictures = (frame.standardized for frame in frames if frame.number not in passed)
            warps = reduce(chained, (warps_between(*pair) for pair in pairwise(pictures)))
            self.workspace.save_arrays(name, warps=[warp.packed() for warp in warps])
        forward, back = map(Warp.unpacked, self.workspace.load_arrays(name)["warps"])
        return forward, back

    def _frames_from(self, first: int, note: Notify | None = None) -> Iterator[Frame]:
        bookmarks, end, tick = self.survey.bookmarks, self._end, self.source.format.time_base
        passed = bisect_right(bookmarks, first, key=lambda bookmark: bookmark.number)
        bookmark = bookmarks[passed - 1] if passed else None
        frames = self.source.frames(first, self._start, note, bookmark)
        return takewhile(lambda frame: end is None or frame.time * tick < end, frames)
