import keras
import numpy as np
import pytest
import tensorflow as tf

from extensions.began import Began
from extensions.config import configure
from extensions.networks import Generator
from extensions.parts import from_bytes
from extensions.perceptual import RESNET_18, FeatureLoss
from extensions.structure import FaceGaussian
from extensions.vae import Vae
from tfgcrf import GaussianCRF
from tfgcrf.engine.weights import assign, named_variables, values_of
from tfgcrf.networks.hub import fetch_weights

SEEDS = tf.constant([[1, 2], [3, 4]])


def test_the_folded_features_are_those_of_resnet_on_three_channels(crops):
    weights = fetch_weights(RESNET_18)

    def layer(x, conv, norm, stride=1):
        kernel = weights[f"{conv}.weight"].transpose(2, 3, 1, 0)
        edge = [len(kernel) // 2] * 2
        x = tf.nn.conv2d(x, kernel, stride, [[0, 0], edge, edge, [0, 0]])
        parts = ("running_mean", "running_var", "bias", "weight")
        return tf.nn.batch_normalization(x, *(weights[f"{norm}.{p}"] for p in parts), 1e-5)

    rgb = (crops[:2, ..., None] / 255 - [0.485, 0.456, 0.406]) / [0.229, 0.224, 0.225]
    stem = tf.nn.relu(layer(rgb.astype(np.float32), "conv1", "bn1", 2))
    pooled = tf.nn.max_pool2d(stem, 3, 2, [[0, 0], [1, 1], [1, 1], [0, 0]])
    inner = tf.nn.relu(layer(pooled, "layer1.0.conv1", "layer1.0.bn1"))
    block = tf.nn.relu(pooled + layer(inner, "layer1.0.conv2", "layer1.0.bn2"))
    found = FeatureLoss().features(from_bytes(crops[:2]))
    inside = np.s_[:, 4:-4, 4:-4]  # the two pad with slightly different grays
    for ours, theirs in zip(found, (stem, inner, block), strict=True):
        np.testing.assert_allclose(ours[inside], theirs[inside], atol=2e-3)


@pytest.mark.parametrize(
    ("model_type", "changes", "objective"),
    [
        (Vae, ["similarity=dot"], "loss"),
        (Vae, ["similarity=intensity"], "loss"),
        (Began, ["similarity=distance"], "discriminator"),
        (Began, ["side=96"], "generator"),
    ],
)
def test_a_loss_reaches_every_weight_through_the_layer(crops, model_type, changes, objective):
    config, schedule = configure(model_type.__name__.lower(), "structured", ["width=2", *changes])
    keras.utils.set_random_seed(0)
    stage, scale = model_type(config).stage(schedule), config.side // 48
    batch = {"face": crops[:2].repeat(scale, 1).repeat(scale, 2), "seed": SEEDS}
    with tf.GradientTape() as tape:
        loss = stage.metrics(batch, 0.0, True)[objective]
    variables = stage.objectives[objective].variables
    assert all(np.abs(gradient).max() > 0 for gradient in tape.gradient(loss, variables))


@pytest.mark.parametrize("dense", [False, True])
def test_the_layer_smooths_the_decoders_output(dense):
    plain = Generator(configure("vae", "feature", ["width=2"])[0])
    structured = Generator(configure("vae", "structured", ["width=2"], dense)[0])
    assign(named_variables(plain), values_of(named_variables(structured)), "the structured one")
    unary, x = (np.array(model.draw(SEEDS[:1])) for model in (plain, structured))
    assert structured.structure.crf.window == (None if dense else 1)
    assert x.mean() == pytest.approx(unary.mean(), abs=1e-4)  # since (I − S)·1 = 0
    assert x.std() < 0.99 * unary.std()


@pytest.mark.parametrize("layer", ["weighted", "free"])
def test_learned_weights_start_as_the_smoothing_layer_and_are_trained(layer):
    smooth, learned = (
        Generator(configure("vae", "structured", ["width=2", f"layer={name}"])[0])
        for name in ("smooth", layer)
    )
    assign(named_variables(smooth), values_of(named_variables(learned)), "the learned one")
    with tf.GradientTape() as tape:
        faces = learned.draw(SEEDS)
        loss = tf.square(faces)
    np.testing.assert_allclose(faces, smooth.draw(SEEDS), atol=1e-6)
    assert np.abs(tape.gradient(loss, learned.structure.terms.conv.bias)).min() > 0


def test_the_contrastive_loss_has_the_gradient_of_the_exact_likelihood():
    rng, layer, pixels = np.random.default_rng(0), GaussianCRF(window=1), 9
    inputs = [tf.constant(rng.uniform(0.5, 1.5, (1, 3, 3, n)), tf.float32) for n in (1, 2, 1, 1)]
    face = tf.constant(rng.normal(size=(1, 3, 3, 1)), tf.float32)
    # These 18 noises have a mean square of I, so that the mean over them is exact.
    noise = tf.reshape(tf.eye(2 * pixels) * (2 * pixels) ** 0.5, [-1, pixels, 2])
    with tf.GradientTape(persistent=True) as tape:
        tape.watch(inputs)
        mean, *terms = (tf.repeat(one, len(noise), 0) for one in inputs)
        loss = tf.reduce_mean(
            FaceGaussian(mean, layer.system(*terms)).contrastive_loss(face, noise)
        )
        covariance = layer.system(*inputs[1:]).solve(tf.eye(pixels)[None])[0]
        residual = tf.reshape(face - inputs[0], [pixels, 1])
        exact = tf.reduce_sum(residual * tf.linalg.solve(covariance, residual))
        exact = (exact + tf.linalg.slogdet(covariance)[1]) / 2
    for found, wanted in zip(*(tape.gradient(one, inputs) for one in (loss, exact)), strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-3)


def test_a_face_drawn_from_the_likelihood_depends_on_its_seed_alone():
    generator = Generator(configure("vae", "structured", ["width=2", "layer=likelihood"])[0])
    faces = generator.draw(SEEDS)
    np.testing.assert_allclose(faces[1:], generator.draw(SEEDS[1:]), atol=1e-4)
    assert np.std(faces - generator.gaussian(generator.noise(SEEDS)[0]).mean) > 0.02


@pytest.mark.parametrize(("changes", "numbers"), [([], 8), (["bottleneck=3"], 3)])
def test_the_discriminator_can_have_a_code_of_another_size(changes, numbers):
    model = Began(configure("began", "plain", ["width=2", "code_width=8", *changes])[0])
    assert model.discriminator.encoder(model.generator.draw(SEEDS)).shape == (2, numbers)
    assert model.generator.noise(SEEDS)[0].shape == (2, 8)


def test_k_follows_the_balance_within_0_and_1():
    config, schedule = configure("began", "plain", ["width=2", "k_rate=0.5"])
    model = Began(config)
    steer = model.stage(schedule).after_step
    for real, generated, k, convergence in [
        (0.4, 0.1, 0.05, 0.5),
        (0.4, 0.9, 0.0, 1.1),
        (8.0, 0.0, 1.0, 12.0),
    ]:
        means = {"real": tf.constant(real), "generator": tf.constant(generated)}
        steer(means)
        assert (float(model.k), float(means["convergence"])) == pytest.approx((k, convergence))
