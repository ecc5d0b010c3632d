"""The G-CRF's linear system, with the project's one custom gradient."""

import copy
from collections.abc import Callable
from dataclasses import replace

import tensorflow as tf

from tfgcrf.crf.similarity import Similarity
from tfgcrf.crf.solvers import Inverse, Precision, require

_TINY_WEIGHT = 1e-5  # below this a weight may be lost in float32 beside the entries of MᵀM
_CONNECTED_TOLERANCE = 0.05  # of A⁻¹c = 1; a place that is cut off has about 0


class System:
    """A = MᵀM + diag(c), prepared once for any number of solves, forward and backward."""

    def __init__(
        self,
        similarity: Similarity,
        row_scale: tf.Tensor,
        weight: tf.Tensor,
        invert: Callable[[Precision], Callable[[tf.Tensor], Inverse]],
    ) -> None:
        weight = require(tf.math.is_finite(weight), "a weight is NaN or infinite", weight)
        weight = require(weight >= 0, "a weight is negative", weight)
        weight = require(tf.reduce_max(weight, 1) > 0, "it has no positive weight", weight)
        self.similarity, self.row_scale, self.weight = similarity, row_scale, weight
        self._shade: tf.Tensor | None = None
        # The solvers see constants: `_solve` supplies the gradients.
        self._precision = Precision(
            replace(similarity, values=tf.stop_gradient(similarity.values)),
            tf.stop_gradient(row_scale),
            tf.stop_gradient(weight),
        )
        self._inverse_with = invert(self._precision)
        self._inverse = self._inverse_with(self._precision.weight)
        self._connected = tf.cond(  # [B,P,1]
            tf.reduce_min(weight) < _TINY_WEIGHT,
            self._is_connected,
            lambda: tf.ones_like(weight, tf.bool),
        )

    def with_weights_scaled(self, factor: float) -> "System":
        """The system with `factor` times the weights, without forming S and MᵀM again."""
        other = copy.copy(self)
        other.weight = factor * self.weight
        other._precision = replace(self._precision, weight=tf.stop_gradient(other.weight))
        other._inverse = self._inverse_with(other._precision.weight)
        return other

    def shaded(self, shade: tf.Tensor) -> "System":
        """The system G⁻¹AG⁻¹ with G = diag(`shade`): like places agree in x/g, and not in x."""
        other = copy.copy(self)
        other._shade = shade
        return other

    def _is_connected(self) -> tf.Tensor:
        # M·1 = 0, so A⁻¹c = 1. Places cut off from every weight fail this, and would come out gray.
        ones = self._inverse(self._precision.weight)
        return tf.abs(ones - 1) < _CONNECTED_TOLERANCE

    def solve(self, rhs: tf.Tensor) -> tf.Tensor:
        """X = A⁻¹R for R [B,P,C], with gradients for R, S, r and c."""
        if self._shade is None:
            return self._solve(rhs)
        return self._shade * self._solve(self._shade * rhs)

    def _solve(self, rhs: tf.Tensor) -> tf.Tensor:
        precision = self._precision

        @tf.custom_gradient
        def solve(rhs: tf.Tensor, *parts: tf.Tensor) -> tuple[tf.Tensor, Callable]:
            x = self._inverse(tf.stop_gradient(rhs))

            def gradient(upstream: tf.Tensor) -> tuple[tf.Tensor, ...]:
                # With Λ = A⁻¹ ∂L/∂X:  ∂L/∂R = Λ and ∂L/∂A = −ΛXᵀ, so ∂L/∂c = −Σ Λ⊙X and
                # ∂L/∂M = −(MΛ)Xᵀ − (MX)Λᵀ, which has low rank. M = diag(r)(I − S) gives the rest.
                adjoint = self._inverse(tf.convert_to_tensor(upstream))
                laplacians = precision.laplacian(tf.concat([adjoint, x], -1))
                laplacian_adjoint, laplacian_x = tf.split(laplacians, 2, -1)
                d_similarity = precision.similarity.outer(
                    tf.square(precision.row_scale) * laplacians, tf.concat([x, adjoint], -1)
                )
                d_scale = -2 * precision.row_scale * _row_dot(laplacian_adjoint, laplacian_x)
                return adjoint, d_similarity, d_scale, -_row_dot(adjoint, x)

            return x, gradient

        rhs = require(tf.math.is_finite(rhs), "the unary holds a NaN or an infinity", rhs)
        x = solve(rhs, self.similarity.values, self.row_scale, self.weight)
        return require(
            tf.math.is_finite(x) & self._connected,
            "it is singular, since some places are not connected to any positive weight",
            x,
        )

    def pull(self, unary: tf.Tensor) -> tf.Tensor:
        """The right-hand side R for `unary` [B,P,C]."""
        return unary * (self.weight if self._shade is None else self.weight / self._shade**2)

    def smooth(self, unary: tf.Tensor) -> tf.Tensor:
        """The least-energy field for `unary` [B,P,C]."""
        return self.solve(self.pull(unary))

    def energy(self, x: tf.Tensor) -> tf.Tensor:
        """xᵀAx [B] for `x` [B,P,C], summed over the channels."""
        x = x if self._shade is None else x / self._shade
        rows = self.row_scale * (x - self.similarity.times(x))
        return tf.reduce_sum(tf.square(rows) + self.weight * tf.square(x), (1, 2))

    def draw(self, noise: tf.Tensor) -> tf.Tensor:
        """A draw [B,P,C] from N(0, A⁻¹), given standard normal `noise` [B,P,2C].

        Mᵀε₁ + √c ε₂ has the covariance A, so A⁻¹ times it has A⁻¹.
        """
        for_rows, for_weights = tf.split(noise, 2, -1)
        rows = self.row_scale * for_rows
        x = self._solve(
            rows - self.similarity.transposed_times(rows) + tf.sqrt(self.weight) * for_weights
        )
        return x if self._shade is None else self._shade * x


def _row_dot(u: tf.Tensor, v: tf.Tensor) -> tf.Tensor:
    return tf.reduce_sum(u * v, -1, keepdims=True)
