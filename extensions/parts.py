"""What the face networks are built from. Gray runs from −1 to 1."""

import zlib
from collections.abc import Callable

import keras
import tensorflow as tf

from tfgcrf.networks.parts import Conv, Network


def from_bytes(images: tf.Tensor) -> tf.Tensor:
    """uint8 [B,H,W] -> [B,H,W,1]."""
    return tf.cast(images, tf.float32)[..., None] / 127.5 - 1


def to_bytes(images: tf.Tensor) -> tf.Tensor:
    """[B,H,W,1] -> uint8 [B,H,W]."""
    return tf.saturate_cast(tf.round((images[..., 0] + 1) * 127.5), tf.uint8)


def uniform_noise(seeds: tf.Tensor, purpose: str, shape: list[int]) -> tf.Tensor:
    """[B,*shape] in 0..1 from one seed [B,2] an example, and independent for each `purpose`."""
    salt = zlib.crc32(purpose.encode()) >> 1
    return tf.map_fn(
        lambda seed: tf.random.stateless_uniform(shape, seed ^ salt),
        seeds,
        fn_output_signature=tf.float32,
    )


def shifted(images: tf.Tensor, where: tf.Tensor, reach: int) -> tf.Tensor:
    """Each image moved by up to `reach` rows and columns, as `where` [B,2] in 0..1 says.

    A strided network is blind to some patterns on its own grid, and a generator that it judges
    fills with them, unless the grid falls elsewhere each time.
    """
    side = images.shape[1]
    corners = tf.cast(where * (2 * reach + 1), tf.int32)
    rows, columns = tf.unstack(corners[..., None] + tf.range(side), axis=1)
    padded = tf.pad(images, [[0, 0], [reach, reach], [reach, reach], [0, 0]], "REFLECT")
    # Rows and columns are picked by 0/1 matrices [B,side,side+2·reach].
    down, across = (tf.one_hot(places, side + 2 * reach) for places in (rows, columns))
    return tf.matmul(down @ padded[..., 0], across, transpose_b=True)[..., None]


class SubPixelConv(Network):
    """Doubles the size: each cell computes the four that take its place.

    `blurred` adds a 2×2 mean, after which no checkerboard is left (Sugawara et al. 2018).
    """

    def __init__(
        self,
        channels: int,
        activation: str | None = None,
        start_at_zero: bool = False,
        blurred: bool = False,
    ) -> None:
        super().__init__()
        self.blurred = blurred
        initializer = "zeros" if start_at_zero else _icnr()
        self.conv = Conv(
            4 * channels, 3, padding="same", activation=activation, kernel_initializer=initializer
        )

    def call(self, x: tf.Tensor) -> tf.Tensor:
        doubled = tf.nn.depth_to_space(self.conv(x), 2)
        return tf.nn.avg_pool2d(doubled, 2, 1, "SAME") if self.blurred else doubled


def _icnr() -> Callable[..., tf.Tensor]:
    """One kernel four times over: four would start as a checkerboard, and pass for sharpness."""
    draw = keras.initializers.LecunNormal()
    return lambda shape, dtype: tf.tile(draw((*shape[:3], shape[3] // 4), dtype), [1, 1, 1, 4])
