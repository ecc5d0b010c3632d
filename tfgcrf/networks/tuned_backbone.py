"""The backbone cut in two: frozen blocks, whose output training caches, and tuned ones on top."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from tfgcrf.networks.backbone import WIDTH, Backbone, attend, patch_grid
from tfgcrf.networks.frozen import gelu, standardize
from tfgcrf.networks.parts import Network

FROZEN_BLOCKS = (4, 7, 10)  # whose tokens the trunk reads; the tuned blocks go on from the last


class FrozenTokens(NamedTuple):
    tokens: tf.Tensor  # [B,h,w,3·384]: each block's, standardized
    deviation: tf.Tensor  # [B,h,w,1]: what the last block's were divided by
    class_token: tf.Tensor  # [B,384]: the last block's, as it is

    @classmethod
    def of(cls, streams: Sequence[tf.Tensor], gray: tf.Tensor) -> "FrozenTokens":
        """From the backbone's `streams` after FROZEN_BLOCKS, for `gray` [B,14h,14w,1]."""
        tokens = tf.concat([standardize(stream) for stream in streams], -1)
        deviation = tf.math.reduce_std(streams[-1], -1, keepdims=True)
        return cls(patch_grid(tokens, gray), patch_grid(deviation, gray), streams[-1][:, 0])

    def stream(self) -> tf.Tensor:
        """The residual stream [B,1+h·w,384], but for each token's mean, which no block reads."""
        patches = self.tokens[..., -WIDTH:] * self.deviation
        patches = tf.reshape(patches, [tf.shape(patches)[0], -1, WIDTH])
        return tf.concat([self.class_token[:, None], patches], 1)


class TunedLinear(Network):
    """A matrix product whose weights are kept at unit size, beside a fixed scale for each output.

    Adam's steps are then small relative to the pretrained weights, at the same learning rate that
    suits the networks that start from nothing.
    """

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.matrix = self.add_weight(shape=(inputs, outputs), initializer="zeros")
        self.offset = self.add_weight(shape=(outputs,), initializer="zeros")
        self.scale = self.add_weight(shape=(outputs,), initializer="ones", trainable=False)

    def start_from(self, kernel: np.ndarray, bias: np.ndarray, step_size: float) -> None:
        """`kernel` is [inputs,outputs]."""
        scale = step_size * np.sqrt(np.square(kernel).mean(0)) + 1e-9
        self.matrix.assign(kernel / scale)
        self.offset.assign(bias / scale)
        self.scale.assign(scale)

    def call(self, x: tf.Tensor) -> tf.Tensor:
        return tf.nn.bias_add(x @ (self.matrix * self.scale), self.offset * self.scale)


class TunedBlock(Network):
    """One of the backbone's transformer blocks, trainable: [B,T,384] -> [B,T,384]."""

    def __init__(self) -> None:
        super().__init__()
        self.query, self.key, self.value, self.project = (
            TunedLinear(WIDTH, WIDTH) for _ in range(4)
        )
        self.expand = TunedLinear(WIDTH, 4 * WIDTH)
        self.contract = TunedLinear(4 * WIDTH, WIDTH)

    def start_from(self, backbone: Backbone, number: int, step_size: float) -> None:
        """Take the weights of the pretrained block `number`, counted from 1."""
        for name in ("query", "key", "value", "project", "expand", "contract"):
            frozen = getattr(backbone.blocks[number - 1], name)
            getattr(self, name).start_from(frozen.kernel.numpy(), frozen.bias.numpy(), step_size)

    def call(self, stream: tf.Tensor) -> tf.Tensor:
        batch, x = tf.shape(stream)[0], tf.reshape(stream, [-1, WIDTH])
        normed = standardize(x)
        x += self.project(attend(self.query(normed), self.key(normed), self.value(normed), batch))
        x += self.contract(gelu(self.expand(standardize(x))))
        return tf.reshape(x, [batch, -1, WIDTH])
