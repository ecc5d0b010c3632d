"""The plain, the feature-consistent and the structured VAE."""

from dataclasses import replace
from functools import partial

import tensorflow as tf

from extensions.config import FaceModelConfig, VaeSchedule
from extensions.networks import Encoder, Generator
from extensions.parts import from_bytes, shifted, uniform_noise
from extensions.perceptual import FeatureLoss, squared_error
from extensions.prior import Survey
from tfgcrf.engine import Batch, Metrics, Objective, Stage, cosine_adamw, kl_to_standard_normal
from tfgcrf.networks.parts import Network, bounded

_LOG_DEVIATION = (-1.5, 3.0)  # the center and the half-width of the range that it may take


class Vae(Network):
    def __init__(self, config: FaceModelConfig) -> None:
        super().__init__()
        self.config = config
        self.encoder = Encoder(config, 2 * config.code_width)
        self.encoder(tf.zeros([1, config.side, config.side, 1]))
        self.generator = Generator(config)

    def _posterior(self, faces: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        mean, raw_deviation = tf.split(self.encoder(faces), 2, -1)
        return mean, bounded(raw_deviation, *_LOG_DEVIATION)

    def _codes(self, batch: Batch) -> tf.Tensor:
        mean, deviation = self._posterior(from_bytes(batch["face"]))
        return mean + deviation * self.generator.noise(batch["seed"])[0]

    def stages(self, schedule: VaeSchedule, survey: Survey) -> list[Stage]:
        def fit_prior() -> None:
            if self.generator.prior is not None:
                self.generator.prior.fit(survey(self._codes))

        return [replace(self.stage(schedule), finish=fit_prior)]

    def stage(self, schedule: VaeSchedule) -> Stage:
        # Not an attribute, since frozen weights have no place in a checkpoint.
        feature_loss = (
            None if self.config.variant == "plain" else FeatureLoss(schedule.feature_blocks)
        )

        def metrics(batch: Batch, progress: tf.Tensor, training: bool) -> Metrics:
            faces = from_bytes(batch["face"])
            mean, deviation = self._posterior(faces)
            code_noise, pixel_noise = self.generator.noise(batch["seed"])
            code = mean + deviation * code_noise
            if self.config.draws_pixels:
                gaussian = self.generator.gaussian(code)
                reconstruction, misfit = (
                    gaussian.mean,
                    gaussian.contrastive_loss(faces, pixel_noise),
                )
            else:
                reconstruction = self.generator(code)
                misfit = schedule.pixel_weight * squared_error(reconstruction, faces)
            terms = {
                "kl": kl_to_standard_normal(mean, deviation),
                "pixels": squared_error(reconstruction, faces),
            }
            loss = terms["kl"] + misfit
            if feature_loss is not None:
                where = uniform_noise(batch["seed"], "shift", [2])
                terms["features"] = feature_loss(
                    shifted(reconstruction, where, schedule.shift),
                    shifted(faces, where, schedule.shift),
                )
                loss += schedule.feature_weight * terms["features"]
            return {"loss": loss, **terms}

        optimizer = partial(cosine_adamw, schedule.learning_rate, schedule.steps, weight_decay=0.0)
        objective = Objective(self.trainable_weights, optimizer)
        return Stage("vae", schedule.steps, metrics, {"loss": objective})
