"""Observed colors: the terms ½(h·x − y)²/N that edits add to the G-CRF's energy."""

from dataclasses import dataclass

import tensorflow as tf

from tfgcrf.colorizer.observations.fine_level import ramp
from tfgcrf.crf.conditioning import Observations
from tfgcrf.crf.system import System

_OTHER_COLOR = 0.4  # a/b ÷ AB_UNIT: a value this far from the field contradicts it by half
# Shares of a hint's change that a place receives: where the answer is no, and where it is yes.
_REACHED, _SAME_THING = (0.15, 0.5), (0.5, 0.8)
_UNREACHED, _FAINT = 0.02, 0.003  # keep two divisions away from 0
_MOST_SHARED = 1.5  # a lit fold has more of its coat's color than the place of the hint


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

    def replace_draws(self, cells: tf.Tensor, mean_field: tf.Tensor) -> tf.Tensor:
        """`condition`, but a thing whose drawn color they contradict gives that color up.

        A draw is a choice among colors. Conditioning alone would leave a part of a coat's red far
        from a blue hint, and the two would make purple. `mean_field` is the one with no draw.
        """
        seen = self.observations
        return _replace_draws(
            seen.rows, seen.noise, seen.cross_covariance, self.values, cells, mean_field
        )


_MATRIX, _COLORS = tf.TensorSpec([1, None, None]), tf.TensorSpec([1, None, 2])


# These are many small ops, so they are traced, and once for all sizes.
@tf.function(
    input_signature=[_MATRIX, tf.TensorSpec([1, None]), _MATRIX, _COLORS, _COLORS, _COLORS],
    autograph=False,
)
def _replace_draws(
    rows: tf.Tensor,
    noise: tf.Tensor,
    cross_covariance: tf.Tensor,
    values: tf.Tensor,
    cells: tf.Tensor,
    mean_field: tf.Tensor,
) -> tf.Tensor:
    drawn, residuals = cells - mean_field, values - rows @ cells
    miss = tf.reduce_sum(tf.square(residuals), -1, keepdims=True)
    contradiction = miss / (miss + _OTHER_COLOR**2)
    observed = tf.concat([residuals, rows @ drawn, contradiction, tf.ones_like(miss)], -1)
    shifts = Observations(rows, noise, cross_covariance).shift(observed)
    change, undone, contradicted, reached = tf.split(shifts, [2, 2, 1, 1], -1)
    # A place gives up only what it drew along with the marks' places, unless it is their thing.
    theirs = undone / tf.maximum(reached, _UNREACHED)
    along = tf.reduce_sum(drawn * theirs, -1, True) / (tf.reduce_sum(theirs**2, -1, True) + _FAINT)
    shared = theirs * tf.clip_by_value(along, 0, _MOST_SHARED)
    shared += ramp(contradicted, *_SAME_THING) * (drawn - shared)
    return cells + change + ramp(contradicted, *_REACHED) * (undone - shared)
