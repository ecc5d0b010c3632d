"""The sites model's trunk: frozen tokens and lightness -> features of tokens, cells and pixels."""

from typing import NamedTuple

import tensorflow as tf
from keras import layers

from tfgcrf.networks.backbone import WIDTH
from tfgcrf.networks.frozen import standardize
from tfgcrf.networks.parts import Conv, Network, Residual, normalize
from tfgcrf.networks.tuned_backbone import FrozenTokens, TunedBlock


class Features(NamedTuple):
    tokens: tf.Tensor  # [B,h,w,token_width]
    cells: tf.Tensor  # [B,2h,2w,cell_width]
    pixels: tf.Tensor  # [B,8h,8w,pixel_width]: of the lightness alone


class SceneTrunk(Network):
    def __init__(
        self,
        tuned_blocks: int,
        token_width: int,
        cell_width: int,
        pixel_width: int,
        refinements: int,
    ) -> None:
        super().__init__()
        self.tuned = [TunedBlock() for _ in range(tuned_blocks)]
        self.from_frozen = Conv(token_width, 1)
        self.from_tuned = Conv(token_width, 1)
        self.from_scene = layers.Dense(token_width, kernel_initializer="zeros")
        self.token_mlp = Residual(token_width, 2 * token_width, (1, 1))
        self.token_neighbors = Residual(token_width, token_width // 4, (3, 1))
        self.to_cells = Conv(4 * cell_width, 1)
        self.edges = Conv(pixel_width, 4, 2, padding="same", activation="relu")
        self.corners = Conv(32, 3, 2, padding="same", activation="relu")
        self.texture = Conv(64, 3, 2, padding="same", activation="relu")
        self.from_texture = Conv(cell_width, 1)
        self.refinements = [
            Residual(cell_width, cell_width // 2, (3, 3)) for _ in range(refinements)
        ]

    def call(self, frozen: FrozenTokens, gray: tf.Tensor) -> Features:
        """`gray` is [B,16h,16w,1]."""
        stream = frozen.stream()
        for block in self.tuned:
            stream = block(stream)
        stream = standardize(stream)
        patches = tf.reshape(stream[:, 1:], tf.concat([tf.shape(frozen.tokens)[:3], [WIDTH]], 0))
        patches = tf.ensure_shape(patches, [*frozen.tokens.shape[:3], WIDTH])
        scene = tf.concat([stream[:, 0], tf.reduce_mean(patches, (1, 2))], -1)

        x = self.from_frozen(frozen.tokens)
        x = normalize(x + self.from_tuned(patches)) + self.from_scene(0.3 * scene)[:, None, None]
        tokens = normalize(self.token_neighbors(self.token_mlp(x)))

        pixels = self.edges(4 * gray - 2)
        cells = tf.nn.depth_to_space(self.to_cells(tokens), 2)
        cells += self.from_texture(self.texture(self.corners(pixels)))
        for refinement in self.refinements:
            cells = refinement(cells)
        return Features(tokens, normalize(cells), pixels)
