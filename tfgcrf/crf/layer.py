"""The Gaussian CRF as a Keras layer."""

import math
from collections.abc import Sequence
from functools import partial
from numbers import Integral, Real
from typing import Any

import keras
import tensorflow as tf

from tfgcrf.crf.similarity import DenseSimilarity, Similarity, WindowSimilarity, flatten
from tfgcrf.crf.solvers import cg_inverse, cholesky_inverse, require
from tfgcrf.crf.system import System

Shape = tuple[int | None, ...]


@keras.saving.register_keras_serializable(package="tfgcrf")
class GaussianCRF(keras.layers.Layer):
    """A Gaussian conditional random field: makes places with similar embeddings agree.

    The layer takes a first guess for every place of a grid, the unary u, and returns the field x
    that has the least energy

        ‖(I − S)x‖² + β Σₚ wₚ ‖xₚ − uₚ‖².

    S = softmax(E Eᵀ), by rows, says how similar each place's embedding is to every other's. The
    first term draws a place toward those that are like it, and the second holds it to its unary,
    as firmly as its weight w says. The minimum solves a linear system,

        ((I − S)ᵀ(I − S) + βW) x = βW u,  with W = diag(w),

    and the layer has gradients for every input. Under mixed precision it still solves in float32.
    It needs Keras's TensorFlow backend, and does not run under XLA.

    Args:
        beta: β, how strongly x is held to the unary.
        solver: `"cholesky"`, or `"cg"` for conjugate gradients, which are faster when most weights
            are near 1, and slow or unable to converge when few are.
        window: If given, a place attends only to those within this many rows and columns. Time and
            memory are then linear in height × width, and the solver is always `"cg"`.
        metric: The logits of S: `"dot"` products, or `"distance"` for minus the squared distance.
            To train a new model, take `"distance"`, and join each place's row and column, times
            about 0.3, to its embedding. Dot products draw all places to the longest embeddings.
        attend_self: `False` masks each place from itself, so that S cannot become I.
        max_iterations: Where `"cg"` gives up.
        **kwargs: Those of any layer, such as `name` and `dtype`.

    Call arguments:
        unary: The first guess, of shape `(batch, height, width, channels)`. Or a list
            that holds it and the other inputs, in their order: `[unary, embedding, weight]`.
        embedding: E, of shape `(batch, height, width, any size)`.
        weight: w ≥ 0, of shape `(batch, height, width, 1)`, or `None` for ones. A place whose
            weight is 0 takes its value from the others.
        row_scale: A factor for each row of I − S, shaped like `weight`, or `None` for ones.

    Returns:
        The field x, shaped like `unary`.

    Raises:
        ValueError: If an argument is out of range, or the inputs' grids differ.
        tf.errors.InvalidArgumentError: From a call, if an input is not finite, a weight is
            negative, some places are connected to no positive weight, or `"cg"` gives up. It
            names the image by its index in the batch.

    Example:
        A row of four places has two regions, and one known value in each. It fills its region.

        >>> import numpy as np
        >>> from tfgcrf import GaussianCRF
        >>> unary, embedding, weight = np.zeros((3, 1, 1, 4, 1))
        >>> embedding[0, 0, :, 0] = [3, 3, -3, -3]
        >>> unary[0, 0, :, 0] = [5, 0, 0, 7]
        >>> weight[0, 0, :, 0] = [1, 0, 0, 1]
        >>> field = GaussianCRF()(unary, embedding, weight)
        >>> np.round(field[0, 0, :, 0], 3).tolist()
        [5.0, 5.0, 7.0, 7.0]
    """

    def __init__(
        self,
        beta: float = 1.0,
        solver: str = "cholesky",
        window: int | None = None,
        *,
        metric: str = "dot",
        attend_self: bool = True,
        max_iterations: int = 5000,
        **kwargs: Any,
    ) -> None:
        super().__init__(**{"autocast": False, **kwargs})
        _expect(isinstance(beta, Real) and 0 < beta < math.inf, "beta", "a positive number", beta)
        _expect(solver in ("cholesky", "cg"), "solver", "'cholesky' or 'cg'", solver)
        _expect(window is None or _is_count(window), "window", "None or an integer ≥ 1", window)
        _expect(metric in ("dot", "distance"), "metric", "'dot' or 'distance'", metric)
        _expect(_is_count(max_iterations), "max_iterations", "an integer ≥ 1", max_iterations)
        self.beta, self.solver, self.metric = float(beta), solver, metric
        self.window = None if window is None else int(window)
        self.attend_self, self.max_iterations = attend_self, int(max_iterations)
        self.supports_jit = False  # XLA drops the checks
        # Inputs keep their own precision until `_cast`; Keras would make NumPy doubles float32.
        self._convert_input_args = False
        self._allow_non_tensor_positional_args = True
        self.built = True

    def call(
        self,
        unary: tf.Tensor | Sequence[tf.Tensor],
        embedding: tf.Tensor | None = None,
        weight: tf.Tensor | None = None,
        row_scale: tf.Tensor | None = None,
    ) -> tf.Tensor:
        try:
            return self._smooth(*_unpacked(unary, embedding, weight, row_scale))
        except (ValueError, tf.errors.InvalidArgumentError) as error:
            # Keras would append every argument to the message, and NumPy arrays in full.
            error._keras_call_info_injected = True  # type: ignore[union-attr]
            raise

    def _smooth(
        self,
        unary: tf.Tensor,
        embedding: tf.Tensor,
        weight: tf.Tensor | None,
        row_scale: tf.Tensor | None,
    ) -> tf.Tensor:
        unary, embedding = self._cast(unary), self._cast(embedding)
        _expect(unary.shape.rank == 4, "unary", "of shape [B,H,W,C]", unary.shape)
        _expect_grid("embedding", embedding, unary, None)
        x = self.system(embedding, weight, row_scale).smooth(flatten(unary))
        x = tf.ensure_shape(tf.reshape(x, tf.shape(unary)), unary.shape)
        return tf.cast(x, self.compute_dtype)

    def system(
        self,
        embedding: tf.Tensor,
        weight: tf.Tensor | None = None,
        row_scale: tf.Tensor | None = None,
    ) -> System:
        """The factored system, for callers inside the project that solve it more than once."""
        embedding = self._cast(embedding)
        embedding = require(
            tf.math.is_finite(embedding), "the embedding holds a NaN or an infinity", embedding
        )

        def per_place(name: str, values: tf.Tensor | None) -> tf.Tensor:
            values = tf.ones_like(embedding[..., :1]) if values is None else self._cast(values)
            _expect_grid(name, values, embedding, 1)
            return flatten(values)

        similarity: Similarity
        if self.window is None:
            similarity = DenseSimilarity.of(embedding, self.metric, self.attend_self)
        else:
            similarity = WindowSimilarity.of(embedding, self.metric, self.attend_self, self.window)
        direct = self.solver == "cholesky" and self.window is None
        return System(
            similarity,
            per_place("row_scale", row_scale),
            self.beta * per_place("weight", weight),
            cholesky_inverse if direct else partial(cg_inverse, max_iterations=self.max_iterations),
        )

    def _cast(self, values: Any) -> tf.Tensor:
        # The solve never drops below float32, whatever the policy.
        dtype = "float64" if self.compute_dtype == "float64" else "float32"
        return tf.cast(tf.convert_to_tensor(values, dtype_hint=dtype), dtype)

    def compute_output_shape(
        self,
        unary_shape: Any,
        embedding_shape: Shape | None = None,
        weight_shape: Shape | None = None,
        row_scale_shape: Shape | None = None,
    ) -> Shape:
        first = unary_shape[0]  # a whole shape, if the inputs came as a list
        return tuple(unary_shape if first is None or isinstance(first, Integral) else first)

    def compute_output_spec(self, *args: Any, **kwargs: Any) -> keras.KerasTensor:
        unary, *_ = _unpacked(*args, **kwargs)
        return keras.KerasTensor(unary.shape, dtype=self.compute_dtype)

    def get_config(self) -> dict[str, Any]:
        options = ("beta", "solver", "window", "metric", "attend_self", "max_iterations")
        return {**super().get_config(), **{name: getattr(self, name) for name in options}}


