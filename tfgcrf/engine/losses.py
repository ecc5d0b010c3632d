"""Loss terms that several models share."""

import tensorflow as tf


def kl_to_standard_normal(mean: tf.Tensor, deviation: tf.Tensor) -> tf.Tensor:
    """Summed over all axes but the first."""
    each = 0.5 * (tf.square(mean) + tf.square(deviation) - 1) - tf.math.log(deviation)
    return tf.reduce_sum(each, list(range(1, each.shape.rank)))
