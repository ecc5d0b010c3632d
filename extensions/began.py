"""BEGAN (Berthelot et al. 2017), plain or with the G-CRF on its discriminator's output.

The discriminator is an autoencoder, and L(x) is its mean absolute reconstruction error on x.
It minimizes L(real) − k·L(generated), the generator minimizes L(generated), and k is adjusted so
that L(generated) = γ·L(real).
"""

import keras
import tensorflow as tf

from extensions.config import BeganSchedule, FaceModelConfig
from extensions.networks import Decoder, Encoder, Generator
from extensions.parts import from_bytes
from tfgcrf.engine import Batch, Metrics, Objective, Stage
from tfgcrf.networks.parts import Network


class Discriminator(Network):
    def __init__(self, config: FaceModelConfig) -> None:
        super().__init__()
        self.encoder = Encoder(config, config.bottleneck or config.code_width)
        self.decoder = Decoder(config, config.structured)
        self(tf.zeros([1, config.side, config.side, 1]))

    def call(self, faces: tf.Tensor) -> tf.Tensor:  # -> L, [B]
        return tf.reduce_mean(tf.abs(self.decoder(self.encoder(faces)) - faces), [1, 2, 3])


class Began(Network):
    def __init__(self, config: FaceModelConfig) -> None:
        super().__init__()
        self.generator = Generator(config)
        self.discriminator = Discriminator(config)
        self.k = self.add_weight(shape=(), initializer="zeros", trainable=False)

    def stage(self, schedule: BeganSchedule) -> Stage:
        def metrics(batch: Batch, progress: tf.Tensor, training: bool) -> Metrics:
            # Two calls, so that the generator's gradient does not pass through the real faces.
            real = self.discriminator(from_bytes(batch["face"]))
            generated = self.discriminator(self.generator.draw(batch["seed"]))
            return {
                "discriminator": real - self.k * generated,
                "generator": generated,
                "real": real,
                "k": self.k * tf.ones_like(real),
            }

        def update_k(means: Metrics) -> None:
            balance = schedule.gamma * means["real"] - means["generator"]
            self.k.assign(tf.clip_by_value(self.k + schedule.k_rate * balance, 0.0, 1.0))
            # It joins the curves here, being a function of the batch's means and not of one face.
            means["convergence"] = means["real"] + tf.abs(balance)

        def optimizer() -> keras.optimizers.Optimizer:
            rate = keras.optimizers.schedules.CosineDecay(
                schedule.learning_rate, schedule.steps, alpha=0.1
            )
            return keras.optimizers.Adam(rate, beta_1=0.5)

        objectives = {
            "discriminator": Objective(self.discriminator.trainable_weights, optimizer, None),
            "generator": Objective(self.generator.trainable_weights, optimizer, None),
        }
        return Stage("began", schedule.steps, metrics, objectives, update_k)
