"""A narrow model and a random batch."""

import keras
import numpy as np
import tensorflow as tf

from tfgcrf.model.assembly import new_model
from tfgcrf.training.config import load_config
from tfgcrf.training.paper_recipe import PaperRecipe

STEPS = {"unary": 1, "structure": 1, "mdn": 1}


def small_recipe(*changes):
    config = load_config("paper", changes, smoke=True)
    keras.utils.set_random_seed(0)
    return PaperRecipe(new_model(config.model), config)


def random_batch(size):
    rng = np.random.default_rng(0)

    def smooth(channels):
        return tf.image.resize(rng.random((size, 8, 8, channels)), (128, 128))

    return {
        "tokens": tf.constant(rng.integers(-127, 127, (size, 8, 8, 384), np.int8)),
        "token_scale": tf.fill([size, 384], 0.02),
        "gray": smooth(1),
        "ab": 80 * smooth(2) - 40,
        "seed": tf.constant(rng.integers(2**31, size=(size, 2), dtype=np.int32)),
    }


def gradients_and_statistics(strategy):
    with strategy.scope():
        recipe = small_recipe()
    count, whole = strategy.num_replicas_in_sync, random_batch(2)
    batch = strategy.experimental_distribute_values_from_function(
        lambda context: {
            name: tf.split(values, count)[context.replica_id_in_sync_group]
            for name, values in whole.items()
        }
    )

    def joined(tensors):
        return tf.concat([tf.reshape(tensor, [-1]) for tensor in tensors], 0)

    def gradient(stage, batch):
        with tf.GradientTape() as tape:
            loss = tf.reduce_sum(stage.metrics(batch, tf.constant(0.9), True)["loss"])
        return joined(tape.gradient(loss, [v.value for v in stage.objectives["loss"].variables]))

    statistics = recipe.model.non_trainable_weights
    for stage in recipe.stages(STEPS):
        before = joined(statistics)
        yield strategy.reduce("SUM", strategy.run(gradient, (stage, batch)), None)
        yield joined(statistics) - before


def two_replicas_against_one():
    """The relative differences of each stage's gradients and statistics. It needs two devices."""
    one = list(gradients_and_statistics(tf.distribute.get_strategy()))
    two = gradients_and_statistics(tf.distribute.MirroredStrategy(["CPU:0", "CPU:1"]))
    return [
        float(tf.norm(alone - shared) / tf.norm(alone))
        for alone, shared in zip(one, two, strict=True)
    ]
