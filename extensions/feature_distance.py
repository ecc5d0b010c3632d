"""A distance between sets of faces that sees through noise, by a network no model trains on."""

import functools
from collections.abc import Callable

import numpy as np
import tensorflow as tf

from tfgcrf.networks.backbone import PATCH, load_backbone

_BLOCK = 6
_CHUNK = 32


def features(faces: np.ndarray) -> np.ndarray:
    """uint8 [N,side,side] -> [N,384]: the mean of DINOv2's patch tokens, halfway through it."""
    embed = _embedder(faces.shape[1])
    return np.concatenate([embed(faces[i : i + _CHUNK]) for i in range(0, len(faces), _CHUNK)])


@functools.cache
def _embedder(side: int) -> Callable[[np.ndarray], tf.Tensor]:
    backbone = load_backbone()
    enlarged = PATCH * 5 * max(1, side // 48)  # never smaller, which would hide blur and noise

    @tf.function(input_signature=[tf.TensorSpec([None, side, side], tf.uint8)], autograph=False)
    def embed(faces: tf.Tensor) -> tf.Tensor:
        gray = tf.image.resize(faces[..., None], (enlarged, enlarged), "bicubic") / 255
        return tf.reduce_mean(backbone(gray, blocks=(_BLOCK,)), [1, 2])

    return embed


def kernel_distance(x: np.ndarray, y: np.ndarray) -> float:
    """The unbiased squared maximum mean discrepancy under k(u, v) = (u·v/d + 1)³, as in KID.

    Unlike a Fréchet distance it is near 0 for two samples of one distribution, however small.
    """

    def kernel(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return (u.astype(np.float64) @ v.T / u.shape[1] + 1) ** 3

    def within(u: np.ndarray) -> float:
        return kernel(u, u)[~np.eye(len(u), dtype=bool)].mean()

    return float(within(x) + within(y) - 2 * kernel(x, y).mean())
