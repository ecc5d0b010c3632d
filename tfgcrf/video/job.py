"""One film from start to end: the survey, then the key frames, then every frame."""

from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.model.base import ColorModel
from tfgcrf.video.between import colored_frames
from tfgcrf.video.request import Request
from tfgcrf.video.scenes import scene_numbers
from tfgcrf.video.source import Frame, Note, Source
from tfgcrf.video.survey import survey_film
from tfgcrf.video.sweeps import Scene, SceneColorer, load_colors, scenes_of
from tfgcrf.video.workspace import Workspace

_MOST_LISTED = 10  # damaged frames in a note


class Progress(NamedTuple):
    """How far a job has come in one of its stages."""

    stage: str
    done: int
    total: int | None  # None if it is not known


Watcher = Callable[[Progress], None]


class Job:
    """Making one runs the survey. All that is done is kept in `workspace`, and not done again."""

    def __init__(
        self,
        model: ColorModel,
        source: Source,
        request: Request,
        workspace: Workspace,
        watch: Watcher,
        note: Note,
    ) -> None:
        self.source, self.request, self.workspace = source, request, workspace
        self.watch, self.note, self._model = watch, note, model
        self.survey = survey_film(self._frames, request.edited_frames, workspace, self._surveyed)
        self._check_survey()

    def scenes(self) -> list[Scene]:
        numbers = []
        for number in scene_numbers(self._model, self.survey, self.workspace):
            numbers.append(number)
            self.watch(Progress("Comparing shots", len(numbers), len(self.survey.shots)))
        return scenes_of(self.survey, numbers, self.request)

    def color_keys(self, scenes: list[Scene]) -> None:
        done, total = 0, sum(len(scene.visits()) for scene in scenes)
        for scene in scenes:
            for notes in SceneColorer(self._model, scene, self.request, self.workspace).run():
                done += 1
                self.watch(Progress("Coloring key frames", done, total))
                for note in notes:
                    self.note(note)

    def field_of_key(self, key: int) -> np.ndarray:
        return load_colors(self.workspace, key).field

    def fields(self, first: int) -> Iterator[tuple[Frame, np.ndarray]]:
        """Each frame from number `first` on with its a/b field, once the keys are colored."""
        survey = self.survey
        keys = {key for shot in survey.shots for key in shot}
        frames = self._frames(max(key for key in keys if key <= first))
        last = None
        for last, field in colored_frames(frames, keys, set(survey.flashes), self.field_of_key):
            if last.number >= first:
                yield last, field
                done = last.number + 1 - survey.frames.start
                self.watch(Progress("Coloring frames", done, len(survey.frames)))
        if last is None or last.number != survey.frames[-1]:
            raise InputError(f"{self.source.path}: it changed while it was being read")

    def _frames(self, first: int) -> Iterator[Frame]:
        end, time_base = self.request.end, self.source.format.time_base
        frames = self.source.frames(first, self.request.start)
        return takewhile(lambda frame: end is None or frame.time * time_base < end, frames)

    def _surveyed(self, frame: Frame) -> None:
        total, end = self.source.expected_frames, self.request.end
        if total and end is not None:
            total = min(total, round(end * self.source.format.frame_rate))
        self.watch(Progress("Finding cuts", frame.number + 1, total))

    def _check_survey(self) -> None:
        path, frames, damaged = self.source.path, self.survey.frames, self.survey.damaged
        if not frames:
            raise InputError(f"{path}: it has no frame between that start and end")
        for number in sorted(self.request.edited_frames):
            if number not in frames:
                raise InputError(
                    f"{path}: there is an edit on frame {number}, but the frames to be colorized "
                    f"are {frames[0]} to {frames[-1]}"
                )
        if damaged:
            listed = ", ".join(map(str, damaged[:_MOST_LISTED]))
            more = f" and {len(damaged) - _MOST_LISTED} more" if damaged[_MOST_LISTED:] else ""
            self.note(
                f"damaged frames: {listed}{more}. Where a picture was lost, the one before it "
                "stands in"
            )
