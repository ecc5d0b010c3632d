"""The decoder's gray maps. The supplement gives only their sizes, so this mirrors the encoder."""

import tensorflow as tf

from tfgcrf.networks.paper.blocks import ConvBlock
from tfgcrf.networks.paper.encoder import LAYERS
from tfgcrf.networks.parts import Network


class GrayEncoder(Network):
    """Gray [B,64,64,1] -> f₁ [B,4,4,1024], f₂ [B,8,8,512], f₃ [B,16,16,256], f₄ [B,32,32,128]."""

    def __init__(self, width: float) -> None:
        super().__init__()
        self.blocks = [ConvBlock(*layer, width) for layer in LAYERS]

    def call(self, x: tf.Tensor, training: bool = False) -> list[tf.Tensor]:
        maps = []
        for block in self.blocks:
            x = block(x, training=training)
            maps.append(x)
        return maps[::-1]
