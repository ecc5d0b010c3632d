"""Drawing faces from a trained model."""

import math
import os
from numbers import Integral, Real

import numpy as np
import tensorflow as tf

from extensions.config import MAX_COUNT, MAX_SEED, FaceModelConfig
from extensions.folders import read_face_model
from extensions.networks import Generator
from extensions.parts import to_bytes
from tfgcrf import InputError
from tfgcrf.engine import assign, named_variables
from tfgcrf.networks.parts import default_keras_settings


class FaceSampler:
    """Draws faces from a trained VAE or BEGAN: `FaceSampler.load("vae").sample(count=16)`."""

    def __init__(self, config: FaceModelConfig, generator: Generator) -> None:
        self.config, self.generator = config, generator
        self._draw = tf.function(
            lambda seeds: to_bytes(generator.draw(seeds)),
            input_signature=[tf.TensorSpec([None, 2], tf.int32)],
            autograph=False,
        )

    @classmethod
    def load(cls, run: str | os.PathLike[str], temperature: float | None = None) -> "FaceSampler":
        """Reads a training command's `--out` folder, or the shipped `vae` or `began`.

        Args:
            run: The folder, or the name.
            temperature: From 0, the mode of a VAE's G-CRF likelihood, to 1, a full draw from it.
                By default the model's own. Other models have no use for it.

        Raises:
            InputError: If there is no whole face model, or `temperature` is out of range.
        """
        stored = read_face_model(run)
        config = stored.config
        if temperature is not None:
            if not (isinstance(temperature, Real) and 0 <= temperature <= 1):
                raise InputError(f"temperature must be a number from 0 to 1, not {temperature!r}")
            config = config.model_copy(update={"temperature": float(temperature)})
        with default_keras_settings():
            generator = Generator(config)
        assign(named_variables(generator), stored.weights, stored.folder)
        return cls(config, generator)

    def sample(self, count: int = 64, seed: int = 0) -> np.ndarray:
        """Draws gray faces. Face i depends on `seed` and i, never on `count`.

        Args:
            count: How many.
            seed: Another seed gives other faces.

        Returns:
            A uint8 array of shape `(count, side, side)`.

        Raises:
            InputError: If `count` or `seed` is out of range.
        """
        for name, value, low, high in ("count", count, 1, MAX_COUNT), ("seed", seed, 0, MAX_SEED):
            if not (isinstance(value, Integral) and low <= value <= high):
                raise InputError(f"{name} must be an integer from {low} to {high}, not {value!r}")
        seeds = np.array([(seed, number) for number in range(count)], np.int32)
        chunk = 64 if self.config.window else 1  # a dense system takes 21 MB a copy at 48 pixels
        return np.concatenate([self._draw(seeds[i : i + chunk]) for i in range(0, count, chunk)])


def grid(faces: np.ndarray) -> np.ndarray:
    """[N,side,side] -> one picture, as square as can be, filled by rows."""
    count, side, _ = faces.shape
    columns = math.ceil(math.sqrt(count))
    filled = np.pad(faces, [(0, -count % columns), (0, 0), (0, 0)])
    return filled.reshape(-1, columns, side, side).swapaxes(1, 2).reshape(-1, columns * side)
