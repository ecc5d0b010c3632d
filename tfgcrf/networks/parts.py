"""Small pieces that several networks use."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import keras
import tensorflow as tf
from keras import layers

from tfgcrf.tracing import sizes

AB_UNIT = 32.0  # networks and the G-CRF count color in Lab a/b ÷ this
GRID = 32  # cells along the side of a square picture
CELL = 4  # pixels of the guide, and of the color field, along a cell's side


@contextmanager
def default_keras_settings() -> Iterator[None]:
    """Layers made in this block compute in float32, channels last. Also a decorator.

    A layer keeps the global settings of the moment when it is made. A program may have changed
    them for its own models, as for mixed precision, and finds them as it left them afterwards.
    """
    config = keras.config
    with ExitStack() as undo:
        for before, change, default in (
            (config.dtype_policy(), config.set_dtype_policy, "float32"),
            (config.floatx(), config.set_floatx, "float32"),
            (config.image_data_format(), config.set_image_data_format, "channels_last"),
        ):
            undo.callback(change, before)
            change(default)
        yield


class Network(keras.layers.Layer):
    """A layer made of other layers, each of which builds itself on its first call."""

    def build(self, *shapes: object) -> None:
        pass

    def compute_in(self, policy: str) -> None:
        """Set the Keras dtype policy of this layer and of all inside it."""
        self.dtype_policy = policy
        for part in vars(self).values():
            if isinstance(part, Network):
                part.compute_in(policy)
            elif isinstance(part, keras.layers.Layer):
                part.dtype_policy = policy


class Conv(layers.Conv2D):
    """Keras's convolution, but on a batch of one it is a matrix product over the patches.

    For such a batch, TensorFlow 2.22 gives oneDNN a layout that on processors without AVX-512 only
    its reference code takes, which is some 300 times slower.
    """

    def convolution_op(self, inputs: tf.Tensor, kernel: tf.Tensor) -> tf.Tensor:
        if inputs.shape[0] != 1:
            return super().convolution_op(inputs, kernel)
        steps = (self.kernel_size, self.strides, self.dilation_rate)
        if any(step != (1, 1) for step in steps):
            window, strides, rates = ([1, *step, 1] for step in steps)
            inputs = tf.image.extract_patches(inputs, window, strides, rates, self.padding.upper())
        matrix = tf.reshape(kernel, [-1, self.filters])
        flat = tf.reshape(inputs, [-1, matrix.shape[0]]) @ matrix
        return tf.reshape(flat, [*sizes(inputs)[:3], self.filters])


class Mlp(Network):
    def __init__(self, hidden: int, outputs: int, start_at_zero: bool = False) -> None:
        super().__init__()
        self.hidden = layers.Dense(hidden, activation="relu")
        initializer = "zeros" if start_at_zero else "glorot_uniform"
        self.out = layers.Dense(outputs, kernel_initializer=initializer)

    def call(self, x: tf.Tensor) -> tf.Tensor:
        # As one matrix product, which fuses with its bias and activation, as a batch does not.
        flat = self.out(self.hidden(tf.reshape(x, [-1, x.shape[-1]])))
        return tf.reshape(flat, [*sizes(x)[:-1], self.out.units])


class Residual(Network):
    def __init__(self, width: int, hidden: int, kernels: tuple[int, int]) -> None:
        super().__init__()
        self.first = Conv(hidden, kernels[0], padding="same", activation="relu")
        self.second = Conv(width, kernels[1], padding="same", kernel_initializer="zeros")

    def call(self, x: tf.Tensor) -> tf.Tensor:
        return x + self.second(self.first(x))


def normalize(x: tf.Tensor) -> tf.Tensor:
    x = tf.cast(x, tf.float32)
    return x * tf.math.rsqrt(tf.reduce_mean(tf.square(x), -1, keepdims=True) + 1e-6)


def bounded(x: tf.Tensor, center: float, reach: float) -> tf.Tensor:
    """A positive number within exp(center ± reach); the bounds keep float32 Cholesky safe."""
    return tf.exp(center + reach * tf.tanh(x / reach))


def cell_positions(like: tf.Tensor) -> tf.Tensor:
    """Each cell's (row, column) center for a grid [B,h,w,·], in units of GRID cells: [B,h,w,2]."""
    rows, columns = (tf.range(size, dtype=tf.float32) for size in sizes(like)[1:3])
    centers = (tf.stack(tf.meshgrid(rows, columns, indexing="ij"), -1) + 0.5) / GRID
    return centers + tf.zeros_like(like[..., :1])


def squared_distances(points: tf.Tensor, others: tf.Tensor) -> tf.Tensor:
    """[B,M,D] and [B,N,D] -> [B,M,N]."""
    return (
        tf.reduce_sum(tf.square(points), -1)[:, :, None]
        - 2 * tf.matmul(points, others, transpose_b=True)
        + tf.reduce_sum(tf.square(others), -1)[:, None]
    )


def normal_noise(seeds: tf.Tensor, shape: list[int]) -> tf.Tensor:
    """Standard normal [B,*shape] from one seed [B,2] an example, so batching changes nothing."""
    return tf.map_fn(
        lambda seed: tf.random.stateless_normal(shape, seed), seeds, fn_output_signature=tf.float32
    )
