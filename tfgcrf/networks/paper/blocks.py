"""The pieces that the supplement builds its networks from."""

from statistics import NormalDist

import keras
import tensorflow as tf

from tfgcrf.networks.parts import Conv, Network, normal_noise

CODE = 64  # numbers in a latent code, at any width
DROPOUT = 0.2  # the supplement names no rate
_FEWEST_CHANNELS = 4


def scaled(channels: int, width: float) -> int:
    return max(_FEWEST_CHANNELS, round(channels * width))


class ConvBlock(Network):
    """The supplement's C_ReLU(k, s, n) → B."""

    def __init__(self, kernel: int, stride: int, channels: int, width: float) -> None:
        super().__init__()
        self.conv = Conv(scaled(channels, width), kernel, stride, "same", activation="relu")
        # Statistics of the whole batch, so that the number of replicas changes nothing.
        self.norm = keras.layers.BatchNormalization(momentum=0.9, synchronized=True)

    def call(self, x: tf.Tensor, training: bool = False) -> tf.Tensor:
        return self.norm(self.conv(x), training=training)


def upsample(x: tf.Tensor, factor: int) -> tf.Tensor:
    """The supplement's U(f), which is bilinear."""
    return tf.image.resize(x, (factor * x.shape[1], factor * x.shape[2]))


def dense_input(x: tf.Tensor, seeds: tf.Tensor | None) -> tf.Tensor:
    """[B,...] -> [B,N], with dropout if there are `seeds` [B,2] to draw it from."""
    count = x.shape[1:].num_elements()
    flat = tf.reshape(x, [-1, count])
    if seeds is None:
        return flat
    kept = normal_noise(seeds, [count]) > NormalDist().inv_cdf(DROPOUT)
    return flat * tf.cast(kept, flat.dtype) / (1 - DROPOUT)
