"""Adding terms ½‖Hx − y‖²/N to the energy without factoring A again.

With C = A⁻¹ and x₀ the least-energy field before them,

    x = x₀ + C Hᵀ (H C Hᵀ + N)⁻¹ (y − H x₀).
"""

from dataclasses import dataclass

import tensorflow as tf

from tfgcrf.crf.system import System

_FEW_ROWS = 1024  # the colorizer's least P: up to here, the K×K system is the smaller


@dataclass(frozen=True)
class Observations:
    """K rows of H with their noise variances, and their covariance with each place."""

    rows: tf.Tensor  # H [B,K,P]
    noise: tf.Tensor  # N [B,K]
    cross_covariance: tf.Tensor  # C Hᵀ [B,P,K]

    @classmethod
    def of(cls, system: System, rows: tf.Tensor, noise: tf.Tensor) -> "Observations":
        return cls(rows, noise, system.solve(tf.linalg.matrix_transpose(rows)))

    def first(self, count: int) -> "Observations":
        return Observations(
            self.rows[:, :count], self.noise[:, :count], self.cross_covariance[..., :count]
        )

    def variance(self) -> tf.Tensor:
        """Of each observed value, before any is seen: the diagonal of H C Hᵀ, [B,K]."""
        return tf.reduce_sum(self.rows * tf.linalg.matrix_transpose(self.cross_covariance), -1)

    def condition(self, field: tf.Tensor, values: tf.Tensor) -> tf.Tensor:
        """Move `field` [B,P,C] to agree with `values` [B,K,C]."""
        return field + self.shift(values - self.rows @ field)

    def shift(self, residual: tf.Tensor) -> tf.Tensor:
        """C Hᵀ (H C Hᵀ + N)⁻¹ · `residual`, from [B,K,C] to [B,P,C]."""
        # float64, since repeated rows leave only the noise to keep these matrices regular.
        rows, noise, cross_covariance, residual_64 = (
            tf.cast(part, tf.float64)
            for part in (self.rows, self.noise, self.cross_covariance, residual)
        )

        def few_rows() -> tf.Tensor:
            return cross_covariance @ tf.linalg.solve(
                rows @ cross_covariance + tf.linalg.diag(noise), residual_64
            )

        def many_rows() -> tf.Tensor:  # the same by the push-through identity, P×P for any K
            gain = cross_covariance / noise[:, None]
            eye = tf.eye(tf.shape(rows)[2], dtype=tf.float64)
            return tf.linalg.solve(eye + gain @ rows, gain @ residual_64)

        if rows.shape[1] is not None and rows.shape[1] <= _FEW_ROWS:
            return tf.cast(few_rows(), residual.dtype)
        return tf.cast(tf.cond(tf.shape(rows)[1] <= _FEW_ROWS, few_rows, many_rows), residual.dtype)


def covariance(system: System) -> tf.Tensor:
    """C = A⁻¹, [B,P,P]."""
    return system.solve(tf.linalg.diag(tf.ones_like(system.weight[..., 0])))
