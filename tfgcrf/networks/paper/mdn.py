"""The mixture density network, p(z | g)."""

import keras
import tensorflow as tf

from tfgcrf.networks.mixture import Mixture
from tfgcrf.networks.paper.blocks import CODE, ConvBlock, dense_input, scaled
from tfgcrf.networks.parts import Conv, Network

COMPONENTS = 8
SIGMA = 0.1
_LAYERS = ((5, 1, 384), (5, 1, 320), (5, 1, 288), (5, 2, 256), (5, 1, 128))


class Mdn(Network):
    """The backbone's tokens [B,28,28,384] -> a mixture of 8 Gaussians over codes.

    `seeds` [B,2] are for dropout, and put it in training mode.
    """

    def __init__(self, width: float) -> None:
        super().__init__()
        self.project = Conv(scaled(512, width), 1)  # to the supplement's input
        self.blocks = [ConvBlock(*layer, width) for layer in _LAYERS]
        self.hidden = keras.layers.Dense(scaled(4096, width), activation="relu")
        # Means that start far apart would leave all but the nearest without a gradient for ever.
        self.out = keras.layers.Dense(
            COMPONENTS * CODE + COMPONENTS,
            kernel_initializer=keras.initializers.VarianceScaling(1e-3),
        )

    def call(self, tokens: tf.Tensor, seeds: tf.Tensor | None = None) -> Mixture:
        x = self.project(tokens)
        for block in self.blocks:
            x = block(x, training=seeds is not None)
        x = self.hidden(dense_input(x, seeds))
        x = self.out(dense_input(x, None if seeds is None else seeds + 1))
        means, logits = tf.split(x, [COMPONENTS * CODE, COMPONENTS], -1)
        means = tf.reshape(means, [-1, COMPONENTS, CODE])
        return Mixture(logits, means, tf.linalg.diag(SIGMA * tf.ones_like(means)))
