"""The order in which a scene's key frames are colored.

The colors are drawn at one key, the anchor, and carried from there to both ends of the scene. What
edits change is then carried in the same way and added, so they leave all else as it was.
"""

import json
from collections.abc import Iterator
from dataclasses import fields
from enum import Enum
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.edits import Edits
from tfgcrf.colorizer.fields import cells_of
from tfgcrf.colorizer.storing import Storage
from tfgcrf.notes import Kind, Note
from tfgcrf.scans.placement import Placement
from tfgcrf.video.carrying import FOR_EDITS, FOR_MODEL_COLORS, KeyColors, Propagation, Track
from tfgcrf.video.key_frames import KeyFrame, KeyFrames
from tfgcrf.video.memory import Places
from tfgcrf.video.motion import Warp, small_gray, standardized, warps_between
from tfgcrf.video.read_ahead import read_ahead
from tfgcrf.video.request import Request
from tfgcrf.video.scenes import Scene
from tfgcrf.video.workspace import Workspace


class Sweep(Enum):
    MODEL = "model"  # the model's colors, outward from the anchor
    EDITS_ONWARD = "onward"  # from the first edit to the end
    EDITS_BACK = "back"  # from the last edit to the start


class KeyStep(NamedTuple):
    sweep: Sweep
    key: int
    after: int | None  # the neighboring key that colors come from


def steps_of(scene: Scene) -> list[KeyStep]:
    def run(sweep: Sweep, start: int, direction: int) -> list[KeyStep]:
        keys = scene.keys[scene.keys.index(start) :: direction]
        return [KeyStep(sweep, *pair) for pair in zip(keys, [None, *keys], strict=False)]

    steps = run(Sweep.MODEL, scene.anchor, 1) + run(Sweep.MODEL, scene.anchor, -1)[1:]
    if scene.marked:
        steps += run(Sweep.EDITS_ONWARD, scene.marked[0], 1)
        steps += run(Sweep.EDITS_BACK, scene.marked[-1], -1)
    return steps


def load_colors(workspace: Workspace, key: int, before: Sweep | None = None) -> KeyColors:
    """A key's colors from the last sweep that reached it, or from the last before `before`."""
    sweeps = list(Sweep)[: list(Sweep).index(before)] if before else list(Sweep)
    names = (f"colors-{sweep.value}-{key}" for sweep in reversed(sweeps))
    stored = workspace.load_arrays(next(filter(workspace.has_arrays, names)))
    return KeyColors(stored["cells"], stored["field"].astype(np.float32))


