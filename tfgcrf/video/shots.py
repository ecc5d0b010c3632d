"""A film's shots: those that the survey found, cut and joined as its edits say."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise

from tfgcrf.video.looks import ShotLook
from tfgcrf.video.request import Request
from tfgcrf.video.survey import Survey


@dataclass(frozen=True)
class ShotPlan:
    """An edit on a shot asks for the model's colors there, whatever the shot looks like."""

    keys: list[int]  # with its first and last frames, and all that have edits
    middle: int  # the key that stands for it; edits on its frames do not change which it is
    look: ShotLook
    is_edited: bool
    stands_alone: bool  # the film's edits file has it, so it is no return of another shot
    keeps_colors: bool

    @property
    def frames(self) -> range:
        return range(self.keys[0], self.keys[-1] + 1)

    @property
    def needs_model(self) -> bool:
        if self.keeps_colors and not self.look.has_gray:
            return False
        return self.look.neutral_keys is not None or self.is_edited

    def keys_around(self, frames: range) -> list[int]:
        """Those that the colors of these frames come from."""
        first = bisect_right(self.keys, frames[0]) - 1
        return self.keys[first : bisect_left(self.keys, frames[-1]) + 1]


def plan_shots(survey: Survey, request: Request) -> list[ShotPlan]:
    saved, whole = request.saved, survey.frames
    found = {keys[0] for keys in survey.shots}
    cuts = (found - saved.removed_cuts) | saved.added_cuts
    starts = sorted({whole.start, *(cut for cut in cuts if cut in whole)})
    found_frames = {(keys[0], keys[-1] + 1) for keys in survey.shots}
    numbers, shots = [look.number for look in survey.looks], []
    edited_frames, saved_frames = sorted(request.edited_frames), request.saved_frames
    for start, stop in pairwise([*starts, whole.stop]):
        first, after = bisect_left(numbers, start), bisect_left(numbers, stop)
        edited = edited_frames[bisect_left(edited_frames, start) : bisect_left(edited_frames, stop)]
        look = ShotLook.of(survey.looks[first:after] or [survey.looks[first - 1]])
        unedited = {start, *numbers[first:after], stop - 1}
        shot = ShotPlan(
            keys=sorted({*unedited, *edited}),
            middle=min((abs(2 * key - (start + stop - 1)), key) for key in unedited)[1],
            look=look,
            is_edited=bool(edited),
            stands_alone=(start, stop) not in found_frames or not saved_frames.isdisjoint(edited),
            keeps_colors=look.in_color and request.skip_color and not edited,
        )
        shots.append(shot)
    return shots


def shot_at(shots: list[ShotPlan], frame: int) -> ShotPlan:
    return shots[bisect_right(shots, frame, key=lambda shot: shot.keys[0]) - 1]
