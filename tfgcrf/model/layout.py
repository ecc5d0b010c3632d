"""The shape of the grid that a photo is read on."""

import tensorflow as tf

_MOST_SQUASH = 1.6  # training photos were squashed square, by up to about this much


def token_layout(gray: tf.Tensor, side: int) -> tf.Tensor:
    """Rows and columns, about side² in all: a square, unless that squashes the photo too far."""
    height, width = tf.unstack(tf.cast(tf.shape(gray)[1:3], tf.float32))
    aspect = width / height
    aspect /= tf.clip_by_value(aspect, 1 / _MOST_SQUASH, _MOST_SQUASH)
    stretch = tf.clip_by_value(tf.sqrt(aspect), 1 / 4, 4)
    return tf.cast(tf.round(side * tf.stack([1 / stretch, stretch])), tf.int32)
