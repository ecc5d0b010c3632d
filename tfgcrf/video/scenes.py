"""Shots that return, as in a dialogue. A shot and its returns are a scene, and share colors."""

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import tensorflow as tf

from tfgcrf.model.base import ColorModel
from tfgcrf.video.cuts import is_blank
from tfgcrf.video.memory import features_at
from tfgcrf.video.motion import small_gray
from tfgcrf.video.survey import Key, Survey
from tfgcrf.video.workspace import Workspace

_REMEMBERED_SCENES = 16
_SAME_VIEW = 0.8  # of `_likeness`
_GRID = (16, 16)
_SHIFT = 4  # cells of that grid by which a thing may have moved


def scene_numbers(
    model: ColorModel, survey: Survey, colored: Collection[int], workspace: Workspace
) -> Iterator[int]:
    """For each shot, the number of the first shot of its scene. Goes on from the last save.

    A shot that is not among the `colored` ones is a scene by itself.
    """
    known: list[int] = workspace.load_json("scenes") or []
    recent: deque[tuple[int, _Views]] = deque(maxlen=_REMEMBERED_SCENES)  # the latest shot of each
    for shot, keys in enumerate(survey.shots):
        shown = sorted({keys[0], survey.middle_key(shot), keys[-1]}) if shot in colored else []
        views = _Views(model, workspace, shown)
        if shot == len(known):
            # The shot just before is left out: there was a cut, and no color may cross it.
            scores = {scene: views.likeness(other) for scene, other in list(recent)[:-1]}
            best = max(scores, key=scores.__getitem__, default=shot)
            known.append(best if scores.get(best, 0) > _SAME_VIEW else shot)
            workspace.save_json("scenes", known)
        for entry in [entry for entry in recent if entry[0] == known[shot]]:
            recent.remove(entry)
        recent.append((known[shot], views))
        yield known[shot]


@dataclass(eq=False)
class _Views:
    """A few frames of a shot. The backbone runs on them only if they are compared."""

    model: ColorModel
    workspace: Workspace
    keys: list[int]

    def likeness(self, other: "_Views") -> float:
        if not other.keys:
            return 0.0
        pairs = ((mine, theirs) for mine in self._features for theirs in other._features)
        return max((_likeness(*pair) for pair in pairs), default=0.0)

    @cached_property
    def _features(self) -> list[np.ndarray]:
        grays = (Key.load(self.workspace, key).gray for key in self.keys)
        return [_features(self.model, gray) for gray in grays if not is_blank(small_gray(gray))]


def _features(model: ColorModel, gray: np.ndarray) -> np.ndarray:
    tokens = model.tokens(tf.constant(gray[None, ..., None] / 65535, tf.float32))
    return features_at(tokens[0].numpy(), _GRID).reshape(_GRID[0] * _GRID[1], -1)


def _likeness(one: np.ndarray, other: np.ndarray) -> float:
    """The mean cosine of each place with its best match nearby, taken the worse way round."""
    places = np.indices(_GRID).reshape(2, -1)
    is_near = np.abs(places[:, :, None] - places[:, None]).max(0) <= _SHIFT
    cosines = np.where(is_near, one @ other.T, -1)
    return float(min(cosines.max(0).mean(), cosines.max(1).mean()))
