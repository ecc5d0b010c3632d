"""Running many small ops as one graph, since an eager op costs more than most of them compute."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import tensorflow as tf

Returned = TypeVar("Returned")
Shape = tuple[int | None, ...]


def sizes(tensor: tf.Tensor) -> list[Any]:
    """Its shape, in plain numbers where they are known, since those take no ops to work with."""
    known = list(tensor.shape)
    if None not in known:
        return known
    found = tf.unstack(tf.shape(tensor), len(known))
    return [other if size is None else size for size, other in zip(known, found, strict=True)]


def any_picture(shape: Shape) -> Shape:
    """Frees the height and the width of [B,H,W,C]."""
    return (shape[0], None, None, shape[3]) if len(shape) == 4 else shape


def any_shape(shape: Shape) -> Shape:
    return (None,) * len(shape)


def traced(
    function: Callable[..., Returned], freed: Callable[[Shape], Shape] = any_picture
) -> Callable[..., Returned]:
    """Traces `function` once for all arguments whose shapes are the same when `freed`.

    Inside another graph, it just adds its ops to that one.
    """
    graphs: dict[tuple[Any, ...], Callable[..., Returned]] = {}
    tracing = threading.Lock()

    def kind(value: Any) -> Any:
        return (freed(tuple(value.shape)), value.dtype) if tf.is_tensor(value) else value

    def spec(value: Any) -> Any:
        return tf.TensorSpec(*kind(value)) if tf.is_tensor(value) else value

    def call(*arguments: Any) -> Returned:
        if not tf.executing_eagerly():
            return function(*arguments)
        key = tuple(map(kind, tf.nest.flatten(arguments)))
        with tracing:
            if key not in graphs:
                specs = tf.nest.map_structure(spec, arguments)
                graphs[key] = tf.function(function, autograph=False).get_concrete_function(*specs)
        return graphs[key](*arguments)

    return call
