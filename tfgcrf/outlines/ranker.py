"""Which of SAM's masks a click most likely means: a garment, and not its pocket or its wearer."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
import tensorflow as tf
from keras import layers
from scipy.special import expit

from tfgcrf.networks.parts import Network
from tfgcrf.outlines.mask_decoder import MASKS, Masks

GRID = 64  # masks are compared on the cells of the whole photo's embedding
_LIKE_GRAY = 0.12  # how far the gray of one material strays from that at the click
_LIKE_COSINE = 0.3  # cells with a lower cosine to the clicked one are of something else
_SURROUND = np.ones((5, 5), np.uint8)  # what lies within two cells of a mask
_NESTED = 0.85  # a mask with under this share of another's area is a smaller thing
_MEASURES, _APPEARANCE = 41, 4 * 256  # numbers that describe a mask
_APPEARANCE_WIDTH, _WIDTH = 16, 64


class Appearance(NamedTuple):
    """What the ranker knows of a photo."""

    gray: np.ndarray  # [256,256] in 0..1
    directions: np.ndarray  # [GRID·GRID,256]: each cell's embedding less the mean, at unit length

    @classmethod
    def of(cls, square: np.ndarray, cells: np.ndarray) -> "Appearance":
        centered = cells - cells.mean(0)
        return cls(
            cv2.resize(square, (4 * GRID, 4 * GRID), interpolation=cv2.INTER_AREA),
            centered / (np.linalg.norm(centered, axis=1, keepdims=True) + 1e-6),
        )

    def likeness_to(self, inside: np.ndarray) -> np.ndarray:
        """Each place's cosine to the mean direction in a mask, on that mask's grid."""
        mean = on_cells(inside) @ self.directions
        cosine = self.directions @ mean / (np.linalg.norm(mean) + 1e-6)
        return cv2.resize(cosine.reshape(GRID, GRID), inside.shape)


def on_cells(image: np.ndarray) -> np.ndarray:
    """[H,W] -> its mean in each cell, [GRID·GRID]."""
    return cv2.resize(image.astype(np.float32), (GRID, GRID), interpolation=cv2.INTER_AREA).ravel()


def describe(
    photo: Appearance, masks: Masks, insides: np.ndarray, row: int, column: int
) -> tuple[np.ndarray, np.ndarray]:
    """The inputs of `Ranker` for a click at (row, column), all scaled to about ±1.

    `insides` [MASKS,256,256] are the tidied masks; one that misses the click is empty.
    """
    shares = np.array([on_cells(inside) for inside in insides])
    surrounds = [cv2.dilate(share.reshape(GRID, GRID), _SURROUND).ravel() for share in shares]
    added, lacking = _differences(shares)
    zones = np.stack([shares, np.array(surrounds) - shares, added, lacking], 1)  # [MASKS,4,cells]
    sizes = zones.sum(-1)
    weights = zones / (sizes[..., None] + 1e-6)
    inside, _, new, missed = np.moveaxis(weights @ photo.directions, 1, 0)
    common = np.minimum(shares[:, None], shares).sum(-1)
    measures = [
        _shapes(masks, insides, row, column),
        np.log(sizes[:, 2:] + 0.1) / 3,
        2 * common / (sizes[:, :1] + sizes[:, 0] - common + 1e-6),
        4 * np.linalg.norm(inside, axis=1, keepdims=True),  # long where the mask is of one material
        (weights @ _likeness(photo, row, column)).reshape(MASKS, -1),
    ]
    tokens = masks.tokens / np.linalg.norm(masks.tokens, axis=1, keepdims=True)
    appearance = 16 * np.hstack([tokens, inside, new, missed])  # 16² numbers at unit length
    return np.hstack(measures).astype(np.float32), appearance.astype(np.float32)


def _differences(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What each mask adds to the next smaller one, and what it lacks of the next larger one."""
    areas = shares.sum(1)
    added, lacking = shares.copy(), np.zeros_like(shares)
    for index, area in enumerate(areas):
        if (smaller := areas < _NESTED * area).any():
            added[index] -= shares[np.where(smaller, areas, -1).argmax()]
        if (larger := _NESTED * areas > area).any():
            lacking[index] = shares[np.where(larger, areas, np.inf).argmin()] - shares[index]
    return added.clip(0), lacking.clip(0)


def _shapes(masks: Masks, insides: np.ndarray, row: int, column: int) -> np.ndarray:
    def count(cells: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
        return np.array([np.count_nonzero(each) for each in cells]) + 1.0

    area = count(insides)
    border = count(insides[:, 1:] ^ insides[:, :-1]) + count(insides[..., 1:] ^ insides[..., :-1])
    return np.column_stack(
        [
            np.eye(MASKS),
            3 * masks.scores,
            3 * count(masks.logits > 1) / count(masks.logits > -1),  # SAM's "stability"
            2 * np.tanh(masks.logits[:, row, column] / 6),
            np.log(area) / 2 - 3,
            np.log(area / count(masks.logits > 0)).clip(-2, 1),  # what the tidying left
            np.log(border / np.sqrt(area)) - 2,
        ]
    )


def _likeness(photo: Appearance, row: int, column: int) -> np.ndarray:
    """How each cell compares with the clicked place, [GRID·GRID,6]."""
    around = photo.gray[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3]
    difference = photo.gray - np.median(around)
    cosine = photo.directions @ photo.directions[row // 4 * GRID + column // 4]
    rows, columns = np.mgrid[:GRID, :GRID]
    return np.column_stack(
        [
            5 * on_cells(np.abs(difference)),
            2 * on_cells(np.exp(-np.square(difference / _LIKE_GRAY))),
            4 * on_cells(difference),
            3 * cosine,
            2 * (cosine < _LIKE_COSINE),
            np.log1p(np.hypot(rows - row / 4, columns - column / 4)).ravel(),
        ]
    ).astype(np.float32)


class Ranker(Network):
    """From `describe`, [B,MASKS,·] -> the logit of each mask's overlap with the thing meant."""

    def __init__(self) -> None:
        super().__init__()
        self.narrow = layers.Dense(_APPEARANCE_WIDTH)
        self.alone = layers.Dense(_WIDTH, activation="gelu")
        self.compared = layers.Dense(_WIDTH, activation="gelu")
        self.out = layers.Dense(1)
        self(tf.zeros([1, MASKS, _MEASURES]), tf.zeros([1, MASKS, _APPEARANCE]))
        self._traced = tf.function(self.call, autograph=False)

    def overlaps(self, measures: np.ndarray, appearance: np.ndarray) -> np.ndarray:
        """For one click: each mask's expected intersection over union with the thing meant."""
        return expit(self._traced(measures[None], appearance[None]).numpy()[0])

    def warm_up(self) -> None:
        self.overlaps(*(np.zeros((MASKS, size), np.float32) for size in (_MEASURES, _APPEARANCE)))

    def call(self, measures: tf.Tensor, appearance: tf.Tensor) -> tf.Tensor:
        alone = self.alone(tf.concat([measures, self.narrow(appearance)], -1))
        against_others = alone - tf.reduce_mean(alone, 1, keepdims=True)
        return self.out(self.compared(tf.concat([alone, against_others], -1)))[..., 0]
