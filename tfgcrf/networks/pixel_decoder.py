"""What happens inside a cell: how its pixels mix the cells around, and their own shade."""

import tensorflow as tf

from tfgcrf.networks.parts import Conv, Network, bounded
from tfgcrf.networks.trunk import Features
from tfgcrf.networks.upsampler import Upsampler, to_blocks

_OUTPUTS = (9, 1)  # a change to the logits of U, and a shade


class PixelDecoder(Network):
    """The lightness says where in a cell its patterns lie; the cell's features, what they mean."""

    def __init__(self, pixel_width: int) -> None:
        super().__init__()
        self.bilateral = Upsampler()
        self.patterns = Conv(pixel_width - 2, 3, padding="same", activation="relu")
        self.meaning = Conv(pixel_width * sum(_OUTPUTS), 1, kernel_initializer="zeros")

    def call(self, features: Features, guide: tf.Tensor) -> tf.Tensor:
        """Returns U's entries [B,P,16,9]."""
        lightness = to_blocks(guide)
        contrast = 6 * (lightness - tf.reduce_mean(lightness, 2, keepdims=True))
        patterns = to_blocks(self.patterns(2 * features.pixels))
        patterns = tf.concat([patterns, contrast, tf.abs(contrast)], -1)
        shape = [tf.shape(guide)[0], -1, patterns.shape[-1], sum(_OUTPUTS)]
        outputs = patterns @ tf.reshape(self.meaning(features.cells), shape)
        correction, shade = tf.split(outputs, _OUTPUTS, -1)
        shade = bounded(0.1 * shade, 0, 1)
        shade /= tf.reduce_mean(shade, 2, keepdims=True)
        mix = tf.nn.softmax(self.bilateral.logits(features.cells, guide) + 0.3 * correction)
        return shade * mix
