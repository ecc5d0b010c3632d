"""The encoder and the decoder that all five models are made of. Gray runs from −1 to 1."""

from collections.abc import Callable

import keras
import tensorflow as tf
from keras import layers

from extensions.config import FaceModelConfig
from tfgcrf import GaussianCRF
from tfgcrf.networks.parts import Conv, Network, normal_noise

_COARSEST = 6  # cells along a side
_ACTIVATIONS = {"vae": "leaky_relu", "began": "elu"}
_INTENSITY_SCALE = 8.0  # neighbors an eighth apart start with odds of 1/e


def from_bytes(images: tf.Tensor) -> tf.Tensor:
    """uint8 [B,H,W] -> [B,H,W,1]."""
    return tf.cast(images, tf.float32)[..., None] / 127.5 - 1


def to_bytes(images: tf.Tensor) -> tf.Tensor:
    """[B,H,W,1] -> uint8 [B,H,W]."""
    return tf.saturate_cast(tf.round((images[..., 0] + 1) * 127.5), tf.uint8)


def _widths(config: FaceModelConfig) -> list[int]:
    """Channels at each size, from half the image's down to the coarsest."""
    halvings = (config.side // _COARSEST).bit_length() - 1
    return [config.width * min(2**level, 4) for level in range(halvings)]


class Encoder(Network):
    def __init__(self, config: FaceModelConfig, outputs: int) -> None:
        super().__init__()
        activation = _ACTIVATIONS[config.architecture]
        self.halvings = [
            Conv(width, 4, 2, "same", activation=activation) for width in _widths(config)
        ]
        self.out = layers.Dense(outputs)

    def call(self, x: tf.Tensor) -> tf.Tensor:  # [B,side,side,1] -> [B,outputs]
        for halve in self.halvings:
            x = halve(x)
        return self.out(tf.reshape(x, [-1, _COARSEST**2 * x.shape[-1]]))


class SubPixelConv(Network):
    """Doubles the size: each cell computes the four that take its place."""

    def __init__(self, channels: int, activation: str | None = None) -> None:
        super().__init__()
        self.conv = Conv(
            4 * channels, 3, padding="same", activation=activation, kernel_initializer=_icnr()
        )

    def call(self, x: tf.Tensor) -> tf.Tensor:
        return tf.nn.depth_to_space(self.conv(x), 2)


def _icnr() -> Callable[..., tf.Tensor]:
    """One kernel four times over: four would start as a checkerboard, and pass for sharpness."""
    draw = keras.initializers.LecunNormal()
    return lambda shape, dtype: tf.tile(draw((*shape[:3], shape[3] // 4), dtype), [1, 1, 1, 4])


class Structure(Network):
    """The G-CRF on a decoder's output, with the source of its embedding."""

    def __init__(self, config: FaceModelConfig) -> None:
        super().__init__()
        self.head = None
        if config.similarity == "intensity":
            self.log_scale = self.add_weight(shape=(), initializer="zeros")
        else:
            self.head = SubPixelConv(config.embedding_width)
        # A place is always nearest to itself, so by distance S = I would be an easy way out.
        by_dot = config.similarity == "dot"
        self.crf = GaussianCRF(
            config.beta,
            window=config.window,
            metric="dot" if by_dot else "distance",
            attend_self=by_dot,
        )

    def call(self, unary: tf.Tensor, features: tf.Tensor) -> tf.Tensor:
        if self.head is None:
            return self.crf(unary, unary * _INTENSITY_SCALE * tf.exp(self.log_scale))
        return self.crf(unary, self.head(features))


class Decoder(Network):
    def __init__(self, config: FaceModelConfig, structured: bool) -> None:
        super().__init__()
        activation = _ACTIVATIONS[config.architecture]
        *finer, coarsest = _widths(config)
        self.spread = layers.Dense(_COARSEST**2 * coarsest, activation=activation)
        self.doublings = [SubPixelConv(width, activation) for width in reversed(finer)]
        self.mix = Conv(config.width, 3, padding="same", activation=activation)
        self.unary = SubPixelConv(1)
        # Made last, so that under one seed the variants start from the same other weights.
        self.structure = Structure(config) if structured else None

    def call(self, code: tf.Tensor) -> tf.Tensor:  # [B,code_width] -> [B,side,side,1]
        x = self.spread(code)
        x = tf.reshape(x, [-1, _COARSEST, _COARSEST, x.shape[-1] // _COARSEST**2])
        for double in self.doublings:
            x = double(x)
        features = self.mix(x)
        unary = self.unary(features)
        return unary if self.structure is None else self.structure(unary, features)


class Generator(Decoder):
    """The part of a model that draws faces, which is all that a model folder keeps."""

    def __init__(self, config: FaceModelConfig) -> None:
        # A BEGAN has its G-CRF in the discriminator.
        super().__init__(config, config.structured and config.architecture == "vae")
        self.code_width = config.code_width
        self(tf.zeros([1, config.code_width]))

    def draw(self, seeds: tf.Tensor) -> tf.Tensor:  # int32 [B,2] -> [B,side,side,1]
        return self(normal_noise(seeds, [self.code_width]))
