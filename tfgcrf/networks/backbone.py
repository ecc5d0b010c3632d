"""DINOv2-small (Oquab et al. 2023), frozen, reading a gray picture."""

import functools
from collections.abc import Sequence

import keras
import numpy as np
import tensorflow as tf

from tfgcrf.networks.hub import Pretrained, fetch_weights

DINOV2_SMALL = Pretrained(
    "facebook/dinov2-small",
    revision="ed25f3a31f01632728cabb09d1542f84ab7b0056",
    sha256="ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
)
PATCH = 14
WIDTH = 384
_BLOCKS = 12
_HEADS = 6
_TRAINED_GRID = 37
_MEAN = np.array([0.485, 0.456, 0.406])
_STD = np.array([0.229, 0.224, 0.225])

Weights = dict[str, np.ndarray]


class _Frozen(keras.layers.Layer):
    """A layer whose weights are given at construction and never trained."""

    def __init__(self, dtype: str = "float32") -> None:
        # Keras would name it after its class, and a SavedModel takes no name that starts with "_".
        super().__init__(trainable=False, dtype=dtype, name="backbone")
        self.built = True

    def hold(self, value: np.ndarray) -> keras.Variable:
        return self.add_weight(
            shape=value.shape,
            initializer=lambda shape, dtype: tf.cast(value.astype(np.float32), dtype),
            trainable=False,
        )


class _Linear(_Frozen):
    def __init__(self, kernel: np.ndarray, bias: np.ndarray, dtype: str) -> None:
        super().__init__(dtype)
        self.kernel, self.bias = self.hold(kernel), self.hold(bias)  # [out,in], [out]

    def apply(self, x: tf.Tensor) -> tf.Tensor:
        product = tf.matmul(tf.cast(x, self.dtype), self.kernel.value, transpose_b=True)
        return tf.nn.bias_add(product, self.bias.value)


def standardize(x: tf.Tensor) -> tf.Tensor:
    centered = x - tf.reduce_mean(x, -1, keepdims=True)
    return centered * tf.math.rsqrt(tf.reduce_mean(tf.square(centered), -1, keepdims=True) + 1e-6)


def gelu(x: tf.Tensor) -> tf.Tensor:
    """The exact form. `tf.nn.gelu` uses erfc, which takes four times as long as erf on a CPU."""
    return x * (0.5 + 0.5 * tf.math.erf(x * 0.5**0.5))


