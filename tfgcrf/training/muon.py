"""Muon (Jordan et al. 2024): a kernel steps along the nearest orthogonal matrix to its momentum.

`keras.optimizers.Muon` does that for matrices alone, and nearly all our kernels are convolutions'.
"""

import math
from typing import Any

import keras
import tensorflow as tf

_MOMENTUM = 0.93
_QUINTIC = (3.4445, -4.7750, 2.0315)
_ROUNDS = 5
_LEAST_RANK = 16  # thinner kernels, such as the heads', do better with Adam
_STEP_RMS = 0.2  # about Adam's, so that one learning rate serves both


class Muon(keras.optimizers.AdamW):
    """`precision` is that of the orthogonalization, which need only be rough."""

    def __init__(self, *args: Any, precision: str = "float32", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._precision = precision

    def update_step(self, gradient: tf.Tensor, variable: Any, learning_rate: tf.Tensor) -> None:
        shape = tuple(variable.shape)
        sides = (math.prod(shape[:-1]), shape[-1]) if shape else (1, 1)
        if min(sides) < _LEAST_RANK:
            super().update_step(gradient, variable, learning_rate)
            return
        stored = self._momentums[self._get_variable_index(variable)]
        momentum = _MOMENTUM * stored + gradient
        self.assign(stored, momentum)
        ahead = tf.reshape(_MOMENTUM * momentum + gradient, sides)
        step = tf.reshape(orthogonalize(ahead, self._precision), shape)
        self.assign_sub(variable, learning_rate * _STEP_RMS * math.sqrt(max(sides)) * step)


def orthogonalize(matrix: tf.Tensor, precision: str = "float32") -> tf.Tensor:
    """The same singular vectors with values near 1, by a Newton-Schulz iteration."""
    if matrix.shape[0] > matrix.shape[1]:
        return tf.transpose(orthogonalize(tf.transpose(matrix), precision))
    x = tf.cast(matrix / (tf.norm(matrix) + 1e-12), precision)
    a, b, c = _QUINTIC
    for _ in range(_ROUNDS):
        gram = tf.matmul(x, x, transpose_b=True)
        x = a * x + (b * gram + c * (gram @ gram)) @ x
    return tf.cast(x, tf.float32)
