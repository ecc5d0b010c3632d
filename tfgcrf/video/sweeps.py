"""The order in which a scene's key frames are colored.

The colors are drawn at one key, the anchor, and carried from there to both ends of the scene. What
edits change is then carried in the same way and added, so they leave all else as it was.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.edits import Edits
from tfgcrf.model.base import ColorModel
from tfgcrf.video.carrying import FOR_EDITS, FOR_MODEL_COLORS, Carry, KeyColors, KeyFrame, Trail
from tfgcrf.video.memory import Places
from tfgcrf.video.motion import Warp, small_gray, standardized, warps_between
from tfgcrf.video.request import Request
from tfgcrf.video.survey import Key, Survey
from tfgcrf.video.workspace import Workspace


class Sweep(Enum):
    MODEL = "model"  # the model's colors, outward from the anchor
    EDITS_ONWARD = "onward"  # from the first edit to the end
    EDITS_BACK = "back"  # from the last edit to the start


class Visit(NamedTuple):
    sweep: Sweep
    key: int
    after: int | None  # the neighboring key that colors come from


@dataclass(frozen=True)
class Scene:
    keys: list[int]  # of all its shots, in order
    anchor: int
    marked: list[int]  # the keys with hints, strokes, links or scribbles

    def visits(self) -> list[Visit]:
        def run(sweep: Sweep, keys: list[int]) -> list[Visit]:
            return [Visit(sweep, *pair) for pair in zip(keys, [None, *keys], strict=False)]

        visits = run(Sweep.MODEL, self._from(self.anchor))
        visits += run(Sweep.MODEL, self._back_from(self.anchor))[1:]
        if self.marked:
            visits += run(Sweep.EDITS_ONWARD, self._from(self.marked[0]))
            visits += run(Sweep.EDITS_BACK, self._back_from(self.marked[-1]))
        return visits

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

    def run(self) -> Iterator[list[str]]:
        """Yields after each of the scene's visits, with any notes on it."""
        workspace, visits = self._workspace, self._scene.visits()
        notes_name = f"notes-{self._scene.anchor}"
        done, trail = 0, None
        finished_notes = workspace.load_json(notes_name)
        if finished_notes is not None:
            yield from [finished_notes] * len(visits)
            return
        notes: list[str] = []
        if workspace.has_arrays("trail"):
            stored = workspace.load_arrays("trail")
            if stored["anchor"] == self._scene.anchor:
                done, trail, notes = int(stored["done"]), _trail(stored), stored["notes"].tolist()
        for index, visit in enumerate(visits):
            if index >= done:
                trail = self._visit(visit, self._trail_for(visit, trail), notes)
                progress = {"anchor": self._scene.anchor, "done": index + 1, "notes": notes}
                workspace.save_arrays("trail", **_arrays(trail), **progress)
            yield notes
        workspace.save_json(notes_name, notes)

    def _trail_for(self, visit: Visit, last: Trail | None) -> Trail | None:
        if visit.after is None or last is None:
            return None
        if visit.sweep is Sweep.MODEL and visit.key < visit.after == self._scene.anchor:
            # Setting out the other way, with all that the first way has shown.
            stored = self._workspace.load_arrays("anchor")
            return _trail(stored | vars(last.memory))
        return last

    def _visit(self, visit: Visit, trail: Trail | None, notes: list[str]) -> Trail:
        stored = Key.load(self._workspace, visit.key)
        if self._last_key is None or self._last_key[0] != visit.key:
            self._last_key = visit.key, KeyFrame(self._model, stored.gray)
        key = self._last_key[1]
        caution = FOR_MODEL_COLORS if visit.sweep is Sweep.MODEL else FOR_EDITS
        carry = Carry(key, trail, self._warp(visit, stored), caution)
        if visit.sweep is not Sweep.MODEL:
            return self._carry_edits(visit, key, carry, notes)
        colors = carry.colors(key.solver.unedited(self._settings, self._settings.pick or 0))
        self._save(visit, colors)
        trail = carry.trail(colors.field)
        if visit.after is None:
            self._workspace.save_arrays("anchor", **_arrays(trail))
            if self._settings.reference is not None:
                _add_notes(notes, visit.key, key.solver.solve(self._settings, [0])[0].notes())
        return trail

    def _carry_edits(self, visit: Visit, key: KeyFrame, carry: Carry, notes: list[str]) -> Trail:
        """Here the trail holds changes of color, and where nothing is carried there is none."""
        before = load_colors(self._workspace, visit.key, visit.sweep)
        change = carry.colors(tf.zeros_like(before.cells))
        colors = KeyColors(before.cells + change.cells, before.field + change.field)
        marks = self._request.marks(visit.key) if visit.key in self._scene.marked else None
        if marks is None:
            self._save(visit, colors)
            return carry.trail(change.field)
        edited = _edited(key, colors, marks, self._settings, notes, visit.key)
        # The sweep back comes to every marked key, and must not apply its marks a second time.
        self._save(visit, edited if visit.sweep is Sweep.EDITS_BACK else colors)
        return carry.trail(change.field, edited.field - before.field)

    def _warp(self, visit: Visit, stored: Key) -> Warp | None:
        """From the visit's key to the one that colors come from."""
        if visit.after is None:
            return None
        other = Key.load(self._workspace, visit.after)
        earlier, later = (other, stored) if visit.after < visit.key else (stored, other)
        # Between a shot and its return there are no frames to follow.
        pictures = (standardized(small_gray(key.gray)) for key in (earlier, later))
        forward, back = later.warps or warps_between(*pictures)
        return back if visit.after < visit.key else forward

    def _save(self, visit: Visit, colors: KeyColors) -> None:
        name = f"colors-{visit.sweep.value}-{visit.key}"
        self._workspace.save_arrays(name, cells=colors.cells, field=colors.field.astype(np.float16))


def _edited(
    key: KeyFrame, colors: KeyColors, marks: Edits, settings: Edits, notes: list[str], number: int
) -> KeyColors:
    coloring = key.solver.edited(marks, tf.constant(colors.cells), settings)
    _add_notes(notes, number, coloring.notes())
    edited = coloring.ab(np.rint(key.small * 65535).astype(np.uint16))
    return KeyColors(colors.cells, colors.field + edited - key.field_of(colors.cells))


def _add_notes(notes: list[str], frame: int, new: tuple[str, ...]) -> None:
    notes += [line for note in new if (line := f"frame {frame}: {note}") not in notes]


def _arrays(trail: Trail) -> dict[str, np.ndarray]:
    own = {f"key_{name}": value for name, value in vars(trail).items() if name != "memory"}
    return own | vars(trail.memory)


def _trail(stored: dict[str, np.ndarray]) -> Trail:
    own = {name[4:]: value for name, value in stored.items() if name.startswith("key_")}
    return Trail(**own, memory=Places(stored["features"], stored["lightness"], stored["colors"]))