class _Block(_Frozen):
    """One transformer block. Norm gains and layer scales are folded into the adjacent products."""

    def __init__(self, weights: Weights, prefix: str, dtype: str) -> None:
        super().__init__()

        def pair(name: str) -> tuple[np.ndarray, np.ndarray]:
            return weights[f"{prefix}{name}.weight"], weights[f"{prefix}{name}.bias"]

        def after_norm(name: str, norm: str, scale: float = 1.0) -> _Linear:
            (kernel, bias), (gain, shift) = pair(name), pair(norm)
            return _Linear(kernel * (gain * scale), (bias + (kernel * shift).sum(1)) * scale, dtype)

        def before_scale(name: str, scale_name: str) -> _Linear:
            (kernel, bias), scale = pair(name), weights[f"{prefix}{scale_name}.lambda1"]
            return _Linear(kernel * scale[:, None], bias * scale, dtype)

        self.query = after_norm("attention.attention.query", "norm1", (WIDTH // _HEADS) ** -0.5)
        self.key = after_norm("attention.attention.key", "norm1")
        self.value = after_norm("attention.attention.value", "norm1")
        self.project = before_scale("attention.output.dense", "layer_scale1")
        self.expand = after_norm("mlp.fc1", "norm2")
        self.contract = before_scale("mlp.fc2", "layer_scale2")

    def apply(self, x: tf.Tensor, batch: tf.Tensor) -> tf.Tensor:  # x [B·T,384]
        normed = tf.cast(standardize(x), self.query.dtype)
        query, key, value = (
            tf.transpose(
                tf.reshape(linear.apply(normed), [batch, -1, _HEADS, WIDTH // _HEADS]), [0, 2, 1, 3]
            )  # [B,heads,T,64]
            for linear in (self.query, self.key, self.value)
        )
        attention = tf.nn.softmax(tf.matmul(query, key, transpose_b=True))
        mixed = tf.reshape(tf.transpose(attention @ value, [0, 2, 1, 3]), [-1, WIDTH])
        x += tf.cast(self.project.apply(mixed), tf.float32)
        hidden = gelu(self.expand.apply(standardize(x)))
        return x + tf.cast(self.contract.apply(hidden), tf.float32)


def _cubic_matrix(size: tf.Tensor) -> tf.Tensor:
    """PyTorch's bicubic resize (a = -0.75, clamped edges) as a [size,37] matrix."""
    source = (tf.range(size, dtype=tf.float32) + 0.5) * _TRAINED_GRID / tf.cast(size, tf.float32)
    taps = tf.floor(source - 0.5)[:, None] + [-1.0, 0.0, 1.0, 2.0]
    t, a = tf.abs(source[:, None] - 0.5 - taps), -0.75
    weight = tf.where(t <= 1, ((a + 2) * t - (a + 3)) * t * t + 1, a * (((t - 5) * t + 8) * t - 4))
    columns = tf.one_hot(tf.cast(tf.clip_by_value(taps, 0, _TRAINED_GRID - 1), tf.int32), 37)
    return tf.reduce_sum(weight[..., None] * columns, 1)


class Backbone(_Frozen):
    """Gray [B,14h,14w,1] in 0..1 -> patch tokens [B,h,w,384] of each block asked for, joined.

    `precision="bfloat16"` is for filling the training cache on processors that have it.
    """

    def __init__(self, weights: Weights, precision: str = "float32") -> None:
        super().__init__()
        # All three channels hold the same gray, so they and their normalization fold into one.
        kernel = weights["embeddings.patch_embeddings.projection.weight"] / _STD[:, None, None]
        bias = weights["embeddings.patch_embeddings.projection.bias"]
        self.embed = _Linear(
            kernel.sum(1).reshape(WIDTH, -1), bias - kernel.sum((2, 3)) @ _MEAN, "float32"
        )
        positions = weights["embeddings.position_embeddings"][0]
        self.class_token = self.hold(weights["embeddings.cls_token"] + positions[0])
        self.positions = self.hold(positions[1:].reshape(_TRAINED_GRID, _TRAINED_GRID, WIDTH))
        self.blocks = [_Block(weights, f"encoder.layer.{i}.", precision) for i in range(_BLOCKS)]
        self.gain = self.hold(weights["layernorm.weight"])
        self.shift = self.hold(weights["layernorm.bias"])

    def call(self, gray: tf.Tensor, blocks: Sequence[int] = (_BLOCKS,)) -> tf.Tensor:
        streams = self.streams(gray, blocks)
        tokens = [standardize(stream) * self.gain + self.shift for stream in streams]
        return patch_grid(tf.concat(tokens, -1), gray)

    def streams(self, gray: tf.Tensor, blocks: Sequence[int]) -> list[tf.Tensor]:
        """The residual stream [B,1+h·w,384] after each of `blocks`; the class token is first."""
        batch, rows, columns = tf.unstack(tf.shape(gray)[:3] // [1, PATCH, PATCH])
        patches = tf.reshape(tf.nn.space_to_depth(gray, PATCH), [-1, PATCH * PATCH])
        positions = tf.tensordot(_cubic_matrix(rows), self.positions.value, 1)
        positions = tf.reshape(_cubic_matrix(columns) @ positions, [-1, WIDTH])
        x = tf.reshape(self.embed.apply(patches), [batch, -1, WIDTH]) + positions
        x = tf.reshape(tf.concat([tf.tile(self.class_token, [batch, 1, 1]), x], 1), [-1, WIDTH])
        streams = []
        for number, block in enumerate(self.blocks[: max(blocks)], start=1):
            x = block.apply(x, batch)
            if number in blocks:
                streams.append(tf.reshape(x, [batch, -1, WIDTH]))
        return streams


def patch_grid(stream: tf.Tensor, gray: tf.Tensor) -> tf.Tensor:
    """The patch tokens of `stream` [B,1+h·w,C], laid out as in the picture `gray`: [B,h,w,C]."""
    batch, rows, columns = tf.unstack(tf.shape(gray)[:3] // [1, PATCH, PATCH])
    # A graph must know a batch of one as such: see `parts.Conv`.
    return tf.reshape(stream[:, 1:], [gray.shape[0] or batch, rows, columns, stream.shape[-1]])


@functools.cache
def load_backbone(precision: str = "float32") -> Backbone:
    """The one shared copy of the pretrained network."""
    return Backbone(fetch_weights(DINOV2_SMALL), precision)
