"""Two ways to invert A = MᵀM + diag(c), where M = diag(r)(I − S). Neither knows of gradients."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import tensorflow as tf

from tfgcrf.crf import cholesky
from tfgcrf.crf.similarity import Similarity

Inverse = Callable[[tf.Tensor], tf.Tensor]  # R [B,P,C] -> A⁻¹R

_TOLERANCE = {tf.float32: 1e-6, tf.float64: 1e-13}  # of CG's residual, relative to the first
_OTHER_ROWS = 1e-2  # Σ S[q,p]² over q ≠ p, where each place attends evenly to 100 others
_DRIFT = 300  # how far rounding may part the true residual from the one that CG carries along


@dataclass(frozen=True)
class Precision:
    """The Gaussian's precision matrix A, by its parts."""

    similarity: Similarity
    row_scale: tf.Tensor  # r [B,P,1]
    weight: tf.Tensor  # c [B,P,1]

    def laplacian(self, x: tf.Tensor) -> tf.Tensor:
        """(I − S)x: how far each place is from the mean of those that it attends to."""
        return x - self.similarity.times(x)

    def times(self, x: tf.Tensor) -> tf.Tensor:
        scaled = tf.square(self.row_scale) * self.laplacian(x)
        return scaled - self.similarity.transposed_times(scaled) + self.weight * x


def require(condition: tf.Tensor, cause: str, value: tf.Tensor) -> tf.Tensor:
    """`value`, once `condition` [B,...] has held everywhere.

    Otherwise an InvalidArgumentError names the first image in which it fails, and the `cause`.
    """
    holds = tf.reduce_all(condition)
    if tf.executing_eagerly() and holds:
        return value
    failing = tf.where(~tf.reduce_all(condition, tf.range(1, tf.rank(condition))))
    index = tf.strings.reduce_join(tf.strings.as_string(failing[:1]))
    message = tf.strings.join(["the G-CRF cannot be solved for image ", index, f": {cause}"])
    if tf.executing_eagerly():  # `Assert` would print its own tensors around it
        raise tf.errors.InvalidArgumentError(None, None, message.numpy().decode())
    with tf.control_dependencies([tf.debugging.Assert(holds, [message])]):
        return tf.identity(value)


def cholesky_inverse(precision: Precision) -> Callable[[tf.Tensor], Inverse]:
    """Form MᵀM once, and factor A once for each c; a solve then costs two triangular ones."""
    gram = cholesky.gram(precision.similarity.values, precision.row_scale)
    return lambda weight: partial(cholesky.solve, cholesky.factor(gram, weight[..., 0]))


def cg_inverse(precision: Precision, max_iterations: int) -> Callable[[tf.Tensor], Inverse]:
    """Conjugate gradients on products with S: A is never formed."""
    return lambda weight: _conjugate_gradients(replace(precision, weight=weight), max_iterations)


def _conjugate_gradients(precision: Precision, max_iterations: int) -> Inverse:
    """Preconditioned conjugate gradients, for every image and channel at once."""
    # Jacobi's preconditioner. With M = diag(r)(I − S), the diagonal of MᵀM is r²(1 − Sₚₚ)² and
    # what the other rows add, for which a constant stands in.
    squared_scale = tf.square(precision.row_scale)
    own_row = tf.square(1 - precision.similarity.diagonal(squared_scale))
    diagonal = squared_scale * (own_row + _OTHER_ROWS) + precision.weight
    tolerance = _TOLERANCE[diagonal.dtype]

    def inverse(rhs: tf.Tensor) -> tf.Tensor:
        # Each column is solved at unit size, so that tiny gradients do not underflow when squared.
        size = tf.reduce_max(tf.abs(rhs / diagonal), 1, keepdims=True)
        rhs = tf.math.divide_no_nan(rhs, size)
        first_direction = rhs / diagonal
        threshold = tolerance**2 * _dot(first_direction, first_direction)

        def iterate(
            x: tf.Tensor,
            residual: tf.Tensor,
            direction: tf.Tensor,
            rho: tf.Tensor,
            active: tf.Tensor,  # [B,1,C]: the columns that have not converged
        ) -> tuple[tf.Tensor, ...]:
            a_direction = precision.times(direction)
            step = tf.math.divide_no_nan(rho, _dot(direction, a_direction))
            step = tf.where(active, step, tf.zeros_like(step))
            residual -= step * a_direction
            preconditioned = residual / diagonal
            next_rho = _dot(residual, preconditioned)
            next_direction = preconditioned + tf.math.divide_no_nan(next_rho, rho) * direction
            active = _dot(preconditioned, preconditioned) > threshold
            return x + step * direction, residual, next_direction, next_rho, active

        first_rho = _dot(rhs, first_direction)
        state = (tf.zeros_like(rhs), rhs, first_direction, first_rho, threshold > 0)
        x, *_, active = tf.while_loop(
            lambda *state: tf.reduce_any(state[-1]),
            iterate,
            state,
            # The number of channels stays known, since it chooses how to multiply by S.
            shape_invariants=(tf.TensorShape([None, None, rhs.shape[-1]]),) * len(state),
            maximum_iterations=max_iterations,
        )
        true_residual = (rhs - precision.times(x)) / diagonal
        allowed = _DRIFT**2 * (threshold + tolerance**2 * _dot(x, x))
        converged = (_dot(true_residual, true_residual) <= allowed) & ~active
        return require(
            converged | ~tf.math.is_finite(size),  # a NaN that came in is passed on
            f"conjugate gradients did not converge in {max_iterations} iterations. "
            "Sparse or tiny weights need solver='cholesky', float64 or a higher max_iterations",
            tf.ensure_shape(x * size, rhs.shape),
        )

    return inverse


def _dot(u: tf.Tensor, v: tf.Tensor) -> tf.Tensor:
    return tf.reduce_sum(u * v, 1, keepdims=True)  # [B,1,C]
