"""What recipes draw at random in a step, crops and hints, and the error that they minimize."""

import numpy as np
import tensorflow as tf

from tfgcrf.crf.similarity import flatten
from tfgcrf.engine.stage import Batch
from tfgcrf.networks.parts import normal_noise, squared_distances
from tfgcrf.networks.structure_encoder import Structure

HINT_COUNTS = (2, 10, 32, 96)  # on a whole photo
_CROP = 12  # tokens along a side, of 16
_HINT_SIDE = 4  # field pixels; about the 7×7 of 256 that hints are measured with
_REVEALED_CELLS = 48


def uniform_noise(seeds: tf.Tensor, shape: list[int]) -> tf.Tensor:
    normal = normal_noise(seeds, shape)
    return tf.minimum(0.5 + 0.5 * tf.math.erf(normal / np.sqrt(2)), 1 - 1e-6)


def random_crop(batch: Batch) -> Batch:
    """A random square of each photo, along the edges of its tokens."""
    tokens = batch["tokens"].shape[1]
    corner = tf.cast(uniform_noise(batch["seed"] + 3, [2]) * (tokens - _CROP + 1), tf.int32)
    cropped = dict(batch)
    for name in (name for name, value in batch.items() if len(value.shape) == 4):
        step = batch[name].shape[1] // tokens
        for axis in (1, 2):
            kept = step * corner[:, axis - 1, None] + tf.range(step * _CROP)
            cropped[name] = tf.gather(cropped[name], kept, axis=axis, batch_dims=1)
    return cropped


def random_hints(seeds: tf.Tensor, truth: tf.Tensor, count: int) -> tuple[tf.Tensor, tf.Tensor]:
    """Random squares: their pixels' places [B,K,16,2] in 0..1, and their mean colors [B,K,2]."""
    corners = uniform_noise(seeds, [count, 1, 2]) * (truth.shape[1] - _HINT_SIDE + 1)
    pixels = tf.cast(corners, tf.int32) + list(np.ndindex(_HINT_SIDE, _HINT_SIDE))
    colors = tf.reduce_mean(tf.gather_nd(truth, pixels, batch_dims=1), 2)
    return (tf.cast(pixels, tf.float32) + 0.5) / truth.shape[1], colors


def attend_to_hints(structure: Structure, cells: tf.Tensor, seeds: tf.Tensor) -> tf.Tensor:
    """The mean color, corrected by its errors at revealed `cells` that are near in the embedding.

    It stands in for hints before the G-CRF is switched on, at a small part of the cost.
    """
    guess, embedding = flatten(structure.color), flatten(structure.embedding)
    count = tf.cast(tf.shape(cells)[1], tf.float32)
    revealed = tf.cast(uniform_noise(seeds, [_REVEALED_CELLS]) * count, tf.int32)
    nearness = -squared_distances(embedding, tf.gather(embedding, revealed, batch_dims=1))
    # One more logit lets a cell that is near none of them keep its guess.
    attention = tf.nn.softmax(tf.pad(nearness / 4, [[0, 0], [0, 0], [0, 1]], constant_values=-6))
    return guess + attention[..., :-1] @ tf.gather(cells - guess, revealed, batch_dims=1)


def log_of(mean_square: tf.Tensor) -> tf.Tensor:
    # PSNR is averaged per photo, so each photo's error counts by its logarithm.
    return tf.math.log(mean_square + 0.002)


def log_error(field: tf.Tensor, truth: tf.Tensor) -> tf.Tensor:
    return log_of(tf.reduce_mean(tf.math.squared_difference(field, truth), (1, 2)))
