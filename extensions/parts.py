"""What the face networks are built from. Gray runs from −1 to 1."""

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


class SubPixelConv(Network):
    """Doubles the size: each cell computes the four that take its place."""

    def __init__(
        self, channels: int, activation: str | None = None, start_at_zero: bool = False
    ) -> None:
        super().__init__()
        initializer = "zeros" if start_at_zero else _icnr()
        self.conv = Conv(
            4 * channels, 3, padding="same", activation=activation, kernel_initializer=initializer
        )

    def call(self, x: tf.Tensor) -> tf.Tensor:
        return tf.nn.depth_to_space(self.conv(x), 2)


def _icnr() -> Callable[..., tf.Tensor]:
    """One kernel four times over: four would start as a checkerboard, and pass for sharpness."""
    draw = keras.initializers.LecunNormal()
    return lambda shape, dtype: tf.tile(draw((*shape[:3], shape[3] // 4), dtype), [1, 1, 1, 4])
