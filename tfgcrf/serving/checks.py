"""Refusing a request from inside the graph."""

from typing import TypeVar

import tensorflow as tf

Value = TypeVar("Value")


def require(holds: tf.Tensor, message: list[str | tf.Tensor], value: Value) -> Value:
    """`value`, but only once `holds` is true everywhere, so that no work on it starts before.

    Otherwise the request fails with InvalidArgument. `message` is text and scalar numbers.
    """
    parts = [part if isinstance(part, str) else tf.strings.as_string(part) for part in message]
    check = tf.raw_ops.Assert(condition=tf.reduce_all(holds), data=[tf.strings.join(parts)])
    with tf.control_dependencies([check]):
        return tf.nest.map_structure(tf.identity, value)
