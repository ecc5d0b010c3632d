"""BEGAN (Berthelot et al. 2017), plain or with the G-CRF on its discriminator's output.

The discriminator is an autoencoder, and L(x) is its mean absolute reconstruction error on x.
It minimizes L(real) − k·L(generated), the generator minimizes L(generated), and k is adjusted so
that L(generated) = γ·L(real).

From random weights, a generator is slow to find faces that way. So the discriminator may first
learn alone, and the generator then starts as a copy of its decoder.

The smaller k is, the more the generator may keep to the faces with the least error, which are the
soft ones, and k falls in a long contest. So a short one at a higher γ follows, which lifts it.
"""

from functools import partial

import keras
import tensorflow as tf

from extensions.config import BeganSchedule, FaceModelConfig
from extensions.networks import Decoder, Encoder, Generator
from extensions.parts import from_bytes, shifted, uniform_noise
from extensions.prior import Survey
from tfgcrf.engine import (
    Batch,
    Metrics,
    Objective,
    Stage,
    assign,
    cosine_adamw,
    named_variables,
    values_of,
)
from tfgcrf.networks.parts import Network

_AUTOENCODER_RATE = 2e-3
_FIRST_K = 0.5  # near where it settles; at 0 nothing would keep the generator from blurring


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

    def stages(self, schedule: BeganSchedule, survey: Survey) -> list[Stage]:
        def metrics(batch: Batch, progress: tf.Tensor, training: bool) -> Metrics:
            return {"real": self._error(from_bytes(batch["face"]), batch, schedule)}

        steps = schedule.autoencoder_steps
        optimizer = partial(cosine_adamw, _AUTOENCODER_RATE, steps, weight_decay=0.0)
        objectives = {"real": Objective(self.discriminator.trainable_weights, optimizer)}
        finish = partial(self._start_generator, survey)
        return [
            Stage("autoencoder", steps, metrics, objectives, finish=finish),
            self.stage(schedule),
            self.stage(_sharpening(schedule), "sharpening"),
        ]

    def _error(self, faces: tf.Tensor, batch: Batch, schedule: BeganSchedule) -> tf.Tensor:
        where = uniform_noise(batch["seed"], "shift", [2])
        return self.discriminator(shifted(faces, where, schedule.shift))

    def _start_generator(self, survey: Survey) -> None:
        encoder, decoder = self.discriminator.encoder, self.discriminator.decoder
        prior = self.generator.prior
        if prior is None or encoder.out.units != self.generator.config.code_width:
            return  # the generator could not draw codes that the decoder knows
        prior.fit(survey(lambda batch: encoder(from_bytes(batch["face"]))))
        variables = named_variables(self.generator)
        assign(variables, values_of(variables | named_variables(decoder)), "the discriminator")
        self.k.assign(_FIRST_K)

    def stage(self, schedule: BeganSchedule, name: str = "began") -> Stage:
        steps = schedule.steps - schedule.autoencoder_steps

        def metrics(batch: Batch, progress: tf.Tensor, training: bool) -> Metrics:
            # Two calls, so that the generator's gradient does not pass through the real faces.
            real = self._error(from_bytes(batch["face"]), batch, schedule)
            generated = self._error(self.generator.draw(batch["seed"]), batch, schedule)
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

        def optimizer(speed: float = 1, averaged_steps: float = 0) -> keras.optimizers.Optimizer:
            rate = keras.optimizers.schedules.CosineDecay(
                speed * schedule.learning_rate, steps, alpha=schedule.final_rate_share
            )
            momentum = 1 - 1 / max(averaged_steps, 1)
            return keras.optimizers.Adam(
                rate, beta_1=0.5, beta_2=0.98, use_ema=momentum > 0, ema_momentum=momentum
            )

        # The two circle their equilibrium, and the mean of the generator's weights is nearer to it.
        averaging = partial(optimizer, schedule.generator_speed, schedule.average_share * steps)
        objectives = {
            "discriminator": Objective(self.discriminator.trainable_weights, optimizer, None),
            "generator": Objective(self.generator.trainable_weights, averaging, None),
        }
        return Stage(name, steps, metrics, objectives, update_k)


def _sharpening(schedule: BeganSchedule) -> BeganSchedule:
    # Low, even rates and a long average: a fast generator with a short one smears the teeth.
    return schedule.model_copy(
        update={
            "steps": int(schedule.sharpening_share * schedule.steps),
            "autoencoder_share": 0.0,
            "gamma": 1.25 * schedule.gamma,
            "learning_rate": schedule.learning_rate / 5,
            "generator_speed": schedule.generator_speed / 3,
            "final_rate_share": 1.0,
            "average_share": 0.3 if schedule.average_share else 0.0,
        }
    )
