"""The pieces from which pretrained networks are rebuilt, given their PyTorch weights."""

import keras
import numpy as np
import tensorflow as tf

Weights = dict[str, np.ndarray]

# The mean and deviation of each RGB channel, by which these networks' inputs are normalized.
IMAGENET_MEAN = np.array([0.485, 0.456, 0.406])
IMAGENET_STD = np.array([0.229, 0.224, 0.225])


class Frozen(keras.layers.Layer):
    """A layer whose weights are given at construction and never trained."""

    def __init__(self, dtype: str = "float32") -> None:
        # Keras would name it after its class, and a SavedModel takes no name that starts with "_".
        super().__init__(trainable=False, dtype=dtype, name="frozen")
        self.built = True

    def hold(self, value: np.ndarray | tf.Tensor) -> keras.Variable:
        return self.add_weight(
            shape=value.shape,
            initializer=lambda shape, dtype: tf.cast(value, dtype),
            trainable=False,
        )


class Linear(Frozen):
    """x·kernel + bias on rows [N,in].

    `kernel` is given as PyTorch stores it, [out,in], and held as [in,out], which multiplies faster.
    """

    def __init__(self, kernel: np.ndarray, bias: np.ndarray, dtype: str = "float32") -> None:
        super().__init__(dtype)
        with tf.init_scope():
            self.kernel, self.bias = self.hold(tf.transpose(kernel)), self.hold(bias)

    def apply(self, x: tf.Tensor) -> tf.Tensor:
        return linear(x, self.kernel.value, self.bias.value)


def linear(x: tf.Tensor, kernel: tf.Tensor, bias: tf.Tensor) -> tf.Tensor:
    return tf.nn.bias_add(tf.matmul(tf.cast(x, kernel.dtype), kernel), bias)


def weight_and_bias(weights: Weights, name: str) -> tuple[np.ndarray, np.ndarray]:
    return weights[f"{name}.weight"], weights[f"{name}.bias"]


def standardize(x: tf.Tensor, epsilon: float = 1e-6) -> tf.Tensor:
    """Layer normalization without its gain and shift."""
    centered = x - tf.reduce_mean(x, -1, keepdims=True)
    variance = tf.reduce_mean(tf.square(centered), -1, keepdims=True)
    return centered * tf.math.rsqrt(variance + epsilon)


def gelu(x: tf.Tensor) -> tf.Tensor:
    """The exact form, written as TensorFlow must find it to fuse it with the product before.

    `tf.nn.gelu` uses erfc, which unfused takes four times as long as erf on a CPU.
    """
    return 0.5 * x * (1.0 + tf.math.erf(x * 0.5**0.5))


def cubic_matrix(size: int | tf.Tensor, source_size: int) -> tf.Tensor:
    """PyTorch's bicubic resize (a = -0.75, clamped edges) as a [size,source_size] matrix."""
    source = (tf.range(size, dtype=tf.float32) + 0.5) * source_size / tf.cast(size, tf.float32)
    taps = tf.floor(source - 0.5)[:, None] + [-1.0, 0.0, 1.0, 2.0]
    t, a = tf.abs(source[:, None] - 0.5 - taps), -0.75
    weight = tf.where(t <= 1, ((a + 2) * t - (a + 3)) * t * t + 1, a * (((t - 5) * t + 8) * t - 4))
    columns = tf.one_hot(tf.cast(tf.clip_by_value(taps, 0, source_size - 1), tf.int32), source_size)
    return tf.reduce_sum(weight[..., None] * columns, 1)
