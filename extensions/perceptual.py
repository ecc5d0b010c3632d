"""The feature loss of Hou et al. (2017), on the first three convolutions of ResNet-18."""

from collections.abc import Mapping

import numpy as np
import tensorflow as tf
from keras import layers

from tfgcrf.networks.hub import Pretrained, fetch_weights
from tfgcrf.networks.parts import Network

RESNET_18 = Pretrained(
    "timm/resnet18.a1_in1k",
    revision="491b427b45c94c7fb0e78b5474cc919aff584bbf",
    sha256="80c49dee3da4822c009c5a7fe591e9223c5a2cfcf95a4067ca4dfb5a7b89c612",
)
_MEAN = np.array([0.485, 0.456, 0.406])
_STD = np.array([0.229, 0.224, 0.225])
_FLAT = 1e-2  # added to a feature map's variance, so that a blank picture has a finite loss


class FeatureLoss(Network):
    def __init__(self) -> None:
        super().__init__()
        weights = fetch_weights(RESNET_18)
        kernel, bias = _with_norm(weights, "conv1", "bn1")
        # All three channels hold the same gray, so they and their normalization fold into one.
        bias = bias + (0.5 - _MEAN) / _STD @ kernel.sum((0, 1))
        kernel = np.einsum("hwio,i->hwo", kernel, 0.5 / _STD)
        # 7×7 at stride 2 is 4×4 on 2×2 blocks, and one channel alone makes poor use of a CPU.
        blocks = np.pad(kernel, [(1, 0), (1, 0), (0, 0)]).reshape(4, 2, 4, 2, -1).swapaxes(1, 2)
        self.stem = _frozen(blocks.reshape(4, 4, 4, -1), bias, "valid")
        self.first = _frozen(*_with_norm(weights, "layer1.0.conv1", "layer1.0.bn1"), "same")
        self.second = _frozen(*_with_norm(weights, "layer1.0.conv2", "layer1.0.bn2"), "same")

    def features(self, images: tf.Tensor) -> list[tf.Tensor]:
        """[B,H,W,1] in −1..1 -> the maps after each ReLU: one at half size, two at a quarter."""
        blocks = tf.nn.space_to_depth(tf.pad(images, [[0, 0], [4, 2], [4, 2], [0, 0]]), 2)
        stem = tf.nn.relu(self.stem(blocks))
        pooled = tf.nn.max_pool2d(tf.pad(stem, [[0, 0], [1, 0], [1, 0], [0, 0]]), 3, 2, "VALID")
        inner = tf.nn.relu(self.first(pooled))
        return [stem, inner, tf.nn.relu(pooled + self.second(inner))]

    def call(self, images: tf.Tensor, targets: tf.Tensor) -> tf.Tensor:
        """[B]: each map's squared error over the target's variance across places, averaged."""
        errors = []
        for found, wanted in zip(self.features(images), self.features(targets), strict=True):
            center = tf.reduce_mean(wanted, [1, 2], keepdims=True)
            errors.append(squared_error(found, wanted) / (squared_error(wanted, center) + _FLAT))
        return tf.add_n(errors) / len(errors)


def squared_error(maps: tf.Tensor, others: tf.Tensor) -> tf.Tensor:
    return tf.reduce_mean(tf.square(maps - others), [1, 2, 3])


def _with_norm(
    weights: Mapping[str, np.ndarray], conv: str, norm: str
) -> tuple[np.ndarray, np.ndarray]:
    """A kernel [h,w,in,out] and a bias that hold the batch norm after them."""
    gain = weights[f"{norm}.weight"] / np.sqrt(weights[f"{norm}.running_var"] + 1e-5)
    bias = weights[f"{norm}.bias"] - gain * weights[f"{norm}.running_mean"]
    return weights[f"{conv}.weight"].transpose(2, 3, 1, 0) * gain, bias


def _frozen(kernel: np.ndarray, bias: np.ndarray, padding: str) -> layers.Conv2D:
    conv = layers.Conv2D(len(bias), kernel.shape[:2], padding=padding, trainable=False)
    conv.build((None, None, None, kernel.shape[2]))
    conv.set_weights([kernel, bias])
    return conv
