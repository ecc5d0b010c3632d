"""The VAE's decoder, in the two parts that the second phase of training treats differently."""

import keras
import tensorflow as tf

from tfgcrf.networks.paper.blocks import ConvBlock, upsample
from tfgcrf.networks.parts import Conv, Network


class DecoderBody(Network):
    """A code [B,64] and the gray maps f₁ to f₄ -> features [B,32,32,256]."""

    def __init__(self, width: float) -> None:
        super().__init__()
        self.at_4 = ConvBlock(4, 1, 1024, width)
        self.at_8 = ConvBlock(5, 1, 512, width)
        self.at_16 = ConvBlock(5, 1, 256, width)
        self.again_at_16 = ConvBlock(5, 1, 128, width)

    def call(self, code: tf.Tensor, maps: list[tf.Tensor], training: bool = False) -> tf.Tensor:
        f1, f2, f3, f4 = maps
        x = self.at_4(tf.concat([upsample(code[:, None, None], 4), f1], -1), training=training)
        x = self.at_8(tf.concat([upsample(x, 2), f2], -1), training=training)
        x = self.at_16(tf.concat([upsample(x, 2), f3], -1), training=training)
        x = self.again_at_16(x, training=training)
        return tf.concat([upsample(x, 2), f4], -1)


class DecoderTop(Network):
    """The top two layers: features [B,32,32,256] -> the unary [B,32,32,2]."""

    def __init__(self, width: float) -> None:
        super().__init__()
        self.block = ConvBlock(5, 1, 64, width)
        # Linear: the supplement's ReLU here would forbid blue and green. It starts near gray.
        self.out = Conv(
            2, 5, padding="same", kernel_initializer=keras.initializers.VarianceScaling(0.01)
        )

    def call(self, x: tf.Tensor, training: bool = False) -> tf.Tensor:
        return self.out(self.block(x, training=training))
