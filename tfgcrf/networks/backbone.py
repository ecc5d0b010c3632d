"""DINOv2-small (Oquab et al. 2023), frozen, reading a gray picture."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
import tensorflow as tf

from tfgcrf.networks.frozen import (
    IMAGENET_MEAN,
    IMAGENET_STD,
    Frozen,
    Linear,
    Weights,
    cubic_matrix,
    gelu,
    linear,
    standardize,
    weight_and_bias,
)
from tfgcrf.networks.hub import DINOV2_SMALL, fetch_weights
from tfgcrf.tracing import sizes

PATCH = 14
WIDTH = 384
BLOCKS = 12
HEADS = 6
_TRAINED_GRID = 37


def attend(query: tf.Tensor, key: tf.Tensor, value: tf.Tensor, batch: tf.Tensor) -> tf.Tensor:
    """A block's attention on tokens [B·T,384]. The query is already scaled."""
    query, key, value = (
        tf.transpose(tf.reshape(part, [batch, -1, HEADS, WIDTH // HEADS]), [0, 2, 1, 3])
        for part in (query, key, value)
    )  # [B,heads,T,64]
    attention = tf.nn.softmax(tf.matmul(query, key, transpose_b=True))
    return tf.reshape(tf.transpose(attention @ value, [0, 2, 1, 3]), [-1, WIDTH])


class Block(Frozen):
    """One transformer block. Norm gains and layer scales are folded into the adjacent products."""

    def __init__(self, weights: Weights, prefix: str, dtype: str) -> None:
        super().__init__()

        def pair(name: str) -> tuple[np.ndarray, np.ndarray]:
            return weight_and_bias(weights, prefix + name)

        def after_norm(name: str, norm: str, scale: float = 1.0) -> Linear:
            (kernel, bias), (gain, shift) = pair(name), pair(norm)
            shifted = bias + np.einsum("oi,i", kernel, shift)
            return Linear(kernel * (gain * scale), shifted * scale, dtype)

        def before_scale(name: str, scale_name: str) -> Linear:
            (kernel, bias), scale = pair(name), weights[f"{prefix}{scale_name}.lambda1"]
            return Linear(kernel * scale[:, None], bias * scale, dtype)

        self.query = after_norm("attention.attention.query", "norm1", (WIDTH // HEADS) ** -0.5)
        self.key = after_norm("attention.attention.key", "norm1")
        self.value = after_norm("attention.attention.value", "norm1")
        self.project = before_scale("attention.output.dense", "layer_scale1")
        self.expand = after_norm("mlp.fc1", "norm2")
        self.contract = before_scale("mlp.fc2", "layer_scale2")

    def apply(self, x: tf.Tensor, batch: tf.Tensor) -> tf.Tensor:  # x [B·T,384]
        parts = self.query, self.key, self.value, self.project, self.expand, self.contract
        weights = [(part.kernel.value, part.bias.value) for part in parts]
        tensors = tf.nest.map_structure(tf.convert_to_tensor, weights)
        return _traced_block(self.query.dtype)(x, batch, tensors)


@functools.cache
def _traced_block(dtype: str) -> Callable[..., tf.Tensor]:
    """One graph for all twelve blocks and all sizes, which takes a twelfth of the time to trace."""
    shapes = [(WIDTH, WIDTH)] * 4 + [(WIDTH, 4 * WIDTH), (4 * WIDTH, WIDTH)]
    specs = [(tf.TensorSpec(shape, dtype), tf.TensorSpec(shape[1:], dtype)) for shape in shapes]

    def block(x: tf.Tensor, batch: tf.Tensor, weights: list[tuple[tf.Tensor, ...]]) -> tf.Tensor:
        *attention, project, expand, contract = weights
        normed = tf.cast(standardize(x), dtype)
        query, key, value = (linear(normed, *part) for part in attention)
        x += tf.cast(linear(attend(query, key, value, batch), *project), tf.float32)
        hidden = gelu(linear(standardize(x), *expand))
        return x + tf.cast(linear(hidden, *contract), tf.float32)

    signature = [tf.TensorSpec([None, WIDTH]), tf.TensorSpec([], tf.int32), specs]
    return tf.function(block, signature, autograph=False).get_concrete_function()


class Backbone(Frozen):
    """Gray [B,14h,14w,1] in 0..1 -> patch tokens [B,h,w,384] of each block asked for, joined.

    `precision="bfloat16"` is for filling the training cache on processors that have it.
    """

    def __init__(self, weights: Weights, precision: str = "float32") -> None:
        super().__init__()
        # All three channels hold the same gray, so they and their normalization fold into one.
        kernel = (
            weights["embeddings.patch_embeddings.projection.weight"] / IMAGENET_STD[:, None, None]
        )
        bias = weights["embeddings.patch_embeddings.projection.bias"]
        self.embed = Linear(
            kernel.sum(1).reshape(WIDTH, -1), bias - kernel.sum((2, 3)) @ IMAGENET_MEAN, "float32"
        )
        positions = weights["embeddings.position_embeddings"][0]
        self.class_token = self.hold(weights["embeddings.cls_token"] + positions[0])
        self.positions = self.hold(positions[1:].reshape(_TRAINED_GRID, _TRAINED_GRID, WIDTH))
        self.blocks = [Block(weights, f"encoder.layer.{i}.", precision) for i in range(BLOCKS)]
        self.gain = self.hold(weights["layernorm.weight"])
        self.shift = self.hold(weights["layernorm.bias"])
        self._kept_positions = functools.lru_cache(8)(self._positions)

    def call(self, gray: tf.Tensor, blocks: Sequence[int] = (BLOCKS,)) -> tf.Tensor:
        return self.patch_tokens(self.streams(gray, blocks), gray)

    def patch_tokens(self, streams: Sequence[tf.Tensor], gray: tf.Tensor) -> tf.Tensor:
        tokens = [standardize(stream) * self.gain + self.shift for stream in streams]
        return patch_grid(tf.concat(tokens, -1), gray)

    def embedded(self, gray: tf.Tensor) -> tf.Tensor:
        """The residual stream [B,1+h·w,384] before the first block; the class token is first."""
        batch, height, width, _ = sizes(gray)
        patches = tf.reshape(tf.nn.space_to_depth(gray, PATCH), [-1, PATCH * PATCH])
        positions = self._kept_positions if tf.executing_eagerly() else self._positions
        x = tf.reshape(self.embed.apply(patches), [batch, -1, WIDTH])
        x += positions(height // PATCH, width // PATCH)
        return tf.concat([tf.tile(self.class_token, [batch, 1, 1]), x], 1)

    def _positions(self, rows: tf.Tensor, columns: tf.Tensor) -> tf.Tensor:
        positions = tf.tensordot(cubic_matrix(rows, _TRAINED_GRID), self.positions.value, 1)
        return tf.reshape(cubic_matrix(columns, _TRAINED_GRID) @ positions, [-1, WIDTH])

    def streams(self, gray: tf.Tensor, blocks: Sequence[int]) -> list[tf.Tensor]:
        """The residual stream after each of `blocks`."""
        streams, done = [self.embedded(gray)], 0
        for number in sorted(set(blocks)):
            streams.append(self.continued(streams[-1], done, number))
            done = number
        return streams[1:]

    def continued(self, stream: tf.Tensor, done: int, last: int = BLOCKS) -> tf.Tensor:
        """From the residual stream after `done` blocks to that after `last`."""
        batch, x = tf.convert_to_tensor(sizes(stream)[0]), tf.reshape(stream, [-1, WIDTH])
        for block in self.blocks[done:last]:
            x = block.apply(x, batch)
        return tf.reshape(x, [batch, -1, WIDTH])


def patch_grid(stream: tf.Tensor, gray: tf.Tensor) -> tf.Tensor:
    """The patch tokens of `stream` [B,1+h·w,C], laid out as in the picture `gray`: [B,h,w,C]."""
    batch, height, width, _ = sizes(gray)
    return tf.reshape(stream[:, 1:], [batch, height // PATCH, width // PATCH, stream.shape[-1]])


@functools.cache
def load_backbone(precision: str = "float32") -> Backbone:
    """The one shared copy of the pretrained network."""
    return Backbone(fetch_weights(DINOV2_SMALL), precision)