class SceneColorer:
    """Saves each key's colors in the workspace, and goes on from the last that was saved."""

    def __init__(
        self, key_frames: KeyFrames, scene: Scene, request: Request, workspace: Workspace
    ) -> None:
        self._key_frames, self._scene, self._workspace = key_frames, scene, workspace
        self._request, self._settings = request, request.settings(scene.anchor)

    def run(self) -> Iterator[list[Note]]:
        """Yields after each of the scene's steps, with the notes so far."""
        workspace, steps = self._workspace, steps_of(self._scene)
        done, track, packed = len(steps), None, workspace.load_json("notes")
        if packed is None and workspace.has_arrays("track"):
            stored = workspace.load_arrays("track")
            done, track = int(stored["done"]), _track(stored)
            packed = json.loads(stored["notes"].item())
        elif packed is None:
            done, packed = 0, []
        notes = _unpacked(packed)
        yield from [notes] * done
        keys = read_ahead((self._key_frame(step.key) for step in steps[done:]), 2)
        for step, key in zip(steps[done:], keys, strict=True):
            track, done = self._step(step, key, self._track_for(step, track), notes), done + 1
            said = json.dumps(_packed(notes))
            workspace.save_arrays("track", **_arrays(track), done=done, notes=said)
            yield notes
        workspace.save_json("notes", _packed(notes))
        for name in ("track", "anchor"):
            workspace.remove_arrays(name)

    def _key_frame(self, number: int) -> KeyFrame:
        is_marked = number in self._scene.marked
        return self._key_frames.get(number, is_marked or number == self._scene.anchor, is_marked)

    def _track_for(self, step: KeyStep, last: Track | None) -> Track | None:
        if step.after is None or last is None:
            return None
        if step.sweep is Sweep.MODEL and step.key < step.after == self._scene.anchor:
            # Setting out the other way, with all that the first way has shown.
            stored = self._workspace.load_arrays("anchor")
            return _track(stored | vars(last.memory))
        return last

    def _step(self, step: KeyStep, key: KeyFrame, track: Track | None, notes: list[Note]) -> Track:
        if step.sweep is not Sweep.MODEL:
            return self._carry_edits(step, key, track, notes)
        propagation = Propagation(key, track, self._warp(step), FOR_MODEL_COLORS)
        chosen = self._chosen_colors(key) if step.after is None else None
        own = key.print.unedited(self._settings, self._settings.pick or 0)
        colors = chosen or propagation.colors(own.numpy())
        self._save(step, colors)
        track = propagation.track(colors.field)
        if step.after is None:
            self._workspace.save_arrays("anchor", **_arrays(track))
            if self._settings.reference is not None:
                _add_notes(notes, step.key, key.print.solve(self._settings, [0])[0].notes())
        return track

    def _chosen_colors(self, anchor: KeyFrame) -> KeyColors | None:
        """Those that the edits store, if other weights drew them."""
        size, model_id = anchor.print.size, self._key_frames.model_id
        chosen = Storage(anchor.print, Placement.whole(size), size, model_id).chosen(self._settings)
        if chosen is None:
            return None
        (coloring,) = anchor.print.solve(self._settings, [chosen.pick], chosen)
        field = coloring.ab(_codes(anchor))
        return KeyColors(cells_of(anchor.print.copy, field).numpy(), field)

    def _carry_edits(
        self, step: KeyStep, key: KeyFrame, track: Track | None, notes: list[Note]
    ) -> Track:
        """Here the track holds changes of color, and where nothing is carried there is none."""
        before = load_colors(self._workspace, step.key, step.sweep)
        propagation = Propagation(key, track, self._warp(step), FOR_EDITS, before.field)
        change = propagation.colors(np.zeros_like(before.cells))
        colors = KeyColors(before.cells + change.cells, before.field + change.field)
        marks = self._request.marks(step.key) if step.key in self._scene.marked else None
        if marks is None:
            self._save(step, colors)
            return propagation.track(change.field)
        edited = _edited(key, colors, marks, self._settings, notes, step.key)
        # The sweep back comes to every marked key, and must not apply its marks a second time.
        self._save(step, edited if step.sweep is Sweep.EDITS_BACK else colors)
        return propagation.track(change.field, edited.field - before.field)

    def _warp(self, step: KeyStep) -> Warp | None:
        """From the step's key to the one that colors come from."""
        if step.after is None:
            return None
        footage, pair = self._key_frames.footage, sorted((step.key, step.after))
        if tuple(pair) in self._scene.neighbors:
            forward, back = footage.warps(*pair)
        else:  # as between a shot and its return, where there are no frames to follow
            pictures = (standardized(small_gray(footage.gray(key))) for key in pair)
            forward, back = warps_between(*pictures)
        return back if step.after < step.key else forward

    def _save(self, step: KeyStep, colors: KeyColors) -> None:
        name = f"colors-{step.sweep.value}-{step.key}"
        self._workspace.save_arrays(name, cells=colors.cells, field=colors.field.astype(np.float16))


def _codes(key: KeyFrame) -> np.ndarray:
    return np.rint(key.small * 65535).astype(np.uint16)


def _edited(
    key: KeyFrame, colors: KeyColors, marks: Edits, settings: Edits, notes: list[Note], number: int
) -> KeyColors:
    coloring = key.print.edited(marks, tf.constant(colors.cells), settings)
    _add_notes(notes, number, coloring.notes())
    edited = coloring.ab(_codes(key))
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
    return Track(**own, memory=Places(*(stored[part.name] for part in fields(Places))))
