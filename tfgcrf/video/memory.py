"""What a shot has shown so far: backbone features, each with the color that it was first given.

It finds a thing again where flow cannot: after it passed behind another, or moved too fast.
"""

from dataclasses import dataclass, fields
from typing import Self

import cv2
import numpy as np
from scipy.spatial.distance import cdist

from tfgcrf.networks.backbone import WIDTH

_RELATED = 0.7  # a cosine above which two places may show one thing
_SHARPNESS = 120  # of the softmax over matches
_LIGHTNESS_COST = 0.08  # in cosine, for each deviation of lightness between two places
# These keep an edit off a thing that comes into view, and that the model colors otherwise.
_TINT_COST = 0.004  # in cosine, for each unit of a/b between the model's colors of two places
_TINT_SLACK = 12.0  # the a/b between them past which a place takes none of its match's change
_CAPACITY = 3072  # places; about six frames
_AGREEMENT = 8.0  # the a/b spread among a place's matches that halves the trust in them


def features_at(tokens: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Unit vectors [h,w,384] from `tokens` [rows,columns,T], by the backbone's last block."""
    last = _unit(tokens[..., -WIDTH:])
    # OpenCV takes at most 128 channels at a time.
    return _unit(np.dstack([cv2.resize(part, size) for part in np.split(last, WIDTH // 128, -1)]))


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-6)


@dataclass(frozen=True)
class Places:
    """N places of one frame or of many, the oldest first."""

    features: np.ndarray  # [N,384]
    lightness: np.ndarray  # [N], standardized
    colors: np.ndarray  # [N,2]
    tints: np.ndarray  # [N,2]: for an edit's changes, the colors that they were made to

    @classmethod
    def none(cls) -> Self:
        return cls(*(np.zeros((0, *shape), np.float32) for shape in ((WIDTH,), (), (2,), (2,))))

    def __len__(self) -> int:
        return len(self.lightness)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Places":
        return Places(*(values[chosen] for values in vars(self).values()))

    def __add__(self, other: "Places") -> "Places":
        names = (field.name for field in fields(self))
        return Places(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))


class Matches:
    """How the places of one frame match those in `memory`."""

    def __init__(
        self, memory: Places, features: np.ndarray, lightness: np.ndarray, tints: np.ndarray
    ) -> None:
        self._memory, self._features, self._lightness = memory, features, lightness
        self._tints = tints
        unlike = np.abs(lightness[:, None] - memory.lightness)
        self._scores = features @ memory.features.T - _LIGHTNESS_COST * unlike  # [K,N]
        self._scores -= _TINT_COST * cdist(tints, memory.tints).astype(np.float32)
        self._best = self._scores.max(1, initial=-1)

    def colors(self, weak: float, sure: float) -> tuple[np.ndarray, np.ndarray]:
        """The remembered colors [K,2], and the trust in each [K]: 0 at the cosine `weak`."""
        shares = np.exp(_SHARPNESS * np.maximum(self._scores - self._best[:, None], -0.5))
        shares /= shares.sum(1, keepdims=True)
        colors = shares @ self._memory.colors
        spread = (shares @ np.square(self._memory.colors) - np.square(colors)).sum(1)
        nearness = np.clip((self._best - weak) / (sure - weak), 0, 1)
        other_tint = np.square(shares @ self._memory.tints - self._tints).sum(1, keepdims=True)
        colors *= np.exp(-np.square(other_tint / _TINT_SLACK**2))
        return colors, nearness / (1 + np.maximum(spread, 0) / _AGREEMENT**2)

    def remembering(self, colors: np.ndarray, changed: np.ndarray, known: float) -> Places:
        """The memory with the places that match less than `known`, in `colors` [K,2].

        `changed` [K] marks the places that an edit recolored: what they match is forgotten.
        """
        memory, is_new = self._memory, self._best < known
        if changed.any() and len(memory):
            memory = memory[self._scores[changed].max(0) < _RELATED]
            is_new[:] = True
        memory += Places(self._features, self._lightness, colors, self._tints)[is_new]
        # The oldest half stays for good, and the newest places share the other.
        half = _CAPACITY // 2
        return memory[:half] + memory[-half:] if len(memory) > _CAPACITY else memory