def _unpacked(unary: Any, embedding: Any = None, weight: Any = None, row_scale: Any = None) -> list:
    """A call's four inputs, of which the first two or more may have come as one list."""
    if embedding is not None:
        return [unary, embedding, weight, row_scale]
    listed = list(unary) if isinstance(unary, list | tuple) else [unary]
    if not 2 <= len(listed) <= 4 or listed[1] is None:
        raise ValueError(
            "GaussianCRF expects a unary, an embedding and at most a weight and a row_scale, "
            f"as arguments or in one list. Received: {sum(x is not None for x in listed)} of them"
        )
    inputs = [*listed, None, None][:4]
    for place, name, given in ((2, "weight", weight), (3, "row_scale", row_scale)):
        if given is not None:
            _expect(inputs[place] is None, name, "in the list or beside it", "both")
            inputs[place] = given
    return inputs


def _is_count(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 1


def _expect(holds: bool, name: str, expected: str, received: object) -> None:
    if not holds:
        raise ValueError(f"GaussianCRF expects `{name}` to be {expected}. Received: {received!r}")


def _expect_grid(name: str, values: tf.Tensor, like: tf.Tensor, channels: int | None) -> None:
    shape = like.shape[:3].concatenate([channels])
    _expect(values.shape.is_compatible_with(shape), name, f"of shape {shape}", values.shape)
