"""Shots that return, as in a dialogue. A shot and its returns are a scene, and share colors."""

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from tfgcrf.model.base import ColorModel
from tfgcrf.video.cuts import is_blank
from tfgcrf.video.fingerprint import digest_of
from tfgcrf.video.footage import Footage
from tfgcrf.video.key_frames import coarse_tokens
from tfgcrf.video.memory import features_at
from tfgcrf.video.motion import small_gray
from tfgcrf.video.request import Request
from tfgcrf.video.shots import ShotPlan

_REMEMBERED_SCENES = 16
_SAME_VIEW = 0.8  # of `_likeness`
_GRID = (16, 16)
_SHIFT = 4  # cells of that grid by which a thing may have moved


@dataclass(frozen=True)
class Scene:
    keys: list[int]  # of all its shots, in order
    anchor: int  # the key on which its colors are drawn
    marked: list[int]  # the keys with hints, strokes, links or scribbles
    neighbors: list[tuple[int, int]]  # the pairs of keys that flow leads between

    @classmethod
    def of(cls, shots: list[ShotPlan], request: Request) -> Self:
        keys = [key for shot in shots for key in shot.keys]
        chosen = request.sample_frame(keys)
        marked = [key for key in sorted(request.edited_frames & set(keys)) if request.marks(key)]
        neighbors = [pair for shot in shots for pair in pairwise(shot.keys)]
        return cls(keys, shots[0].middle if chosen is None else chosen, marked, neighbors)

    def draft(self, keys: Collection[int]) -> Self:
        """With no more keys than it takes to color these. Colors leap over the others."""
        return replace(self, keys=sorted({*keys, self.anchor, *self.marked}))

    def digest(self, request: Request) -> str:
        """Equal for scenes of one film that get equal colors."""
        marks = [request.marks(key) for key in self.marked]
        return digest_of(vars(self), request.settings(self.anchor), marks)


def scene_numbers(model: ColorModel, shots: list[ShotPlan], footage: Footage) -> Iterator[int]:
    """For each shot, the number of the first shot of its scene. Goes on from the last save."""
    compared = [
        sorted({shot.keys[0], shot.middle, shot.keys[-1]})
        if shot.needs_model and not shot.stands_alone
        else []
        for shot in shots
    ]
    name = f"returns-{digest_of(compared)}"
    known: list[int] = footage.workspace.load_json(name) or []
    recent: deque[tuple[int, _Views]] = deque(maxlen=_REMEMBERED_SCENES)  # the latest shot of each
    for shot, keys in enumerate(compared):
        views = _Views(model, footage, keys)
        if shot == len(known):
            # The shot just before is left out: there was a cut, and no color may cross it.
            scores = {scene: views.likeness(other) for scene, other in list(recent)[:-1]}
            best = max(scores, key=scores.__getitem__, default=shot)
            known.append(best if scores.get(best, 0) > _SAME_VIEW else shot)
            footage.workspace.save_json(name, known)
        for entry in [entry for entry in recent if entry[0] == known[shot]]:
            recent.remove(entry)
        recent.append((known[shot], views))
        yield known[shot]


@dataclass(eq=False)
class _Views:
    """A few frames of a shot. The backbone runs on them only if they are compared, and once."""

    model: ColorModel
    footage: Footage
    keys: list[int]

    def likeness(self, other: "_Views") -> float:
        if not other.keys:
            return 0.0
        pairs = ((mine, theirs) for mine in self._features for theirs in other._features)
        return max((_likeness(*pair) for pair in pairs), default=0.0)

    @cached_property
    def _features(self) -> list[np.ndarray]:
        return [features for features in map(self._features_of, self.keys) if features.size]

    def _features_of(self, key: int) -> np.ndarray:
        """Empty for a blank frame."""
        workspace, name = self.footage.workspace, f"features-{key}"
        if not workspace.has_arrays(name):
            gray, features = self.footage.gray(key), np.zeros(0)
            if not is_blank(small_gray(gray)):
                features = features_at(coarse_tokens(self.model, gray), _GRID)
            workspace.save_arrays(name, features=features.astype(np.float16))
        features = workspace.load_arrays(name)["features"].astype(np.float32)
        return features.reshape(-1, features.shape[-1]) if features.size else features


def _likeness(one: np.ndarray, other: np.ndarray) -> float:
    """The mean cosine of each place with its best match nearby, taken the worse way round."""
    places = np.indices(_GRID).reshape(2, -1)
    is_near = np.abs(places[:, :, None] - places[:, None]).max(0) <= _SHIFT
    cosines = np.where(is_near, one @ other.T, -1)
    return float(min(cosines.max(0).mean(), cosines.max(1).mean()))
