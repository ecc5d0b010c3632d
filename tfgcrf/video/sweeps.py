"""The order in which a scene's key frames are colored.

The colors are drawn at one key, the anchor, and carried from there to both ends of the scene. What
edits change is then carried in the same way and added, so they leave all else as it was.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.edits import Edits
from tfgcrf.model.base import ColorModel
from tfgcrf.notes import Kind, Note
from tfgcrf.video.carrying import (
    FOR_EDITS,
    FOR_MODEL_COLORS,
    KeyColors,
    KeyFrame,
    Propagation,
    Track,
)
from tfgcrf.video.memory import Places
from tfgcrf.video.motion import Warp, small_gray, standardized, warps_between
from tfgcrf.video.request import Request
from tfgcrf.video.survey import Key, Survey
from tfgcrf.video.workspace import Workspace


class Sweep(Enum):
    MODEL = "model"  # the model's colors, outward from the anchor
    EDITS_ONWARD = "onward"  # from the first edit to the end
    EDITS_BACK = "back"  # from the last edit to the start


class KeyStep(NamedTuple):
    sweep: Sweep
    key: int
    after: int | None  # the neighboring key that colors come from


@dataclass(frozen=True)
class Scene:
    keys: list[int]  # of all its shots, in order
    anchor: int
    marked: list[int]  # the keys with hints, strokes, links or scribbles

    def steps(self) -> list[KeyStep]:
        def run(sweep: Sweep, keys: list[int]) -> list[KeyStep]:
            return [KeyStep(sweep, *pair) for pair in zip(keys, [None, *keys], strict=False)]

        steps = run(Sweep.MODEL, self._from(self.anchor))
        steps += run(Sweep.MODEL, self._back_from(self.anchor))[1:]
        if self.marked:
            steps += run(Sweep.EDITS_ONWARD, self._from(self.marked[0]))
            steps += run(Sweep.EDITS_BACK, self._back_from(self.marked[-1]))
        return steps

    def _from(self, key: int) -> list[int]:
        return self.keys[self.keys.index(key) :]

    def _back_from(self, key: int) -> list[int]:
        return self.keys[self.keys.index(key) :: -1]


def scenes_of(survey: Survey, scene_numbers: list[int], request: Request) -> list[Scene]:
    keys_of: dict[int, list[int]] = {}
    for first_shot, keys in zip(scene_numbers, survey.shots, strict=True):
        keys_of.setdefault(first_shot, []).extend(keys)
    scenes = []
    for first_shot, keys in keys_of.items():
        # With an edits file as the anchor, the film looks there as the frame did in the editor.
        anchor = min(set(keys) & set(request.files), default=survey.middle_key(first_shot))
        marked = [key for key in sorted(request.edited_frames & set(keys)) if request.marks(key)]
        scenes.append(Scene(keys, anchor, marked))
    return scenes


def load_colors(workspace: Workspace, key: int, before: Sweep | None = None) -> KeyColors:
    """A key's colors from the last sweep that reached it, or from the last before `before`."""
    sweeps = list(Sweep)[: list(Sweep).index(before)] if before else list(Sweep)
    names = (f"colors-{sweep.value}-{key}" for sweep in reversed(sweeps))
    stored = workspace.load_arrays(next(filter(workspace.has_arrays, names)))
    return KeyColors(stored["cells"], stored["field"].astype(np.float32))


