"""Each network at full width, against the supplement's own description of it."""

import keras
import numpy as np
import pytest
import tensorflow as tf

from tfgcrf.networks.paper.decoder import DecoderBody, DecoderTop
from tfgcrf.networks.paper.encoder import Encoder
from tfgcrf.networks.paper.gray_encoder import GrayEncoder
from tfgcrf.networks.paper.mdn import Mdn
from tfgcrf.networks.paper.structure_encoder import StructureEncoder

GRAY_MAPS = [(1, 4, 4, 1024), (1, 8, 8, 512), (1, 16, 16, 256), (1, 32, 32, 128)]


@pytest.fixture
def layers_run(monkeypatch):
    """Every layer that runs, in the supplement's notation, with its input and output sizes."""
    seen = []

    def size(x):
        return "×".join(map(str, x.shape[1:]))

    def watch(kind, name):
        call = kind.call

        def watched(layer, inputs, training=None):
            output = call(layer, inputs)
            seen.append(f"{size(inputs)} {name(layer)} {size(output)}" if name else "B")
            return output

        monkeypatch.setattr(kind, "call", watched)

    watch(
        keras.layers.Conv2D,
        lambda c: f"C_{c.activation.__name__}({c.kernel_size[0]},{c.strides[0]})",
    )
    watch(keras.layers.Dense, lambda d: f"FC_{d.activation.__name__}")
    watch(keras.layers.BatchNormalization, None)
    return seen


def normalized(*convolutions):
    return [step for convolution in convolutions for step in (convolution, "B")]


def test_encoder(layers_run):
    mean, deviation = Encoder(1)(tf.zeros([1, 64, 64, 2]))
    assert layers_run == [
        *normalized(
            "64×64×2 C_relu(5,2) 32×32×128",
            "32×32×128 C_relu(5,2) 16×16×256",
            "16×16×256 C_relu(5,2) 8×8×512",
            "8×8×512 C_relu(4,2) 4×4×1024",
        ),
        "16384 FC_linear 64",
        "16384 FC_softplus 64",
    ]
    assert mean.shape == deviation.shape == (1, 64)
    assert np.min(deviation) > 0


def test_gray_maps():
    assert [tuple(f.shape) for f in GrayEncoder(1)(tf.zeros([1, 64, 64, 1]))] == GRAY_MAPS


def test_decoder(layers_run):
    features = DecoderBody(1)(tf.zeros([1, 64]), [tf.zeros(shape) for shape in GRAY_MAPS])
    assert layers_run == normalized(
        f"4×4×{64 + 1024} C_relu(4,1) 4×4×1024",
        f"8×8×{1024 + 512} C_relu(5,1) 8×8×512",
        f"16×16×{512 + 256} C_relu(5,1) 16×16×256",
        "16×16×256 C_relu(5,1) 16×16×128",
    )
    layers_run.clear()
    DecoderTop(1)(features)
    assert layers_run == [
        f"32×32×{128 + 128} C_relu(5,1) 32×32×64",
        "B",
        "32×32×64 C_linear(5,1) 32×32×2",
    ]


def test_structure_encoder(layers_run):
    assert StructureEncoder(1)(tf.zeros([1, 32, 32, 1])).shape == (1, 32, 32, 512)
    assert layers_run == [
        *normalized(
            "32×32×1 C_relu(5,1) 32×32×16",
            "32×32×16 C_relu(5,1) 32×32×32",
            "32×32×32 C_relu(5,1) 32×32×64",
            "32×32×64 C_relu(5,1) 32×32×128",
            "32×32×128 C_relu(5,1) 32×32×256",
        ),
        "32×32×256 C_relu(5,1) 32×32×512",
    ]


def test_mdn(layers_run):
    mixture = Mdn(1)(tf.zeros([1, 28, 28, 384]))
    assert layers_run == [
        "28×28×384 C_linear(1,1) 28×28×512",
        *normalized(
            "28×28×512 C_relu(5,1) 28×28×384",
            "28×28×384 C_relu(5,1) 28×28×320",
            "28×28×320 C_relu(5,1) 28×28×288",
            "28×28×288 C_relu(5,2) 14×14×256",
            "14×14×256 C_relu(5,1) 14×14×128",
        ),
        "25088 FC_relu 4096",
        f"4096 FC_linear {8 * 64 + 8}",
    ]
    assert mixture.logits.shape == (1, 8)
    assert mixture.means.shape == (1, 8, 64)
    np.testing.assert_allclose(mixture.scale_tril[0], np.tile(0.1 * np.eye(64), (8, 1, 1)))


def test_width_scales_the_hidden_layers_and_not_the_code():
    maps = GrayEncoder(1 / 8)(tf.zeros([1, 64, 64, 1]))
    assert [f.shape[-1] for f in maps] == [128, 64, 32, 16]
    assert Encoder(1 / 8)(tf.zeros([1, 64, 64, 2]))[0].shape == (1, 64)
