"""The training loop of the small networks, whose examples all fit in memory."""

from collections.abc import Callable, Sequence

import keras
import numpy as np
import tensorflow as tf


def fit(
    network: keras.Layer,
    loss: Callable[..., tf.Tensor],
    examples: Sequence[np.ndarray],
    steps: int,
    batch: int,
    learning_rate: float,
    weight_decay: float,
) -> None:
    """Lowers `loss(*rows)` with AdamW, on rows drawn alike from each array of `examples`."""
    warmup = steps // 20
    schedule = keras.optimizers.schedules.CosineDecay(
        0.0, steps - warmup, warmup_target=learning_rate, warmup_steps=warmup
    )
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=weight_decay, global_clipnorm=1.0)

    @tf.function
    def step(*rows: tf.Tensor) -> None:
        with tf.GradientTape() as tape:
            value = loss(*rows)
        variables = network.trainable_variables
        optimizer.apply(tape.gradient(value, variables), variables)

    random = np.random.default_rng(0)
    for _ in range(steps):
        chosen = random.integers(len(examples[0]), size=batch)
        step(*(array[chosen].astype(np.float32) for array in examples))