class SceneColorer:
    """Saves each key's colors in the workspace, and goes on from the last that was saved."""

    def __init__(
        self, model: ColorModel, scene: Scene, request: Request, workspace: Workspace
    ) -> None:
        self._model, self._scene, self._workspace = model, scene, workspace
        self._request, self._settings = request, request.settings(scene.anchor)
        self._last_key: tuple[int, KeyFrame] | None = None

    def run(self) -> Iterator[list[Note]]:
        """Yields after each of the scene's steps, with any notes on it."""
        workspace, steps = self._workspace, self._scene.steps()
        notes_name = f"notes-{self._scene.anchor}"
        done, track = 0, None
        finished_notes = workspace.load_json(notes_name)
        if finished_notes is not None:
            yield from [_unpacked(finished_notes)] * len(steps)
            return
        notes: list[Note] = []
        if workspace.has_arrays("track"):
            stored = workspace.load_arrays("track")
            if stored["anchor"] == self._scene.anchor:
                done, track = int(stored["done"]), _track(stored)
                notes = _unpacked(json.loads(stored["notes"].item()))
        for index, step in enumerate(steps):
            if index >= done:
                track = self._step(step, self._track_for(step, track), notes)
                progress = {"anchor": self._scene.anchor, "done": index + 1}
                said = json.dumps(_packed(notes))
                workspace.save_arrays("track", **_arrays(track), **progress, notes=said)
            yield notes
        workspace.save_json(notes_name, _packed(notes))

    def _track_for(self, step: KeyStep, last: Track | None) -> Track | None:
        if step.after is None or last is None:
            return None
        if step.sweep is Sweep.MODEL and step.key < step.after == self._scene.anchor:
            # Setting out the other way, with all that the first way has shown.
            stored = self._workspace.load_arrays("anchor")
            return _track(stored | vars(last.memory))
        return last

    def _step(self, step: KeyStep, track: Track | None, notes: list[Note]) -> Track:
        stored = Key.load(self._workspace, step.key)
        if self._last_key is None or self._last_key[0] != step.key:
            self._last_key = step.key, KeyFrame(self._model, stored.gray)
        key = self._last_key[1]
        thresholds = FOR_MODEL_COLORS if step.sweep is Sweep.MODEL else FOR_EDITS
        propagation = Propagation(key, track, self._warp(step, stored), thresholds)
        if step.sweep is not Sweep.MODEL:
            return self._carry_edits(step, key, propagation, notes)
        # A coloring that an edits file holds is that of its own frame.
        settings = self._settings if step.after is None else replace(self._settings, coloring=None)
        colors = propagation.colors(key.print.unedited(settings, settings.pick or 0))
        self._save(step, colors)
        track = propagation.track(colors.field)
        if step.after is None:
            self._workspace.save_arrays("anchor", **_arrays(track))
            if self._settings.reference is not None:
                _add_notes(notes, step.key, key.print.solve(self._settings, [0])[0].notes())
        return track

    def _carry_edits(
        self, step: KeyStep, key: KeyFrame, propagation: Propagation, notes: list[Note]
    ) -> Track:
        """Here the track holds changes of color, and where nothing is carried there is none."""
        before = load_colors(self._workspace, step.key, step.sweep)
        change = propagation.colors(tf.zeros_like(before.cells))
        colors = KeyColors(before.cells + change.cells, before.field + change.field)
        marks = self._request.marks(step.key) if step.key in self._scene.marked else None
        if marks is None:
            self._save(step, colors)
            return propagation.track(change.field)
        edited = _edited(key, colors, marks, self._settings, notes, step.key)
        # The sweep back comes to every marked key, and must not apply its marks a second time.
        self._save(step, edited if step.sweep is Sweep.EDITS_BACK else colors)
        return propagation.track(change.field, edited.field - before.field)

    def _warp(self, step: KeyStep, stored: Key) -> Warp | None:
        """From the step's key to the one that colors come from."""
        if step.after is None:
            return None
        other = Key.load(self._workspace, step.after)
        earlier, later = (other, stored) if step.after < step.key else (stored, other)
        # Between a shot and its return there are no frames to follow.
        pictures = (standardized(small_gray(key.gray)) for key in (earlier, later))
        forward, back = later.warps or warps_between(*pictures)
        return back if step.after < step.key else forward

    def _save(self, step: KeyStep, colors: KeyColors) -> None:
        name = f"colors-{step.sweep.value}-{step.key}"
        self._workspace.save_arrays(name, cells=colors.cells, field=colors.field.astype(np.float16))


def _edited(
    key: KeyFrame, colors: KeyColors, marks: Edits, settings: Edits, notes: list[Note], number: int
) -> KeyColors:
    coloring = key.print.edited(marks, tf.constant(colors.cells), settings)
    _add_notes(notes, number, coloring.notes())
    edited = coloring.ab(np.rint(key.small * 65535).astype(np.uint16))
    return KeyColors(colors.cells, colors.field + edited - key.field_of(colors.cells))


def _add_notes(notes: list[Note], frame: int, new: tuple[Note, ...]) -> None:
    named = (Note(f"frame {frame}: {note}", note.kind, note.place, note.color) for note in new)
    notes += [note for note in named if note not in notes]


def _packed(notes: list[Note]) -> list[list]:
    return [[note, note.kind, note.place, note.color] for note in notes]


def _unpacked(packed: list[list]) -> list[Note]:
    return [
        Note(text, Kind(kind), place and tuple(place), color) for text, kind, place, color in packed
    ]


def _arrays(track: Track) -> dict[str, np.ndarray]:
    own = {f"key_{name}": value for name, value in vars(track).items() if name != "memory"}
    return own | vars(track.memory)


def _track(stored: dict[str, np.ndarray]) -> Track:
    own = {name[4:]: value for name, value in stored.items() if name.startswith("key_")}
    return Track(**own, memory=Places(stored["features"], stored["lightness"], stored["colors"]))
