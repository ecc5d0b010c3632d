"""The VAE's encoder, q(z | x)."""

import keras
import tensorflow as tf

from tfgcrf.networks.paper.blocks import CODE, ConvBlock, dense_input
from tfgcrf.networks.parts import Network

LAYERS = ((5, 2, 128), (5, 2, 256), (5, 2, 512), (4, 2, 1024))  # kernel, stride, channels


class Encoder(Network):
    """A color field [B,64,64,2] -> the code's mean and deviation, each [B,64].

    `seeds` [B,2] are for dropout, and put it in training mode.
    """

    def __init__(self, width: float) -> None:
        super().__init__()
        self.blocks = [ConvBlock(*layer, width) for layer in LAYERS]
        self.mean = keras.layers.Dense(CODE)
        # The supplement has no head for σ. It starts small, so that the decoder uses the code.
        self.deviation = keras.layers.Dense(
            CODE,
            activation="softplus",
            kernel_initializer="zeros",
            bias_initializer=keras.initializers.Constant(-2),
        )

    def call(self, x: tf.Tensor, seeds: tf.Tensor | None = None) -> tuple[tf.Tensor, tf.Tensor]:
        for block in self.blocks:
            x = block(x, training=seeds is not None)
        x = dense_input(x, seeds)
        return self.mean(x), self.deviation(x) + 1e-4
