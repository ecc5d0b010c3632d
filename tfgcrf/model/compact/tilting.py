"""How the compact model turns a cell's bins into one color."""

import numpy as np
import tensorflow as tf

from tfgcrf.networks.bins import BIN_COLORS

_BROWN = np.array([0.45, 0.89], np.float32)  # a direction in a/b


def near(logits: tf.Tensor, field: tf.Tensor, slack: float) -> tf.Tensor:
    """The logits once each cell's color is known to be about that in `field` [B,P,2]."""
    return logits + (field @ BIN_COLORS.T - 0.5 * np.square(BIN_COLORS).sum(1)) / slack**2


def tilted_color(logits: tf.Tensor, tilt: float, cooling: float, temperature: float) -> tf.Tensor:
    """The expected color once vivid bins are favored and the distribution is sharpened.

    Browns are the likeliest colors of nearly anything, so `cooling` takes some of their favor back.
    """
    favor = tilt * np.linalg.norm(BIN_COLORS, axis=1) - cooling * (BIN_COLORS @ _BROWN).clip(0)
    return tf.nn.softmax((logits + favor) / temperature) @ BIN_COLORS


def cast_of(field: tf.Tensor) -> tf.Tensor:
    """As much of the mean color of `field` [B,P,2] as each cell has.

    Taking the whole mean from every cell would turn a gray sky lavender in a brown picture.
    """
    mean = tf.reduce_mean(field, 1, keepdims=True)
    share = tf.reduce_sum(field * mean, -1) / (tf.reduce_sum(mean * mean, -1) + 1e-4)
    return tf.clip_by_value(share, 0, 1)[..., None] * mean
