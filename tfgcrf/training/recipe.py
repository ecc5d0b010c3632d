"""How one kind of colorization model is trained."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import keras
import numpy as np
import tensorflow as tf

from tfgcrf.engine.stage import Batch, Metrics, Objective, Stage, cosine_adamw
from tfgcrf.networks.backbone import Backbone, load_backbone
from tfgcrf.training.cache import Example, Extractor
from tfgcrf.training.config import TrainingConfig


class Recipe(ABC):
    """A batch holds "tokens" (int8) with their "token_scale", "gray", "ab" (Lab) and "seed"."""

    mirrors_entries = True  # whether half of the cached views are shown mirrored

    def __init__(self, config: TrainingConfig) -> None:
        self.config = config

    @abstractmethod
    def extractor(self) -> Extractor: ...

    @abstractmethod
    def stages(self, steps: Mapping[str, int]) -> list[Stage]:
        """The stages in order, given each one's number of steps by name."""

    @abstractmethod
    def colorings(self, example: Batch) -> list[tf.Tensor]:
        """For the sample grid: a few a/b fields [1,H,W,2], in Lab units, for a batch of one."""

    def backbone_extractor(
        self, key: str, side: int, keep: Callable[[Backbone, tf.Tensor, tf.Tensor], dict]
    ) -> Extractor:
        """Traces `keep`, which takes the backbone and a batch's gray and a/b squares of `side`."""
        precision = self.config.data.precision
        traced = tf.function(
            lambda gray, ab: keep(_backbone(precision), gray, ab),
            input_signature=[tf.TensorSpec([None, side, side, n]) for n in (1, 2)],
            autograph=False,
        )

        def extract(gray: np.ndarray, ab: np.ndarray) -> Example:
            _backbone(precision)  # before the trace, which would garble a download's error
            return {name: value.numpy() for name, value in traced(gray, ab).items()}

        return Extractor(f"{key}|{precision}", side, extract)

    def stage(
        self,
        name: str,
        steps: Mapping[str, int],
        metrics: Callable[[Batch, tf.Tensor, bool], Metrics],
        layers: Sequence[keras.Layer],
        rate_scale: float = 1.0,
    ) -> Stage:
        """A stage that minimizes the metric "loss" over the weights of `layers`."""
        rate = rate_scale * getattr(self.config.stages, name).learning_rate
        objective = Objective(
            [weight for layer in layers for weight in layer.trainable_weights],
            partial(cosine_adamw, rate, steps[name], self.config.weight_decay),
        )
        return Stage(name, steps[name], metrics, {"loss": objective})


def _backbone(precision: str) -> Backbone:
    if precision != "int8":
        return load_backbone(precision)
    # Imported here, since it needs an optional extra.
    from tfgcrf.networks.quantized_backbone import load_quantized_backbone

    return load_quantized_backbone()


def tokens_of(batch: Batch) -> tf.Tensor:
    return tf.cast(batch["tokens"], tf.float32) * batch["token_scale"][:, None, None]
