"""The feature loss of Hou et al. (2017), on the stem and the first blocks of ResNet-18."""

from collections.abc import Mapping

import numpy as np
import tensorflow as tf
from keras import layers

from tfgcrf.networks.hub import RESNET_18, fetch_weights
from tfgcrf.networks.parts import Network

_MEAN = np.array([0.485, 0.456, 0.406])
_STD = np.array([0.229, 0.224, 0.225])
_FLAT = 1e-2  # added to a feature map's variance, so that a blank picture has a finite loss
_BLOCKS = ("layer1.0", "layer1.1", "layer2.0")


class Block(Network):
    """A residual block, frozen. One that has a shortcut of its own halves the size."""

    def __init__(self, weights: Mapping[str, np.ndarray], name: str) -> None:
        super().__init__()
        self.shortcut, stride = None, 1
        if f"{name}.downsample.0.weight" in weights:
            folded = _with_norm(weights, f"{name}.downsample.0", f"{name}.downsample.1")
            self.shortcut, stride = _frozen(*folded, "valid", 2), 2
        first = _with_norm(weights, f"{name}.conv1", f"{name}.bn1")
        self.first = _frozen(*first, "same" if stride == 1 else "valid", stride)
        self.second = _frozen(*_with_norm(weights, f"{name}.conv2", f"{name}.bn2"), "same")

    def call(self, x: tf.Tensor) -> list[tf.Tensor]:
        """The maps after both ReLUs."""
        inner = tf.nn.relu(self.first(x if self.shortcut is None else _padded_before(x)))
        carried = x if self.shortcut is None else self.shortcut(x)
        return [inner, tf.nn.relu(carried + self.second(inner))]


class FeatureLoss(Network):
    def __init__(self, blocks: int) -> None:
        super().__init__()
        weights = fetch_weights(RESNET_18)
        kernel, bias = _with_norm(weights, "conv1", "bn1")
        # All three channels hold the same gray, so they and their normalization fold into one.
        bias = bias + (0.5 - _MEAN) / _STD @ kernel.sum((0, 1))
        kernel = np.einsum("hwio,i->hwo", kernel, 0.5 / _STD)
        # 7×7 at stride 2 is 4×4 on 2×2 blocks, and one channel alone makes poor use of a CPU.
        folded = np.pad(kernel, [(1, 0), (1, 0), (0, 0)]).reshape(4, 2, 4, 2, -1).swapaxes(1, 2)
        self.stem = _frozen(folded.reshape(4, 4, 4, -1), bias, "valid")
        self.blocks = [Block(weights, name) for name in _BLOCKS[:blocks]]

    def features(self, images: tf.Tensor) -> list[tf.Tensor]:
        """[B,H,W,1] in −1..1 -> the maps after each ReLU: the stem's, and two of each block."""
        folded = tf.nn.space_to_depth(tf.pad(images, [[0, 0], [4, 2], [4, 2], [0, 0]]), 2)
        maps = [tf.nn.relu(self.stem(folded))]
        x = tf.nn.max_pool2d(_padded_before(maps[0]), 3, 2, "VALID")
        for block in self.blocks:
            maps += block(x)
            x = maps[-1]
        return maps

    def call(self, images: tf.Tensor, targets: tf.Tensor) -> tf.Tensor:
        """[B]: each map's squared error over the target's variance across places, averaged."""
        errors = []
        for found, wanted in zip(self.features(images), self.features(targets), strict=True):
            center = tf.reduce_mean(wanted, [1, 2], keepdims=True)
            errors.append(squared_error(found, wanted) / (squared_error(wanted, center) + _FLAT))
        return tf.add_n(errors) / len(errors)


def squared_error(maps: tf.Tensor, others: tf.Tensor) -> tf.Tensor:
    return tf.reduce_mean(tf.square(maps - others), [1, 2, 3])


def _padded_before(maps: tf.Tensor) -> tf.Tensor:
    """For a window of 3 at stride 2, ResNet pads above and left, where "same" pads opposite."""
    return tf.pad(maps, [[0, 0], [1, 0], [1, 0], [0, 0]])


def _with_norm(
    weights: Mapping[str, np.ndarray], conv: str, norm: str
) -> tuple[np.ndarray, np.ndarray]:
    """A kernel [h,w,in,out] and a bias that hold the batch norm after them."""
    gain = weights[f"{norm}.weight"] / np.sqrt(weights[f"{norm}.running_var"] + 1e-5)
    bias = weights[f"{norm}.bias"] - gain * weights[f"{norm}.running_mean"]
    return weights[f"{conv}.weight"].transpose(2, 3, 1, 0) * gain, bias


def _frozen(kernel: np.ndarray, bias: np.ndarray, padding: str, stride: int = 1) -> layers.Conv2D:
    conv = layers.Conv2D(len(bias), kernel.shape[:2], stride, padding, trainable=False)
    conv.build((None, None, None, kernel.shape[2]))
    conv.set_weights([kernel, bias])
    return conv
