"""Soft groups of cells. The VAE has one code a slot, so samples vary by object, not by patch."""

from typing import NamedTuple

import numpy as np
import tensorflow as tf

from tfgcrf.crf.similarity import flatten
from tfgcrf.networks.parts import Conv, Network, cell_positions, squared_distances

_ROUNDS = 2


class Slots(NamedTuple):
    assignment: tf.Tensor  # [B,P,K]; a cell's shares sum to 1
    pooling: tf.Tensor  # [B,K,P]; a slot's weights sum to 1
    centers: tf.Tensor  # [B,K,D]
    features: tf.Tensor  # [B,K,F+1]: the trunk's, pooled, and the slot's size


class SlotFinder(Network):
    """Soft k-means from fixed starts. It is continuous, so two scans of a print group alike."""

    def __init__(self, count: int, width: int = 24) -> None:
        super().__init__()
        self.embed = Conv(width, 1)
        self.log_scale = self.add_weight(shape=(), initializer="zeros")
        # The R2 sequence starts in the middle, and each of its prefixes covers the frame evenly.
        self._starts = ((0.5 + np.arange(count)[:, None] * [0.7548777, 0.5698403]) % 1).tolist()

    def call(self, features: tf.Tensor) -> Slots:
        positions = flatten(cell_positions(features))
        place = 5 * tf.exp(self.log_scale) * positions
        points = tf.concat([0.5 * flatten(self.embed(features)), place], -1)
        extent = 2 * tf.reduce_mean(positions, 1, keepdims=True)
        pooling = tf.nn.softmax(-500 * squared_distances(extent * self._starts, positions))
        for _ in range(_ROUNDS):
            assignment = tf.nn.softmax(-squared_distances(points, pooling @ points))
            shares = tf.linalg.matrix_transpose(assignment) + 1e-3 * pooling  # never empty
            size = tf.reduce_sum(shares, -1, keepdims=True)
            pooling = shares / size
        pooled = tf.concat([pooling @ flatten(features), tf.math.log1p(size) - 3], -1)
        return Slots(assignment, pooling, pooling @ points, pooled)
