"""Repair's three networks. Each is a U-Net that works at half size and below, where a wide view
is cheap: one finds damage, one fills holes, and one tells where eyes and mouths are."""

import functools
from itertools import pairwise
from pathlib import Path
from typing import ClassVar, Literal

import cv2
import keras
import numpy as np
import tensorflow as tf

from tfgcrf.engine.folder import read_model_folder
from tfgcrf.engine.settings import Section
from tfgcrf.engine.weights import assign, named_variables
from tfgcrf.networks.parts import Network, default_keras_settings

SHIPPED = Path(__file__).parent / "pretrained"
STRIDE = 16  # of the coarsest level; a picture's sides must be multiples of it
_TOP_HAT = np.ones((11, 11), np.uint8)
_SOFT_STEP = 12.0  # gray levels: larger differences are compressed, so that faint ones count
_RARE = -3.0  # added to a logit, so that an untrained network starts near the right odds

Name = Literal["damage", "filling", "faces"]


class UNetConfig(Section):
    architecture: Name
    widths: tuple[int, int, int, int]  # at 1/2, 1/4, 1/8 and 1/16 of the size


class MatrixConv(keras.layers.Layer):
    """A convolution whose kernel is kept as a matrix, which is what the Muon optimizer takes."""

    def __init__(self, inputs: int, outputs: int, size: int = 3, stride: int = 1) -> None:
        super().__init__()
        self._kernel_shape, self._stride = (size, size, inputs, outputs), stride
        self.kernel = self.add_weight((size * size * inputs, outputs), "lecun_normal")
        self.bias = self.add_weight((outputs,), "zeros")

    def call(self, x: tf.Tensor) -> tf.Tensor:
        kernel = tf.reshape(self.kernel, self._kernel_shape)
        return tf.nn.bias_add(tf.nn.conv2d(x, kernel, self._stride, "SAME"), self.bias)


class UNet(Network):
    """Features [B,H,W,C] -> one number a pixel, [B,H,W].

    Give it two pictures or more: `networks.parts.Conv` says why a batch of one can be slow.
    """

    FEATURES: ClassVar[int]

    def __init__(self, config: UNetConfig) -> None:
        super().__init__(autocast=False)  # bfloat16 would round the gray levels
        widths, pairs = config.widths, list(pairwise(config.widths))
        self.down = [MatrixConv(self.FEATURES, widths[0], 4, 2)]
        self.down += [MatrixConv(fine, coarse, 3, 2) for fine, coarse in pairs]
        self.across = [MatrixConv(width, width) for width in widths]
        self.bottom = MatrixConv(widths[-1], widths[-1])
        self.enlarge = [MatrixConv(coarse, 4 * fine, 1) for fine, coarse in pairs]
        self.up = [MatrixConv(fine, fine) for fine, _ in pairs]
        self.out = MatrixConv(widths[0], 4, 1)

    def down_and_up(self, channels: list[tf.Tensor]) -> tf.Tensor:
        x, skips = tf.concat(channels, -1), []
        for down, across in zip(self.down, self.across, strict=True):
            x = tf.nn.relu(down(x))
            x += tf.nn.relu(across(x))
            skips.append(x)
        x = skips.pop() + tf.nn.relu(self.bottom(x))
        for enlarge, up in zip(self.enlarge[::-1], self.up[::-1], strict=True):
            x = tf.nn.relu(up(tf.nn.relu(tf.nn.depth_to_space(enlarge(x), 2) + skips.pop())))
        return tf.nn.depth_to_space(tf.cast(self.out(x), tf.float32), 2)[..., 0]


class DamageNetwork(UNet):
    """`rank_features` -> the logit of damage."""

    FEATURES = 4

    def call(self, features: tf.Tensor) -> tf.Tensor:
        gray, median, light, dark = tf.split(tf.cast(features, tf.float32), self.FEATURES, -1)
        steps = [_compressed(2 * (gray - median)), _compressed(light) - 1, _compressed(dark) - 1]
        return self.down_and_up([_centered(gray), *steps]) + _RARE


class FillingNetwork(UNet):
    """`hole_features` -> gray levels. It corrects the smooth fill that it is given."""

    FEATURES = 3

    def call(self, features: tf.Tensor) -> tf.Tensor:
        gray, detail, holes = tf.split(features, self.FEATURES, -1)
        return gray[..., 0] + 8 * self.down_and_up([_centered(gray), detail / 12, 2 * holes])


class FaceNetwork(UNet):
    """`hole_features` -> the logit that an eye or a mouth is there, or was before the hole."""

    FEATURES = 3

    def call(self, features: tf.Tensor) -> tf.Tensor:
        gray, detail, holes = tf.split(features, self.FEATURES, -1)
        return self.down_and_up([_centered(gray), _compressed(detail), 2 * holes]) + _RARE


NETWORKS: dict[Name, type[UNet]] = {
    "damage": DamageNetwork,
    "filling": FillingNetwork,
    "faces": FaceNetwork,
}


def rank_features(gray: np.ndarray) -> np.ndarray:
    """uint8 [H,W] -> uint8 [H,W,4]: the gray, its median, and its light and dark top-hats.

    Convolutions would take long to learn these rank filters, which tell a line from an edge.
    """
    light, dark = (
        cv2.morphologyEx(gray, kind, _TOP_HAT) for kind in (cv2.MORPH_TOPHAT, cv2.MORPH_BLACKHAT)
    )
    return cv2.merge([gray, cv2.medianBlur(gray, 5), light, dark])


def hole_features(levels: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """float32 [H,W] in 0..255 -> [H,W,3]: it with its holes smoothly filled, its detail, the holes.

    Nothing of what the holes held is in them.
    """
    missing = holes.astype(np.float32)
    smooth = _pushed_and_pulled(levels * (1 - missing), 1 - missing)
    return cv2.merge([smooth, smooth - cv2.GaussianBlur(smooth, (0, 0), 2.5), missing])


def _pushed_and_pulled(weighted: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Gortler et al.'s interpolation (1996): what a level lacks is taken from the next coarser."""
    known = weighted / np.maximum(weights, 1e-6)
    if weights.min() > 0.3 or max(weights.shape) == 1:
        return known
    coarse = _pushed_and_pulled(cv2.pyrDown(weighted), cv2.pyrDown(weights))
    trust = np.minimum(weights / 0.3, 1)
    return trust * known + (1 - trust) * cv2.pyrUp(coarse, dstsize=weights.shape[::-1])


def _centered(gray: tf.Tensor) -> tf.Tensor:
    return gray / 48 - 2.5


def _compressed(step: tf.Tensor) -> tf.Tensor:
    return 3 * step / (tf.abs(step) + _SOFT_STEP)


class Trained:
    """A network with the weights of a model folder, traced once for pictures of any size."""

    def __init__(self, folder: Path) -> None:
        stored = read_model_folder(folder, UNetConfig)
        with default_keras_settings():
            network = NETWORKS[stored.config.architecture](stored.config)
        assign(named_variables(network), stored.weights, folder)
        self.id = stored.id
        shape = tf.TensorSpec([None, None, None, network.FEATURES])
        self._run = tf.function(network, autograph=False).get_concrete_function(shape)

    def __call__(self, features: np.ndarray) -> np.ndarray:
        return self._run(tf.cast(features, tf.float32)).numpy()


@functools.cache
def shipped(name: Name) -> Trained:
    return Trained(SHIPPED / name)
