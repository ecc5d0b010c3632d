"""Which cells share a color, and how sure the unary is of each."""

from typing import NamedTuple

import tensorflow as tf

from tfgcrf.networks.parts import Conv, Mlp, Network, bounded, cell_positions


class Structure(NamedTuple):
    embedding: tf.Tensor  # [B,H,W,D+3]; near cells share a color
    color: tf.Tensor  # α₀ [B,H,W,2]
    weight: tf.Tensor  # c [B,H,W,1]
    row_scale: tf.Tensor  # r [B,H,W,1]
    hint_noise: tf.Tensor  # N [B,H,W,1]
    shade: tf.Tensor | None  # g [B,H,W,1]: how much of its object's chroma a cell shows


class StructureEncoder(Network):
    def __init__(self, width: int, embedding_width: int, shading: bool) -> None:
        super().__init__()
        self.embed = Conv(embedding_width, 1)
        self.heads = Mlp(width, 5 + shading, start_at_zero=True)
        self.log_scales = self.add_weight(shape=(3,), initializer="zeros")

    def call(self, features: tf.Tensor, lightness: tf.Tensor, fineness: float = 1.0) -> Structure:
        """A grid `fineness` times as fine as in training lets color reach as far in the photo."""
        place = tf.concat([10 / fineness * cell_positions(features), 4 * lightness], -1)
        embedding = tf.concat([0.4 * self.embed(features), place * tf.exp(self.log_scales)], -1)
        color, weight, row_scale, noise, shade = tf.split(
            self.heads(features), [2, 1, 1, 1, -1], -1
        )
        return Structure(
            embedding,
            color,
            bounded(weight, -5, 4),
            bounded(row_scale, 0, 1.5),
            bounded(noise, -1, 3),
            bounded(shade, 0, 1) if shade.shape[-1] else None,
        )
