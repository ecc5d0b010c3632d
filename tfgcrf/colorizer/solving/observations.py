"""Observed colors: the terms ½(h·x − y)²/N that edits add to the G-CRF's energy."""

from dataclasses import dataclass

import tensorflow as tf

from tfgcrf.crf.conditioning import Observations
from tfgcrf.crf.system import System


@dataclass(frozen=True)
class ObservedColors:
    """K observations with their values. One solve makes them, and they then suit any sample."""

    observations: Observations
    values: tf.Tensor  # y [1,K,2], as a/b ÷ AB_UNIT

    @classmethod
    def of(
        cls,
        system: System,
        rows: tf.Tensor,
        values: tf.Tensor,
        noise: tf.Tensor,
        extra_variance: tf.Tensor | float = 0.0,
    ) -> "ObservedColors":
        """`extra_variance` [1,K] is more noise, as a multiple of each row's own variance."""
        plain = Observations.of(system, rows, noise)
        noise += extra_variance * plain.variance()
        return cls(Observations(rows, noise, plain.cross_covariance), values)

    def joined(self, other: "ObservedColors") -> "ObservedColors":
        mine, theirs = self.observations, other.observations
        both = Observations(
            tf.concat([mine.rows, theirs.rows], 1),
            tf.concat([mine.noise, theirs.noise], 1),
            tf.concat([mine.cross_covariance, theirs.cross_covariance], 2),
        )
        return ObservedColors(both, tf.concat([self.values, other.values], 1))

    def condition(self, cells: tf.Tensor) -> tf.Tensor:
        """The field `cells` [1,P,2], moved to agree with them."""
        return self.observations.condition(cells, self.values)
