"""A distribution over a/b for each cell, on a 16×16 table that is finest near gray."""

import numpy as np
import tensorflow as tf

from tfgcrf.networks.parts import AB_UNIT, Mlp, Network

_SIDE = 16
_GRAY = 7  # the row and column that hold a = b = 0
_SCALE, _RATE = 15.0 / AB_UNIT, 0.315  # steps of 5 at gray, and a range of -67 to 93

_AXIS = _SCALE * np.sinh(_RATE * (np.arange(_SIDE) - _GRAY))
BIN_COLORS = np.stack(np.meshgrid(_AXIS, _AXIS, indexing="ij"), -1).reshape(-1, 2).astype("float32")


class Bins(Network):
    """features [B,P,F] -> logits [B,P,256]."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.head = Mlp(width, len(BIN_COLORS), start_at_zero=True)

    def call(self, features: tf.Tensor) -> tf.Tensor:
        return self.head(features) - 2 * np.linalg.norm(BIN_COLORS, axis=1)


def cross_entropy(logits: tf.Tensor, colors: tf.Tensor) -> tf.Tensor:
    """Of `colors` [B,P,2], each shared among the four bins around it: [B,P]."""
    place = tf.clip_by_value(tf.asinh(colors / _SCALE) / _RATE + _GRAY, 0, _SIDE - 1)
    a, b = tf.unstack(tf.nn.relu(1 - tf.abs(place[..., None] - np.arange(_SIDE))), axis=2)
    target = tf.reshape(a[..., :, None] * b[..., None, :], tf.shape(logits))
    return tf.nn.softmax_cross_entropy_with_logits(tf.stop_gradient(target), logits)


def is_skin_color(colors: np.ndarray) -> np.ndarray:
    """Which of Lab's a and b [N,2] have a hue and a chroma that skin of some complexion has."""
    ab = colors @ [1, 1j]
    return (np.abs(np.angle(ab, deg=True) - 48) < 27) & (np.abs(np.abs(ab) - 25) < 17)


def skin_share(logits: tf.Tensor) -> tf.Tensor:
    """The probability of skin's colors, [B,P,1]."""
    return tf.nn.softmax(logits) @ is_skin_color(AB_UNIT * BIN_COLORS)[:, None].astype(np.float32)


def doubt(logits: tf.Tensor) -> tf.Tensor:
    """1 − |E x|² / E|x|², [B,P,1]: near 0 if the color x is known, and 1 if its hue is not."""
    shares = tf.nn.softmax(logits)
    squared_mean = tf.reduce_sum(tf.square(shares @ BIN_COLORS), -1, keepdims=True)
    return 1 - squared_mean / (shares @ np.square(BIN_COLORS).sum(1, keepdims=True) + 1e-9)
