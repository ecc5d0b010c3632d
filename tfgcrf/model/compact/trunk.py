"""The compact model's trunk: backbone tokens and lightness -> one feature vector a cell."""

import tensorflow as tf

from tfgcrf.networks.parts import Conv, Network, Residual, normalize


class Trunk(Network):
    """tokens [B,h,w,T] and guide [B,4H,4W,1] -> features [B,H,W,cell_width]."""

    def __init__(self, token_width: int, cell_width: int) -> None:
        super().__init__()
        self.project = Conv(token_width, 1)
        self.context = Conv(token_width, 1, kernel_initializer="zeros")
        self.think = Residual(token_width, 2 * token_width, (1, 1))
        self.look_around = Residual(token_width, token_width // 3, (3, 1))
        self.quarters = Conv(4 * cell_width, 1)
        self.edges = Conv(16, 4, 2, padding="same", activation="relu")
        self.texture = Conv(48, 4, 2, padding="same", activation="relu")
        self.detail = Conv(cell_width, 1)
        self.refine = Residual(cell_width, 2 * cell_width // 3, (3, 3))

    def call(self, tokens: tf.Tensor, guide: tf.Tensor) -> tf.Tensor:
        x = normalize(self.project(tokens))
        x += tf.cast(self.context(tf.reduce_mean(x, (1, 2), keepdims=True)), tf.float32)
        x = normalize(self.look_around(self.think(x)))
        x = tf.nn.depth_to_space(self.quarters(x), 2)
        detail = self.detail(self.texture(self.edges(4 * guide - 2)))
        if not (x.shape[1] and x.shape[1:3] == detail.shape[1:3]):  # the backbone saw a larger copy
            x = tf.image.resize(x, tf.shape(detail)[1:3], antialias=True)
        return normalize(self.refine(x + detail))
