"""The first pass over a film: its shots, their key frames, and the motion between those."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from tfgcrf.video.cuts import Role, steps
from tfgcrf.video.looks import KeyLook, ShotLook
from tfgcrf.video.motion import FIELD_SIDE, Warp, field_size, resized
from tfgcrf.video.source import FieldOrder, Frame, Notify
from tfgcrf.video.workspace import Workspace

# Frames from one key to the next. The first bounds the networks' cost, and the second both the
# drift of chained flow and the frames that are held in memory.
_LEAST_GAP, _MOST_GAP = 12, 24
_ENOUGH_LOST = 0.5  # shares of the picture that flow lost, summed over frames, that call for a key
# A key is stored at a whole multiple of the field's size, so that its own small copy has the size
# of the frames' small copies. The networks read less than this.
_KEY_SCALE = 2
_SAVE_EVERY = 100  # frames
_MOST_LISTED = 10  # damaged frames
_LEAST_RUN = 6  # of progressive frames amid interlaced ones


@dataclass
class Survey:
    """Frames are given by their numbers."""

    shots: list[list[int]] = field(default_factory=list)  # each one's keys, first and last included
    extra_keys: list[int] = field(default_factory=list)  # those that are keys only for an edit
    flashes: list[int] = field(default_factory=list)
    damaged: list[int] = field(default_factory=list)  # the first few
    damaged_count: int = 0
    field_orders: list[tuple[int, FieldOrder | None]] = field(
        default_factory=list
    )  # from a frame on
    looks: list[ShotLook] = field(default_factory=list)  # of each shot that has ended
    key_looks: list[KeyLook] = field(default_factory=list)  # of the keys since then
    notes: list[str] = field(default_factory=list)  # on the file
    start_time: int = 0  # in ticks, of the first frame
    end_time: int = 0  # at which the last frame ends
    finished: bool = False

    @classmethod
    def load(cls, workspace: Workspace) -> Self:
        survey = cls(**(workspace.load_json("survey") or {}))
        survey.looks = [ShotLook(*look) for look in survey.looks]
        survey.key_looks = [KeyLook(*look) for look in survey.key_looks]
        return survey

    def save(self, workspace: Workspace) -> None:
        workspace.save_json("survey", vars(self))

    def note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def count(self, frame: Frame) -> None:
        """Takes in what each frame says of itself."""
        self.end_time = frame.time + frame.duration
        if frame.damaged:
            self.damaged_count += 1
            self.damaged = [*self.damaged, frame.number][:_MOST_LISTED]
        orders = self.field_orders
        if not orders or orders[-1][1] != frame.field_order:
            # Some encoders flag a few still frames as progressive, where fields would do no harm.
            if orders[1:] and not orders[-1][1] and frame.number - orders[-1][0] < _LEAST_RUN:
                orders.pop()
            if not orders or orders[-1][1] != frame.field_order:
                orders.append((frame.number, frame.field_order))

    @property
    def frames(self) -> range:
        return range(self.shots[0][0], self.shots[-1][-1] + 1) if self.shots else range(0)

    def middle_key(self, shot: int) -> int:
        """The frame that stands for a shot. Edits do not change which it is."""
        keys = self.shots[shot]
        middle = (keys[0] + keys[-1]) / 2
        return min(set(keys) - set(self.extra_keys), key=lambda key: (abs(key - middle), key))


@dataclass(frozen=True)
class Key:
    """A key frame as it is stored."""

    gray: np.ndarray  # uint16 [h,w]; at the frame's own size if it has edits
    # From the key before to this one, and back. None at the start of a shot.
    warps: tuple[Warp, Warp] | None

    def save(self, workspace: Workspace, number: int) -> None:
        warps = [warp.packed() for warp in self.warps or ()]
        workspace.save_arrays(f"key-{number}", gray=self.gray, warps=warps)

    @classmethod
    def load(cls, workspace: Workspace, number: int) -> Self:
        stored = workspace.load_arrays(f"key-{number}")
        warps: Any = tuple(map(Warp.unpacked, stored["warps"]))
        return cls(stored["gray"], warps or None)


def survey_film(
    frames_from: Callable[[int, Notify], Iterator[Frame]],
    edited: Collection[int],
    workspace: Workspace,
    reached: Callable[[Frame], None],
) -> Survey:
    """Saves each key in `workspace`, and goes on from the last save if there is one."""
    survey = Survey.load(workspace)
    if survey.finished:
        return survey
    resumed_at = saved_at = survey.frames[-1] if survey.shots else None
    chooser = _KeyChooser(survey, edited, workspace)
    for step in steps(frames_from(resumed_at or 0, survey.note)):
        frame = step.frame
        if frame.number == resumed_at:
            chooser.resume(frame)
            continue
        if not survey.shots:
            survey.start_time, saved_at = frame.time, frame.number
        survey.count(frame)
        if step.role is Role.STARTS_SHOT:
            chooser.start_shot(frame)
        elif step.warps:
            chooser.follow(frame, step.warps)
        elif frame.number in edited:
            chooser.follow(frame, None)
        else:
            survey.flashes.append(frame.number)
        if chooser.last_regular_key == frame.number >= (saved_at or 0) + _SAVE_EVERY:
            survey.save(workspace)
            saved_at = frame.number
        reached(frame)
    chooser.end_shot()
    survey.finished = True
    survey.save(workspace)
    return survey


class _KeyChooser:
    """Chains the flow since the last key, and makes a new key when too much of it is lost."""

    def __init__(self, survey: Survey, edited: Collection[int], workspace: Workspace) -> None:
        self._survey, self._edited, self._workspace = survey, edited, workspace
        self._frame: Frame | None = None
        self._warps: tuple[Warp, Warp] | None = None
        self._lost = 0.0
        self.last_regular_key = -1

    def resume(self, key: Frame) -> None:
        self._frame, self.last_regular_key = key, key.number

    def start_shot(self, frame: Frame) -> None:
        self.end_shot()
        self._survey.shots.append([])
        self._frame = frame
        self._add_key(frame, regular=True)

    def follow(self, frame: Frame, warps: tuple[Warp, Warp] | None) -> None:
        """Without `warps` the frame is a flash, and nothing is taken to have moved."""
        self._frame = frame
        forward, back = warps or (Warp.still(frame.gray.shape),) * 2
        self._lost += 1 - float(back.trust.mean())
        if self._warps:
            forward, back = self._warps[0].then(forward), back.then(self._warps[1])
        self._warps = forward, back
        gap = frame.number - self.last_regular_key
        is_due = gap >= _MOST_GAP or (gap >= _LEAST_GAP and self._lost >= _ENOUGH_LOST)
        if is_due and warps:
            self._add_key(frame, regular=True)
        elif frame.number in self._edited:
            self._add_key(frame, regular=False)

    def end_shot(self) -> None:
        if self._frame is None:
            return
        if self._survey.shots[-1][-1] != self._frame.number:
            self._add_key(self._frame, regular=True)
        elif self._frame.number in self._survey.extra_keys:
            self._survey.extra_keys.remove(self._frame.number)
            self._survey.key_looks.append(KeyLook.of(self._frame))
        self._survey.looks.append(ShotLook.of(self._survey.key_looks))
        self._survey.key_looks = []

    def _add_key(self, frame: Frame, regular: bool) -> None:
        gray = frame.gray
        if max(gray.shape) > _KEY_SCALE * FIELD_SIDE and frame.number not in self._edited:
            width, height = field_size((gray.shape[1], gray.shape[0]))
            gray = resized(gray, (_KEY_SCALE * width, _KEY_SCALE * height))
        Key(gray, self._warps).save(self._workspace, frame.number)
        self._survey.shots[-1].append(frame.number)
        self._warps = None
        if regular:
            self.last_regular_key, self._lost = frame.number, 0.0
            self._survey.key_looks.append(KeyLook.of(frame))
        else:
            self._survey.extra_keys.append(frame.number)
