"""A photo's style: four numbers for what its colors have in common, which its gray hardly shows.

They are the a and b of its cast, the logarithm of its chroma, and that of its variety of hues. The
MDN is told them, so at use it can be asked for a photo with no cast and with many colors.
"""

from typing import Any, NamedTuple

import tensorflow as tf

from tfgcrf.networks.parts import AB_UNIT, Mlp, Network, bounded

STYLE_WIDTH = 4
_NEUTRAL = 8 / AB_UNIT  # the chroma over which a cell's weight in the cast falls by e
_FLOOR = 1 / AB_UNIT  # under which chroma and variety are not told apart
# What brings each number to about zero mean and unit deviation over photos.
_CENTER, _UNIT = (0.0, 0.0, -0.8, -1.8), (0.15, 0.15, 0.5, 0.5)


def style_of(colors: tf.Tensor, lightness: tf.Tensor) -> tf.Tensor:
    """The style [B,4] of cells with `colors` [B,P,2] and `lightness` [B,P,1] in 0..1."""
    # The cast shows in the parts that are nearest to neutral, but not in black or burnt-out ones.
    lit = lightness * (1 - lightness) + 1e-3
    weights = lit * tf.exp(-tf.norm(colors, axis=-1, keepdims=True) / _NEUTRAL)
    cast = tf.reduce_sum(weights * colors, 1) / tf.reduce_sum(weights, 1)
    chroma = tf.reduce_mean(tf.reduce_sum(tf.square(colors - cast[:, None]), -1), 1)
    a, b = tf.unstack(colors - tf.reduce_mean(colors, 1, keepdims=True), axis=-1)
    aa, bb, ab = (tf.reduce_mean(product, 1) for product in (a * a, b * b, a * b))
    variety = (aa + bb) / 2 - tf.sqrt(tf.square(aa - bb) / 4 + ab * ab)  # the lesser eigenvalue
    sizes = 0.5 * tf.math.log(tf.stack([chroma, variety], -1) + _FLOOR**2)
    return (tf.concat([cast, sizes], -1) - _CENTER) / _UNIT


class StyleGuess(NamedTuple):
    """p(style | gray), a Gaussian."""

    mean: tf.Tensor  # [B,4]
    deviation: tf.Tensor

    def distribution(self) -> Any:
        # Imported here: only training needs it, and it takes seconds to load.
        from tensorflow_probability import distributions as tfd

        return tfd.MultivariateNormalDiag(self.mean, self.deviation)

    def preferred(self, vividness: float, variety: float) -> tf.Tensor:
        """The mode [B,4] of this guess times a unit Gaussian around the style that people like.

        That has no cast, and the given chroma and variety. A drab guess is lifted, a garish one is
        calmed, and one that the gray makes certain stays.
        """
        variance = tf.square(self.deviation)
        return (self.mean + variance * [0.0, 0.0, vividness, variety]) / (1 + variance)


class StyleHead(Network):
    """Features of the whole scene [B,G] -> its likely style."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.head = Mlp(width, 2 * STYLE_WIDTH, start_at_zero=True)

    def call(self, scene: tf.Tensor) -> StyleGuess:
        mean, deviation = tf.split(self.head(scene), 2, -1)
        return StyleGuess(mean, bounded(0.3 * deviation, -0.3, 1.5))
