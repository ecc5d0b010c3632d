"""What the training loop is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import keras
import tensorflow as tf

Batch = Mapping[str, tf.Tensor]
Metrics = dict[str, tf.Tensor]  # each one value an example, [B]

_MOST_WARMUP_STEPS = 200  # a few times the 50 steps over which Adam averages its second moment


@dataclass(frozen=True)
class Objective:
    """One metric to minimize over some variables."""

    variables: Sequence[keras.Variable]
    make_optimizer: Callable[[], keras.optimizers.Optimizer]
    clip_norm: float | None = 1.0  # of the whole batch's gradient


@dataclass(frozen=True)
class Stage:
    name: str
    steps: int
    # (batch, progress through the stage in 0..1, training) -> metrics. Draw from batch["seed"].
    metrics: Callable[[Batch, tf.Tensor, bool], Metrics]
    objectives: Mapping[str, Objective]  # by the name of the metric that each minimizes
    # Runs in the graph after each step, outside the replicas, on the metrics' means.
    after_step: Callable[[Metrics], None] | None = None
    # Runs on every worker after the last step, before the stage's last validation and checkpoint.
    finish: Callable[[], None] | None = None


def cosine_adamw(peak_rate: float, steps: int, weight_decay: float) -> keras.optimizers.Optimizer:
    """AdamW with a warm-up and a cosine decay. Only kernels decay."""
    warmup = min(_MOST_WARMUP_STEPS, steps // 10)
    schedule = keras.optimizers.schedules.CosineDecay(
        peak_rate / (warmup + 1),
        max(1, steps - warmup),
        alpha=0.01,
        warmup_target=peak_rate,
        warmup_steps=max(1, warmup),
    )
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=weight_decay, beta_2=0.98)
    optimizer.exclude_from_weight_decay(var_names=["bias", "variable", "gamma", "beta"])
    return optimizer
