"""Trains the detector of irises and lips, cell by cell, and their segmenter."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import tensorflow as tf
from scipy.ndimage import maximum_filter

from recipes.outlines.face_pictures import FacePicture
from recipes.outlines.fitting import fit
from recipes.outlines.pages import LABELS_A_PHOTO, Labelled, cached_embedding
from tfgcrf.outlines.face_parts import (
    CROP_SIDE,
    IRIS,
    LIPS,
    LOG_EYE_DISTANCE,
    PartDetector,
    PartSegmenter,
    by_cell,
)
from tfgcrf.outlines.image_encoder import ImageEmbedding
from tfgcrf.outlines.view import WHOLE_SIDE, as_square, resized

_OTHER_CELLS = 0.5  # the share of cells far from any part that is learned from
_PAGE_CELLS = 500  # from each page, where its labels rule out a face
_MAY_HOLD_A_FACE = (0, 17, 41)  # unlabelled, and Clothing Co-Parsing's glasses and skin
_IRIS_WEIGHT = 2.0  # irises have a fifth of the lips' area
_DROPOUT = 0.1
_FIRST_LOGIT = -3.0  # about the share of a crop that a part covers
_FACELESS_SIDES = (16, 80)  # pixels of a page in a crop that shows no face


class Cells(NamedTuple):
    cells: np.ndarray  # [N,256]
    quarters: np.ndarray  # [N,4,64]
    sixteenths: np.ndarray  # [N,16,32]
    targets: np.ndarray  # [N,16,3]


def face_cells(picture: FacePicture, cache: Path, random: np.random.Generator) -> Cells:
    targets = by_cell(picture.targets)
    is_near = maximum_filter(picture.targets[[IRIS, LIPS]].max(0), 5) > 0.1
    chosen = by_cell(is_near).any((1, 2)) | (random.random(len(targets)) < _OTHER_CELLS)
    return _cells(picture.gray, targets, np.flatnonzero(chosen), cache)


def faceless_cells(page: Labelled, cache: Path, random: np.random.Generator) -> Cells:
    """Buttons, folds and wheels, which must not be taken for eyes and mouths."""
    grid = WHOLE_SIDE // 16
    may_hold = np.isin(page.labels % LABELS_A_PHOTO, _MAY_HOLD_A_FACE).astype(np.float32)
    is_faceless = cv2.resize(may_hold, (grid, grid), interpolation=cv2.INTER_AREA) == 0
    chosen = random.permutation(np.flatnonzero(is_faceless))[:_PAGE_CELLS]
    return _cells(page.gray, np.zeros((grid * grid, 16, 3)), chosen, cache)


def _cells(gray: np.ndarray, targets: np.ndarray, chosen: np.ndarray, cache: Path) -> Cells:
    cells, quarters, sixteenths = map(
        np.asarray, cached_embedding(as_square(gray, WHOLE_SIDE), cache)
    )
    parts = cells, quarters.reshape(-1, 4, 64), sixteenths.reshape(-1, 16, 32), targets
    return Cells(*(part[chosen].astype(np.float16) for part in parts))


def train_part_detector(examples: Iterable[Cells], steps: int) -> PartDetector:
    network = PartDetector()

    def loss(
        cells: tf.Tensor, quarters: tf.Tensor, sixteenths: tf.Tensor, targets: tf.Tensor
    ) -> tf.Tensor:
        image = ImageEmbedding(
            tf.nn.dropout(cells, _DROPOUT),
            tf.reshape(quarters, [-1, 64]),
            tf.reshape(sixteenths, [-1, 32]),
        )
        outputs, targets = network(image), tf.reshape(targets, [-1, 3])
        shares = targets[:, :LOG_EYE_DISTANCE]
        entropy = tf.nn.sigmoid_cross_entropy_with_logits(shares, outputs[:, :LOG_EYE_DISTANCE])
        size_error = tf.abs(outputs - targets)[:, LOG_EYE_DISTANCE] * tf.reduce_sum(shares, 1)
        return tf.reduce_mean(_IRIS_WEIGHT * entropy[:, IRIS] + entropy[:, LIPS] + size_error / 2)

    joined = [np.concatenate(parts) for parts in zip(*examples, strict=True)]
    fit(network, loss, joined, steps, batch=192, learning_rate=4e-3, weight_decay=0.05)
    return network


def faceless_crops(
    page: Labelled, count: int, random: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Up to `count` crops, like those of `face_pictures.crops`, of things that are no face."""
    for _ in range(count):
        side = random.integers(*_FACELESS_SIDES)
        top, left = random.integers(np.maximum(np.array(page.gray.shape) - side, 1))
        gray, labels = (part[top : top + side, left : left + side] for part in page)
        if np.isin(labels % LABELS_A_PHOTO, _MAY_HOLD_A_FACE).mean() < 0.3:
            yield resized(gray, CROP_SIDE, CROP_SIDE) / 65535, np.zeros((CROP_SIDE, CROP_SIDE, 2))


def train_part_segmenter(
    examples: Iterable[tuple[np.ndarray, np.ndarray]], steps: int
) -> PartSegmenter:
    network = PartSegmenter()
    network.enlarge[-1].bias.assign(np.full(8, _FIRST_LOGIT))

    def loss(crops: tf.Tensor, shares: tf.Tensor) -> tf.Tensor:
        entropy = tf.nn.sigmoid_cross_entropy_with_logits(shares, network(crops))
        return tf.reduce_mean(_IRIS_WEIGHT * entropy[..., IRIS] + entropy[..., LIPS])

    joined = [np.array(parts, np.float16) for parts in zip(*examples, strict=True)]
    fit(network, loss, joined, steps, batch=16, learning_rate=3e-3, weight_decay=0.02)
    return network
