"""Two small networks for irises and lips: one detects them, and one outlines them.

Asked about a place on a face, SAM answers with the whole eye, the teeth or the face. These are the
two parts that people want to color, and that it does not reliably know.
"""

import math

import numpy as np
import tensorflow as tf
from keras import layers

from tfgcrf.networks.parts import Conv, Network
from tfgcrf.outlines.image_encoder import ImageEmbedding

# The channels of the outputs: two logits and, from the detector, the size of the part's face.
IRIS, LIPS, LOG_EYE_DISTANCE = range(3)
UNIT_EYE_DISTANCE = 64.0  # the size is the logarithm of the distance between the eyes over this
CROP_SIDE = 48
CROP_EYE_DISTANCES = {IRIS: 0.9, LIPS: 1.5}  # how much of the face a part's crop shows
_CELL_WIDTH, _QUARTER_WIDTH, _SIXTEENTH_WIDTH = 96, 24, 16
_LEAST_DEVIATION = 0.01  # a blank crop is not stretched into its grain


class PartDetector(Network):
    """An `ImageEmbedding` of N cells -> [N·16,3], in the order of its sixteenths."""

    def __init__(self) -> None:
        super().__init__()
        self.cell = layers.Dense(_CELL_WIDTH, activation="relu")
        self.to_quarters = layers.Dense(4 * _QUARTER_WIDTH)
        self.quarter = layers.Dense(_QUARTER_WIDTH)
        self.to_sixteenths = layers.Dense(4 * _SIXTEENTH_WIDTH)
        self.sixteenth = layers.Dense(_SIXTEENTH_WIDTH)
        self.out = layers.Dense(3)
        self(ImageEmbedding(tf.zeros([1, 256]), tf.zeros([4, 64]), tf.zeros([16, 32])))

    def call(self, image: ImageEmbedding) -> tf.Tensor:
        x = self.to_quarters(self.cell(image.cells))
        x = tf.nn.relu(tf.reshape(x, [-1, _QUARTER_WIDTH]) + self.quarter(image.quarters))
        x = tf.reshape(self.to_sixteenths(x), [-1, _SIXTEENTH_WIDTH])
        return self.out(tf.nn.relu(x + self.sixteenth(image.sixteenths)))

    def maps(self, image: ImageEmbedding) -> np.ndarray:
        """The same as a picture: [3,4n,4n] for n×n cells."""
        side = math.isqrt(image.cells.shape[0])
        nested = self(image).numpy().reshape(side, side, 2, 2, 2, 2, 3)
        return nested.transpose(6, 0, 2, 4, 1, 3, 5).reshape(3, 4 * side, 4 * side)


def by_cell(maps: np.ndarray) -> np.ndarray:
    """[C,4n,4n] -> [n·n,16,C]: the inverse of the ordering in `PartDetector.maps`."""
    side = maps.shape[-1] // 4
    nested = maps.reshape(-1, side, 2, 2, side, 2, 2).transpose(1, 4, 2, 5, 3, 6, 0)
    return nested.reshape(side * side, 16, -1)


class PartSegmenter(Network):
    """A U-Net: gray crops [B,48,48] in 0..1 -> the logits of iris and lips, [B,48,48,2]."""

    def __init__(self) -> None:
        super().__init__()

        def conv(width: int, size: int = 3, stride: int = 1) -> Conv:
            return Conv(
                width, size, stride, "same", activation="relu", kernel_initializer="he_normal"
            )

        self.down = [conv(16, 4, 2), conv(32, 3, 2), conv(48, 3, 2)]
        self.across = [conv(32), conv(48), conv(48)]
        self.enlarge = [layers.Dense(4 * width) for width in (32, 16, 2)]
        self.up = [conv(32), conv(16)]
        self(tf.zeros([2, CROP_SIDE, CROP_SIDE]))

    def call(self, crops: tf.Tensor) -> tf.Tensor:
        mean, variance = tf.nn.moments(crops, [1, 2], keepdims=True)
        half = self.down[0](((crops - mean) / (tf.sqrt(variance) + _LEAST_DEVIATION))[..., None])
        quarter = self.across[0](self.down[1](half))
        x = self.down[2](quarter)
        x += self.across[2](self.across[1](x))
        for enlarge, up, skip in zip(self.enlarge, self.up, (quarter, half), strict=False):
            x = up(tf.nn.depth_to_space(enlarge(x), 2) + skip)
        return tf.nn.depth_to_space(self.enlarge[-1](x), 2)
