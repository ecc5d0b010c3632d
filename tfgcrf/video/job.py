"""One film from start to end: the survey, then the key frames, then every frame."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import groupby, takewhile
from typing import NamedTuple

import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.imaging.reading import to_8_bits
from tfgcrf.model.base import ColorModel
from tfgcrf.notes import Kind, Note
from tfgcrf.video.between import colored_frames, render_frame
from tfgcrf.video.looks import clear_bars
from tfgcrf.video.motion import field_size
from tfgcrf.video.request import Request
from tfgcrf.video.scenes import scene_numbers
from tfgcrf.video.source import Frame, Notify, Source
from tfgcrf.video.survey import survey_film
from tfgcrf.video.sweeps import Scene, SceneColorer, load_colors, scenes_of
from tfgcrf.video.workspace import Workspace

_MOST_LISTED = 10  # stretches of frames in a note


class Progress(NamedTuple):
    """How far a job has come in one of its stages."""

    stage: str
    done: int
    total: int | None  # None if it is not known


Watcher = Callable[[Progress], None]


class Job:
    """Making one runs the survey. All that is done is kept in `workspace`, and not done again.

    Shots are given by their places in the survey. An edit on a shot asks for the model's colors
    there, whatever the shot looks like.
    """

    def __init__(
        self,
        model: ColorModel,
        source: Source,
        request: Request,
        workspace: Workspace,
        watch: Watcher,
        note: Notify,
    ) -> None:
        self.source, self.request, self.workspace = source, request, workspace
        self.watch, self.note, self._model = watch, note, model
        self.survey = survey_film(self._frames, request.edited_frames, workspace, self._surveyed)
        self._check_frames()
        self._starts = [keys[0] for keys in self.survey.shots]
        self._edited = set(map(self._shot_of, request.edited_frames))
        self._colored = set(filter(self._needs_model, range(len(self._starts))))
        self._tell_survey()

    def scenes(self) -> list[Scene]:
        numbers = []
        for number in scene_numbers(self._model, self.survey, self._colored, self.workspace):
            numbers.append(number)
            self.watch(Progress("Comparing shots", len(numbers), len(self.survey.shots)))
        scenes = scenes_of(self.survey, numbers, self.request)
        return [scene for scene in scenes if self._shot_of(scene.anchor) in self._colored]

    def color_keys(self, scenes: list[Scene]) -> None:
        done, total = 0, sum(len(scene.steps()) for scene in scenes)
        for scene in scenes:
            for notes in SceneColorer(self._model, scene, self.request, self.workspace).run():
                done += 1
                self.watch(Progress("Coloring key frames", done, total))
                for note in notes:
                    self.note(note)

    def pictures(self, first: int, depth: int = 8) -> Iterator[tuple[Frame, np.ndarray]]:
        """Each frame from number `first` on with its sRGB picture, once the keys are colored."""
        survey, flashes, last = self.survey, set(self.survey.flashes), None
        keys = survey.shots[self._shot_of(first)]
        frames = self._frames(keys[bisect_right(keys, first) - 1])
        for shot, own in groupby(frames, lambda frame: self._shot_of(frame.number)):
            for last, field in self._fields(shot, own, flashes):
                if last.number >= first:
                    yield last, self._picture(last, field, depth)
                    done = last.number + 1 - survey.frames.start
                    self.watch(Progress("Coloring frames", done, len(survey.frames)))
        if last is None or last.number != survey.frames[-1]:
            raise InputError(f"{self.source.path}: it changed while it was being read")

    def picture_of_key(self, key: Frame) -> np.ndarray:
        is_colored = self._shot_of(key.number) in self._colored
        return self._picture(key, self._field_of_key(key.number) if is_colored else None, 8)

    def _fields(
        self, shot: int, frames: Iterator[Frame], flashes: set[int]
    ) -> Iterator[tuple[Frame, np.ndarray | None]]:
        if shot not in self._colored:
            return ((frame, None) for frame in frames)
        return colored_frames(frames, set(self.survey.shots[shot]), flashes, self._field_of_key)

    def _picture(self, frame: Frame, field: np.ndarray | None, depth: int) -> np.ndarray:
        shot = self._shot_of(frame.number)
        if frame.colors and self._keeps_colors(shot):
            return _at_depth(frame.colors(), depth)
        if field is None:
            return np.dstack([_at_depth(frame.gray, depth)] * 3)
        rgb = render_frame(frame.gray, field, depth)
        clear_bars(rgb, frame.gray, self.survey.looks[shot].bars)
        return rgb

    def _field_of_key(self, key: int) -> np.ndarray:
        shot = self._shot_of(key)
        if shot not in self._edited and key in (self.survey.looks[shot].neutral_keys or ()):
            return np.zeros((*field_size(self.source.format.size)[::-1], 2), np.float32)
        return load_colors(self.workspace, key).field

    def _shot_of(self, frame: int) -> int:
        return bisect_right(self._starts, frame) - 1

    def _keeps_colors(self, shot: int) -> bool:
        in_color = self.survey.looks[shot].in_color
        return in_color and self.request.skip_color and shot not in self._edited

    def _needs_model(self, shot: int) -> bool:
        look = self.survey.looks[shot]
        if self._keeps_colors(shot) and not look.has_gray:
            return False
        return look.neutral_keys is not None or shot in self._edited

    def _frames(self, first: int, note: Notify | None = None) -> Iterator[Frame]:
        end, time_base = self.request.end, self.source.format.time_base
        frames = self.source.frames(first, self.request.start, note)
        return takewhile(lambda frame: end is None or frame.time * time_base < end, frames)

    def _surveyed(self, frame: Frame) -> None:
        total, end = self.source.expected_frames, self.request.end
        if total and end is not None:
            total = min(total, round(end * self.source.format.frame_rate))
        self.watch(Progress("Finding cuts", frame.number + 1, total))

    def _check_frames(self) -> None:
        frames = self.survey.frames
        outside = [number for number in self.request.edited_frames if number not in frames]
        if frames and not outside:
            return
        self.workspace.discard()
        cause = "it has no frame between that start and end"
        if frames:
            cause = (
                f"there is an edit on frame {min(outside)}, but the frames to be colorized are "
                f"{frames[0]} to {frames[-1]}"
            )
        raise InputError(f"{self.source.path}: {cause}")

    def _tell_survey(self) -> None:
        survey, shots = self.survey, range(len(self._starts))
        for text in survey.notes:
            self.note(Note(text))
        if survey.damaged:
            listed = _listed(list(map(str, survey.damaged)), survey.damaged_count)
            stand_in = "Where a picture was lost, the one before it stands in"
            self.note(Note(f"damaged frames: {listed}. {stand_in}"))
        in_color = [shot for shot in shots if survey.looks[shot].in_color]
        kept = list(filter(self._keeps_colors, in_color))
        replaced = [shot for shot in in_color if not self._keeps_colors(shot)]
        cards = [
            shot
            for shot in shots
            if survey.looks[shot].is_card and shot not in self._edited
            if not self._keeps_colors(shot)
        ]
        for chosen, text, kind in (
            (kept, "are already in color, and keep their colors", Kind.IN_COLOR),
            (replaced, "were in color; their colors are replaced by the model's", Kind.IN_COLOR),
            (cards, "are titles, and stay gray", Kind.TITLE_CARD),
        ):
            if spans := [f"{survey.shots[n][0]} to {survey.shots[n][-1]}" for n in chosen]:
                self.note(Note(f"frames {_listed(spans[:_MOST_LISTED], len(spans))} {text}", kind))


def _listed(first: list[str], count: int) -> str:
    return ", ".join(first) + (f" and {count - len(first)} more" if count > len(first) else "")


def _at_depth(samples: np.ndarray, depth: int) -> np.ndarray:
    if depth == 8:
        return to_8_bits(samples)
    return samples if samples.itemsize == 2 else samples.astype(np.uint16) * 257
