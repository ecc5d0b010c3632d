"""Two ways to invert A = MᵀM + diag(c), where M = diag(r)(I − S). Neither knows of gradients."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import tensorflow as tf

from tfgcrf.crf.similarity import Similarity

Inverse = Callable[[tf.Tensor], tf.Tensor]  # R [B,P,C] -> A⁻¹R

_TOLERANCE = {tf.float32: 1e-6, tf.float64: 1e-13}
_DRIFT = 300  # how far rounding may part the true residual from the one that CG carries along


@dataclass(frozen=True)
class Precision:
    """The matrix A, by its parts."""

    similarity: Similarity
    row_scale: tf.Tensor  # r [B,P,1]
    weight: tf.Tensor  # c [B,P,1]

    def roughness(self, x: tf.Tensor) -> tf.Tensor:
        """(I − S)x."""
        return x - self.similarity.times(x)

    def times(self, x: tf.Tensor) -> tf.Tensor:
        scaled = tf.square(self.row_scale) * self.roughness(x)
        return scaled - self.similarity.transposed_times(scaled) + self.weight * x


def require(condition: tf.Tensor, cause: str, value: tf.Tensor) -> tf.Tensor:
    """`value`, once `condition` has held everywhere; an InvalidArgumentError otherwise."""
    check = tf.debugging.Assert(tf.reduce_all(condition), [f"the G-CRF cannot be solved: {cause}"])
    with tf.control_dependencies([check]):
        return tf.identity(value)


def cholesky_inverse(precision: Precision) -> Callable[[tf.Tensor], Inverse]:
    """Form MᵀM once, and factor A once for each c; a solve then costs two triangular ones."""
    values = precision.similarity.values
    # Dropping entries far below rounding keeps denormal numbers out of the products.
    tiny = np.finfo(values.dtype.as_numpy_dtype).eps ** 2
    minus_m = tf.linalg.set_diag(tf.nn.relu(values - tiny), tf.linalg.diag_part(values) - 1)
    gram = _lower_gram(precision.row_scale * minus_m)

    def with_weight(weight: tf.Tensor) -> Inverse:
        diagonal = tf.linalg.diag_part(gram) + weight[..., 0]
        factor = tf.linalg.cholesky(tf.linalg.set_diag(gram, diagonal))
        return lambda rhs: tf.linalg.cholesky_solve(factor, rhs)

    return with_weight


def _lower_gram(m: tf.Tensor) -> tf.Tensor:
    """MᵀM without its upper right quarter, which the factorization never reads."""
    half = tf.shape(m)[-1] // 2
    left, right = m[..., :half], m[..., half:]
    corner = tf.pad(tf.matmul(right, right, transpose_a=True), [[0, 0], [half, 0], [0, 0]])
    return tf.concat([tf.matmul(m, left, transpose_a=True), corner], -1)


def cg_inverse(precision: Precision, max_iterations: int) -> Callable[[tf.Tensor], Inverse]:
    """Conjugate gradients on products with S: A is never formed."""
    return lambda weight: _conjugate_gradients(replace(precision, weight=weight), max_iterations)


def _conjugate_gradients(precision: Precision, max_iterations: int) -> Inverse:
    similarity = precision.similarity
    # Jacobi's preconditioner, with the rows' own terms standing in for the diagonal of MᵀM.
    own = tf.square(precision.row_scale)
    diagonal = own * (tf.square(1 - similarity.diagonal(own)) + 1e-2) + precision.weight
    tolerance = _TOLERANCE[diagonal.dtype]

    def dot(u: tf.Tensor, v: tf.Tensor) -> tf.Tensor:
        return tf.reduce_sum(u * v, 1, keepdims=True)  # [B,1,C]

    def inverse(rhs: tf.Tensor) -> tf.Tensor:
        # Each column is solved at unit size, so that tiny gradients do not underflow when squared.
        size = tf.reduce_max(tf.abs(rhs / diagonal), 1, keepdims=True)
        rhs = tf.math.divide_no_nan(rhs, size)
        start = rhs / diagonal
        goal = tolerance**2 * dot(start, start)

        def step(
            x: tf.Tensor,
            residual: tf.Tensor,
            direction: tf.Tensor,
            fit: tf.Tensor,
            open_: tf.Tensor,
        ) -> tuple[tf.Tensor, ...]:
            pushed = precision.times(direction)
            length = tf.where(open_, tf.math.divide_no_nan(fit, dot(direction, pushed)), 0 * fit)
            residual -= length * pushed
            scaled = residual / diagonal
            new_fit = dot(residual, scaled)
            turned = scaled + tf.math.divide_no_nan(new_fit, fit) * direction
            return x + length * direction, residual, turned, new_fit, dot(scaled, scaled) > goal

        state = (tf.zeros_like(start), rhs, start, dot(rhs, start), goal > 0)
        x, *_, still_open = tf.while_loop(
            lambda *state: tf.reduce_any(state[-1]),
            step,
            state,
            shape_invariants=(tf.TensorShape([None] * 3),) * len(state),
            maximum_iterations=max_iterations,
        )
        miss = (rhs - precision.times(x)) / diagonal
        close = dot(miss, miss) <= _DRIFT**2 * (goal + tolerance**2 * dot(x, x))
        return require(
            (close & ~still_open) | ~tf.math.is_finite(size),  # a NaN that came in is passed on
            f"conjugate gradients did not converge in {max_iterations} iterations. "
            "Sparse or tiny weights need solver='cholesky', float64 or a higher max_iterations",
            tf.ensure_shape(x * size, rhs.shape),
        )

    return inverse
