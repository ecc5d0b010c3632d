"""The encoder and the decoder that all five models are made of."""

import tensorflow as tf
from keras import layers

from extensions.config import FaceModelConfig
from extensions.parts import SubPixelConv, uniform_noise
from extensions.prior import CodeMixture
from extensions.structure import FaceGaussian, Structure
from tfgcrf.networks.parts import Conv, Network, normal_noise

_COARSEST = 6  # cells along a side
_ACTIVATIONS = {"vae": "leaky_relu", "began": "elu"}


def _widths(config: FaceModelConfig) -> list[int]:
    """Channels at each size, from half the image's down to the coarsest."""
    halvings = (config.side // _COARSEST).bit_length() - 1
    return [config.width * min(2**level, 4) for level in range(halvings)]


class Encoder(Network):
    def __init__(self, config: FaceModelConfig, outputs: int) -> None:
        super().__init__()
        activation = config.activation or _ACTIVATIONS[config.architecture]
        self.halvings = [
            Conv(width, 4, 2, "same", activation=activation) for width in _widths(config)
        ]
        self.out = layers.Dense(outputs)

    def call(self, x: tf.Tensor) -> tf.Tensor:  # [B,side,side,1] -> [B,outputs]
        for halve in self.halvings:
            x = halve(x)
        return self.out(tf.reshape(x, [-1, _COARSEST**2 * x.shape[-1]]))


class Decoder(Network):
    def __init__(self, config: FaceModelConfig, structured: bool) -> None:
        super().__init__()
        activation = config.activation or _ACTIVATIONS[config.architecture]
        *finer, coarsest = _widths(config)
        self.spread = layers.Dense(_COARSEST**2 * coarsest, activation=activation)
        self.doublings = [
            SubPixelConv(width, activation, blurred=number < config.blurred_doublings)
            for number, width in enumerate(reversed(finer))
        ]
        self.mix = Conv(config.width, 3, padding="same", activation=activation)
        self.unary = SubPixelConv(1, blurred=len(finer) < config.blurred_doublings)
        # Made last, so that under one seed the variants start from the same other weights.
        self.structure = Structure(config) if structured else None

    def call(self, code: tf.Tensor) -> tf.Tensor:  # [B,code_width] -> [B,side,side,1]
        features = self._features(code)
        unary = self.unary(features)
        return unary if self.structure is None else self.structure(unary, features)

    def gaussian(self, code: tf.Tensor) -> FaceGaussian:
        """In place of a call, where the G-CRF is the likelihood."""
        assert self.structure is not None
        features = self._features(code)
        return self.structure.gaussian(self.unary(features), features)

    def _features(self, code: tf.Tensor) -> tf.Tensor:
        x = self.spread(code)
        x = tf.reshape(x, [-1, _COARSEST, _COARSEST, x.shape[-1] // _COARSEST**2])
        for double in self.doublings:
            x = double(x)
        return self.mix(x)


class Generator(Decoder):
    """The part of a model that draws faces, which is all that a model folder keeps."""

    def __init__(self, config: FaceModelConfig) -> None:
        # A BEGAN has its G-CRF in the discriminator.
        super().__init__(config, config.structured and config.architecture == "vae")
        self.config, self.prior = config, None
        if config.prior_components:
            self.prior = CodeMixture(config.prior_components, config.code_width)
        self.draw(tf.zeros([1, 2], tf.int32))

    def noise(self, seeds: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        """For the code [B,code_width], and for the pixels [B,side²,2] or [B,0,2]."""
        pixels = self.config.side**2 if self.config.draws_pixels else 0
        sizes = [self.config.code_width, 2 * pixels]
        for_code, for_pixels = tf.split(normal_noise(seeds, [sum(sizes)]), sizes, -1)
        return for_code, tf.reshape(for_pixels, [tf.shape(seeds)[0], pixels, 2])

    def draw(self, seeds: tf.Tensor) -> tf.Tensor:  # int32 [B,2] -> [B,side,side,1]
        code, noise = self.noise(seeds)
        if self.prior is not None:
            code = self.prior(code, uniform_noise(seeds, "component", []))
        if self.config.draws_pixels:
            return self.gaussian(code).draw(self.config.temperature * noise)
        return self(code)
