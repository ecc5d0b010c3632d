"""The first pass over a film: its cuts, its key frames, and the motion between those.

Edits have no part in it, so one survey serves while they change.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from tfgcrf.video.cuts import Role, steps
from tfgcrf.video.looks import KeyLook
from tfgcrf.video.motion import FIELD_SIDE, Warps, chained, field_size, resized
from tfgcrf.video.read_ahead import read_ahead
from tfgcrf.video.source import Bookmark, FieldOrder, Frame, Notify
from tfgcrf.video.workspace import Workspace

# Frames from one key to the next. The first bounds the networks' cost, and the second both the
# drift of chained flow and the frames that are held in memory.
_LEAST_GAP, _MOST_GAP = 12, 24
_ENOUGH_LOST = 0.5  # shares of the picture that flow lost, summed over frames, that call for a key
# A key is stored at a whole multiple of the field's size, so that its own small copy has the size
# of the frames' small copies. A photo's working copy is as large.
_KEY_SCALE = 3
_SAVE_EVERY = 100  # frames
_MOST_LISTED = 10  # damaged frames
_LEAST_RUN = 6  # of progressive frames amid interlaced ones


@dataclass
class Survey:
    """Frames are given by their numbers."""

    shots: list[list[int]] = field(default_factory=list)  # each one's keys, first and last included
    looks: list[KeyLook] = field(default_factory=list)  # of all keys
    bookmarks: list[Bookmark] = field(default_factory=list)  # of the undamaged keys
    flashes: list[int] = field(default_factory=list)
    damaged: list[int] = field(default_factory=list)  # the first few
    damaged_count: int = 0
    # Each holds from its frame on.
    field_orders: list[tuple[int, FieldOrder | None]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # on the file
    start_time: int = 0  # in ticks, of the first frame
    end_time: int = 0  # at which the last frame ends
    finished: bool = False

    @classmethod
    def load(cls, workspace: Workspace) -> Self:
        survey = cls(**(workspace.load_json("survey") or {}))
        survey.looks = [KeyLook(*look) for look in survey.looks]
        survey.bookmarks = [Bookmark(*bookmark) for bookmark in survey.bookmarks]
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


def key_gray(frame: Frame) -> np.ndarray:
    """What the networks are given of a key frame that has no edits."""
    if max(frame.gray.shape) <= _KEY_SCALE * FIELD_SIDE:
        return frame.gray
    width, height = field_size((frame.gray.shape[1], frame.gray.shape[0]))
    return resized(frame.gray, (_KEY_SCALE * width, _KEY_SCALE * height))


def run_survey(
    survey: Survey,
    frames_from: Callable[[int, Notify], Iterator[Frame]],
    workspace: Workspace,
    reached: Callable[[Frame], None],
) -> None:
    """Finishes `survey`, and saves it in `workspace` with its keys as it goes."""
    resumed_at = saved_at = survey.frames[-1] if survey.shots else None
    chooser = _KeyChooser(survey, workspace)
    for step in steps(read_ahead(frames_from(resumed_at or 0, survey.note), 2)):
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
        else:
            survey.flashes.append(frame.number)
        if survey.frames[-1] == frame.number >= (saved_at or 0) + _SAVE_EVERY:
            survey.save(workspace)
            saved_at = frame.number
        reached(frame)
    chooser.end_shot()
    survey.finished = True
    survey.save(workspace)


class _KeyChooser:
    """Chains the flow since the last key, and makes a new key when too much of it is lost."""

    def __init__(self, survey: Survey, workspace: Workspace) -> None:
        self._survey, self._workspace = survey, workspace
        self._frame: Frame | None = None
        self._warps: Warps | None = None
        self._lost = 0.0

    def resume(self, key: Frame) -> None:
        self._frame = key

    def start_shot(self, frame: Frame) -> None:
        self.end_shot()
        self._survey.shots.append([])
        self._frame = frame
        self._add_key(frame)

    def follow(self, frame: Frame, warps: Warps) -> None:
        self._frame = frame
        self._lost += 1 - float(warps[1].trust.mean())
        self._warps = chained(self._warps, warps) if self._warps else warps
        gap = frame.number - self._survey.frames[-1]
        if gap >= _MOST_GAP or (gap >= _LEAST_GAP and self._lost >= _ENOUGH_LOST):
            self._add_key(frame)

    def end_shot(self) -> None:
        if self._frame and self._survey.frames[-1] != self._frame.number:
            self._add_key(self._frame)

    def _add_key(self, frame: Frame) -> None:
        survey, keys = self._survey, self._survey.shots[-1]
        self._workspace.save_arrays(f"key-{frame.number}", gray=key_gray(frame))
        if self._warps:
            packed = [warp.packed() for warp in self._warps]
            self._workspace.save_arrays(f"warps-{keys[-1]}-{frame.number}", warps=packed)
        keys.append(frame.number)
        survey.looks.append(KeyLook.of(frame))
        if not frame.damaged:
            survey.bookmarks.append(Bookmark.of(frame, survey.damaged_count > 0))
        self._warps, self._lost = None, 0.0
