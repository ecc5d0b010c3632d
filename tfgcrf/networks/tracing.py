"""Running many small ops as one graph, since an eager op costs more than most of them compute."""

from collections.abc import Callable
from typing import Any, TypeVar

import tensorflow as tf

Returned = TypeVar("Returned")


def traced(function: Callable[..., Returned]) -> Callable[..., Returned]:
    """Traces `function` once for all heights and widths of its arguments that are [B,H,W,C].

    Inside another graph, it just adds its ops to that one.
    """
    graphs = tf.function(function, autograph=False)

    def call(*arguments: Any) -> Returned:
        if not tf.executing_eagerly():
            return function(*arguments)
        specs = tf.nest.map_structure(_of_any_size, arguments)
        return graphs.get_concrete_function(*specs)(*arguments)

    return call


def _of_any_size(value: Any) -> Any:
    if not tf.is_tensor(value):
        return value
    shape = value.shape
    return tf.TensorSpec(
        [shape[0], None, None, shape[3]] if len(shape) == 4 else shape, value.dtype
    )
