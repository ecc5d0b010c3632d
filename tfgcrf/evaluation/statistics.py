"""From scores of single photos to estimates for a set, with bootstrap intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import bootstrap


class Ratio(NamedTuple):
    """One photo's part in a ratio of two means, which a nearly gray photo cannot swamp."""

    top: float
    bottom: float


Scores = dict[str, float | Ratio]  # one photo's, by measure; NaN where a measure does not apply


class Estimate(NamedTuple):
    """A value and its 95 % interval. The interval is NaN for one photo, and all three for none."""

    value: float
    low: float
    high: float


def estimate(scores: Sequence[float | Ratio]) -> Estimate:
    """The mean or ratio of means. Photos are resampled whole, so a margin's interval is paired."""
    parts = np.array([s if isinstance(s, Ratio) else (s, 1) for s in scores], np.float64)
    top, bottom = parts[np.isfinite(parts).all(1)].T
    if not bottom.any():
        return Estimate(np.nan, np.nan, np.nan)
    value = float(_ratio(top, bottom))
    # A photo with no part in a ratio, such as one with no plain garment, could fill a resample.
    counted = (top != 0) | (bottom != 0)
    top, bottom = top[counted], bottom[counted]
    if len(top) == 1:
        return Estimate(value, np.nan, np.nan)
    interval = bootstrap(
        (top, bottom),
        _ratio,
        paired=True,
        n_resamples=2000,
        batch=200,
        method="percentile",
        rng=np.random.default_rng(0),
    ).confidence_interval
    return Estimate(value, float(interval.low), float(interval.high))


def summarize(photos: Sequence[Scores]) -> dict[str, Estimate]:
    return {measure: estimate([scores[measure] for scores in photos]) for measure in photos[0]}


def _ratio(top: np.ndarray, bottom: np.ndarray, axis: int = -1) -> np.ndarray:
    return top.sum(axis) / bottom.sum(axis)
