"""Resizing and levels for the small copies of a photo that networks read."""

import tensorflow as tf

_MAX_GAIN = 2.5  # a nearly blank picture is not stretched into its grain


def resize(images: tf.Tensor, size: tf.Tensor | tuple[int, int]) -> tf.Tensor:
    """Antialiased bicubic resize of [B,H,W,C] or [H,W,C] to `size` (rows, columns)."""
    return tf.image.resize(images, size, method="bicubic", antialias=True)


def pool(images: tf.Tensor, factor: int) -> tf.Tensor:
    """The mean of each `factor` × `factor` block of [B,H,W,C]."""
    return tf.nn.avg_pool2d(images, factor, factor, "VALID")


def stretch_levels(gray: tf.Tensor) -> tf.Tensor:
    """Spread each picture of [B,H,W,1] over 0..1, so that a faded print reads as a fresh one."""
    values = tf.reshape(tf.image.resize(gray, (64, 64), method="area"), [-1, 64 * 64])
    high = tf.math.top_k(values, 12).values[:, -1, None, None, None]
    low = -tf.math.top_k(-values, 12).values[:, -1, None, None, None]
    span = tf.maximum(high - low, 1 / _MAX_GAIN)
    # When the gain is capped, the unused range is shared out as it was in the picture.
    offset = (span - (high - low)) * low / tf.maximum(1 - (high - low), 1e-3)
    return tf.clip_by_value(0.03 + 0.94 * (gray - low + offset) / span, 0.0, 1.0)
