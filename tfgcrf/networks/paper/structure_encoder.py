"""The structure encoder, whose embeddings' dot products are the logits of S."""

import tensorflow as tf

from tfgcrf.networks.paper.blocks import ConvBlock, scaled
from tfgcrf.networks.parts import Conv, Network


class StructureEncoder(Network):
    """Gray [B,32,32,1] -> an embedding [B,32,32,512]."""

    def __init__(self, width: float) -> None:
        super().__init__()
        self.blocks = [ConvBlock(5, 1, channels, width) for channels in (16, 32, 64, 128, 256)]
        self.out = Conv(scaled(512, width), 5, padding="same", activation="relu")

    def call(self, x: tf.Tensor, training: bool = False) -> tf.Tensor:
        for block in self.blocks:
            x = block(x, training=training)
        # Logits ÷ √D, as in attention, or the softmax starts saturated and has no gradient.
        # ReLU commutes with a positive factor, so the layer can express just what it could.
        return self.out(x) * self.out.filters**-0.25
