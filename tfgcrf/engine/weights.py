"""Weights by name. A name is the path of attributes to the variable, so it outlives Keras's own."""

from collections.abc import Mapping
from typing import Any

import keras
import numpy as np

from tfgcrf.errors import InputError


def named_variables(layer: keras.Layer) -> dict[str, keras.Variable]:
    found: dict[str, keras.Variable] = {}

    def visit(value: Any, path: str) -> None:
        if isinstance(value, keras.Variable):
            found[path] = value
        elif isinstance(value, keras.Sequential):
            visit(value.layers, path)
        elif isinstance(value, keras.Layer):
            for name, part in vars(value).items():
                if not name.startswith("_") or name in ("_kernel", "_embeddings"):
                    visit(part, f"{path}.{name.lstrip('_')}".lstrip("."))
        elif isinstance(value, list | tuple):
            for number, part in enumerate(value):
                visit(part, f"{path}.{number}")

    visit(layer, "")
    named = {id(variable) for variable in found.values()}
    lost = [weight.path for weight in layer.weights if id(weight) not in named]
    if lost:
        raise TypeError(f"no public attribute leads to these weights: {lost}")
    return found


def values_of(variables: Mapping[str, keras.Variable]) -> dict[str, np.ndarray]:
    return {name: np.array(variable.numpy(), order="C") for name, variable in variables.items()}


def assign(
    variables: Mapping[str, keras.Variable], values: Mapping[str, np.ndarray], origin: object
) -> None:
    """Set every variable from `values`, which were read from `origin`."""
    for name, variable in variables.items():
        if name not in values or tuple(variable.shape) != values[name].shape:
            raise InputError(f"{origin}: the weights do not fit the config, first at {name}")
        if not np.isfinite(values[name]).all():
            raise InputError(f"{origin}: the weight {name} holds a NaN or an infinity")
        variable.assign(values[name])
