"""One film from its survey on: the key frames, and then every frame."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.imaging.reading import to_8_bits
from tfgcrf.notes import Kind, Note
from tfgcrf.video.between import colored_frames
from tfgcrf.video.fingerprint import digest_of
from tfgcrf.video.footage import Progress, Watcher
from tfgcrf.video.key_frames import KeyFrames
from tfgcrf.video.motion import field_size, resized
from tfgcrf.video.painting import fitted_to_edges, paint_planes, paint_rgb
from tfgcrf.video.read_ahead import read_ahead
from tfgcrf.video.repairing import CONTEXT, repaired
from tfgcrf.video.request import Request
from tfgcrf.video.scenes import Scene, scene_numbers
from tfgcrf.video.shots import ShotPlan, plan_shots, shot_at
from tfgcrf.video.source import Frame, Notify, Planes
from tfgcrf.video.sweeps import SceneColorer, load_colors, steps_of
from tfgcrf.video.workspace import Workspace

_MOST_LISTED = 10  # stretches of frames in a note
_FRAMES_AHEAD = 12  # of the encoder, which then has work while the next stretch's flow is found

Colored = tuple[Frame, np.ndarray | None]  # with its a/b field [h,w,2], unless the model gives none


class Job:
    """What is done is kept in `workspace` under a digest of what it came from, and not redone."""

    def __init__(
        self,
        key_frames: KeyFrames,
        request: Request,
        workspace: Workspace,
        watch: Watcher,
        note: Notify,
    ) -> None:
        self.footage, self.request, self.workspace = key_frames.footage, request, workspace
        self.source, self.survey = self.footage.source, self.footage.survey
        self.watch, self.note, self._key_frames = watch, note, key_frames
        self._check_frames()
        self.shots = plan_shots(self.survey, request)
        self._colors: dict[int, Workspace] = {}  # by key: where its scene's are kept
        self._tell_survey()

    def scenes(self) -> list[Scene]:
        members: dict[int, list[ShotPlan]] = {}
        numbers = scene_numbers(self._key_frames.model, self.shots, self.footage)
        for done, (shot, number) in enumerate(zip(self.shots, numbers, strict=True), 1):
            if shot.needs_model:
                members.setdefault(number, []).append(shot)
            self.watch(Progress("Comparing shots", done, len(self.shots)))
        return [Scene.of(shots, self.request) for shots in members.values()]

    def color_keys(self, scenes: list[Scene]) -> None:
        done, total = 0, sum(len(steps_of(scene)) for scene in scenes)
        for scene in scenes:
            colors = Workspace(self.workspace.folder / f"scene-{scene.digest(self.request)}")
            self._colors |= dict.fromkeys(scene.keys, colors)
            for notes in SceneColorer(self._key_frames, scene, self.request, colors).run():
                done += 1
                self.watch(Progress("Coloring key frames", done, total))
                for note in notes:
                    self.note(note)

    def scene_folders(self) -> set[str]:
        return {colors.folder.name for colors in self._colors.values()}

    def digest(self, shot: ShotPlan) -> str:
        """Equal for shots of one film that get equal pictures, once the keys are colored."""
        colors = self._colors.get(shot.middle)
        scene = colors and colors.folder.name
        return digest_of(shot.keys, shot.look, shot.keeps_colors, scene, self.request.repair)

    def colored(self, frames: range) -> Iterator[Colored]:
        """Once the keys around these frames are colored."""
        for frame, field in read_ahead(self._colored(frames), _FRAMES_AHEAD):
            yield frame, field
            done = frame.number + 1 - self.survey.frames.start
            self.watch(Progress("Coloring frames", done, len(self.survey.frames)))

    def rgb(
        self, colored: Colored, depth: int = 8, size: tuple[int, int] | None = None
    ) -> np.ndarray:
        """sRGB [H,W,3], at the frame's own size unless a smaller one is given."""
        (frame, field), shot = colored, shot_at(self.shots, colored[0].number)
        if frame.colors and shot.keeps_colors:
            return _at_depth(resized(frame.colors(), size) if size else frame.colors(), depth)
        gray = resized(frame.gray, size) if size else frame.gray
        if field is None:
            return np.dstack([_at_depth(gray, depth)] * 3)
        bars = [side * len(gray) // len(frame.gray) for side in shot.look.bars]
        return paint_rgb(gray, fitted_to_edges(frame.small, field), bars, depth)

    def planes_or_rgb(self, colored: Colored) -> Planes | np.ndarray:
        """For 8-bit 4:2:0 video, by the quicker way where the model's colors are painted."""
        (frame, field), shot = colored, shot_at(self.shots, colored[0].number)
        if field is None or (frame.colors and shot.keeps_colors):
            return self.rgb(colored)
        fit = fitted_to_edges(frame.small, field)
        return paint_planes(frame.gray, fit, shot.look.bars, self.source.format.full_range)

    def _colored(self, wanted: range) -> Iterator[Colored]:
        first, last = (shot_at(self.shots, end) for end in (wanted[0], wanted[-1]))
        span = range(first.keys_around(wanted[:1])[0], last.keys_around(wanted[-1:])[-1] + 1)
        context = CONTEXT if self.request.repair else 0
        start = max(span.start - context, first.frames.start)
        frames = self.footage.frames(range(start, min(span.stop + context, last.frames.stop)))
        for shot, own in groupby(frames, lambda frame: shot_at(self.shots, frame.number)):
            colored = self._colored_shot(shot, own, span)
            yield from (each for each in colored if each[0].number in wanted)

    def _colored_shot(
        self, shot: ShotPlan, frames: Iterator[Frame], span: range
    ) -> Iterator[Colored]:
        if self.request.repair and not shot.keeps_colors:
            frames = repaired(frames)
        frames, keys = (frame for frame in frames if frame.number in span), set(shot.keys)
        if not shot.needs_model:
            return ((frame, None) for frame in frames)
        return colored_frames(frames, keys, self.footage.flashes - keys, self._field_of)

    def _field_of(self, key: int) -> np.ndarray:
        shot = shot_at(self.shots, key)
        if not shot.is_edited and key in (shot.look.neutral_keys or ()):
            return np.zeros((*field_size(self.source.format.size)[::-1], 2), np.float32)
        return load_colors(self._colors[key], key).field

    def _check_frames(self) -> None:
        frames = self.survey.frames
        outside = [number for number in self.request.named_frames if number not in frames]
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
        survey = self.survey
        for text in survey.notes:
            self.note(Note(text))
        if survey.damaged:
            listed = _listed(list(map(str, survey.damaged)), survey.damaged_count)
            stand_in = "Where a picture was lost, the one before it stands in"
            self.note(Note(f"damaged frames: {listed}. {stand_in}"))
        if outside := sorted(n for n in self.request.saved_frames if n not in survey.frames):
            listed = _listed(list(map(str, outside[:_MOST_LISTED])), len(outside))
            self.note(Note(f"the saved edits on frames {listed} lie outside, and have no effect"))
        kept = [shot for shot in self.shots if shot.keeps_colors]
        others = [shot for shot in self.shots if not shot.keeps_colors]
        replaced = [shot for shot in others if shot.look.in_color]
        cards = [shot for shot in others if shot.look.is_card and not shot.is_edited]
        for chosen, text, kind in (
            (kept, "are already in color, and keep their colors", Kind.IN_COLOR),
            (replaced, "were in color; their colors are replaced by the model's", Kind.IN_COLOR),
            (cards, "are titles, and stay gray", Kind.TITLE_CARD),
        ):
            if spans := [f"{shot.keys[0]} to {shot.keys[-1]}" for shot in chosen]:
                self.note(Note(f"frames {_listed(spans[:_MOST_LISTED], len(spans))} {text}", kind))


def _listed(first: list[str], count: int) -> str:
    return ", ".join(first) + (f" and {count - len(first)} more" if count > len(first) else "")


def _at_depth(samples: np.ndarray, depth: int) -> np.ndarray:
    if depth == 8:
        return to_8_bits(samples)
    return samples if samples.itemsize == 2 else samples.astype(np.uint16) * 257
