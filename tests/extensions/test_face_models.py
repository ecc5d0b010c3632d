import keras
import numpy as np
import pytest
import tensorflow as tf

from extensions.began import Began
from extensions.config import configure
from extensions.networks import Generator
from extensions.parts import SubPixelConv, from_bytes
from extensions.perceptual import FeatureLoss
from extensions.structure import FaceGaussian
from extensions.vae import Vae
from tfgcrf import GaussianCRF
from tfgcrf.engine.weights import assign, named_variables, values_of
from tfgcrf.networks.hub import RESNET_18, fetch_weights

SEEDS = tf.constant([[1, 2], [3, 4]])


def test_the_folded_features_are_those_of_resnet_on_three_channels(crops):
    weights = fetch_weights(RESNET_18)

    def layer(x, conv, norm, stride=1):
        kernel = weights[f"{conv}.weight"].transpose(2, 3, 1, 0)
        edge = [len(kernel) // 2] * 2
        x = tf.nn.conv2d(x, kernel, stride, [[0, 0], edge, edge, [0, 0]])
        parts = ("running_mean", "running_var", "bias", "weight")
        return tf.nn.batch_normalization(x, *(weights[f"{norm}.{p}"] for p in parts), 1e-5)

    gray = np.tile(crops[:1], (1, 3, 3))
    rgb = (gray[..., None] / 255 - [0.485, 0.456, 0.406]) / [0.229, 0.224, 0.225]
    stem = tf.nn.relu(layer(rgb.astype(np.float32), "conv1", "bn1", 2))
    x = tf.nn.max_pool2d(stem, 3, 2, [[0, 0], [1, 1], [1, 1], [0, 0]])
    maps = [stem]
    for name, stride in ("layer1.0", 1), ("layer1.1", 1), ("layer2.0", 2):
        inner = tf.nn.relu(layer(x, f"{name}.conv1", f"{name}.bn1", stride))
        if stride == 2:
            x = layer(x, f"{name}.downsample.0", f"{name}.downsample.1", 2)
        x = tf.nn.relu(x + layer(inner, f"{name}.conv2", f"{name}.bn2"))
        maps += [inner, x]
    for ours, theirs in zip(FeatureLoss(3).features(from_bytes(gray)), maps, strict=True):
        edge = ours.shape[1] // 3  # the two pad with slightly different grays
        inside = np.s_[:, edge:-edge, edge:-edge]
        np.testing.assert_allclose(ours[inside], theirs[inside], atol=2e-3)


@pytest.mark.parametrize(
    ("model_type", "changes", "objective"),
    [
        (Vae, ["layer=smooth", "similarity=dot"], "loss"),
        (Vae, ["layer=smooth", "similarity=intensity"], "loss"),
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
    rough = ["width=2", "blurred_doublings=0", "layer=smooth"]
    plain = Generator(configure("vae", "feature", rough)[0])
    structured = Generator(configure("vae", "structured", rough, dense)[0])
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


@pytest.mark.parametrize("dense", [False, True])
def test_a_face_drawn_from_the_likelihood_depends_on_its_seed_alone(dense):
    generator = Generator(configure("vae", "structured", ["width=2", "temperature=1"], dense)[0])
    faces = generator.draw(SEEDS)
    np.testing.assert_allclose(faces[1:], generator.draw(SEEDS[1:]), atol=1e-4)
    assert np.std(faces - generator.gaussian(generator.noise(SEEDS)[0]).mean) > 0.02


def test_the_temperature_scales_a_draws_distance_from_the_mode():
    faces = []
    for temperature in (0, 0.25, 1):
        keras.utils.set_random_seed(0)
        config = configure("vae", "structured", ["width=2", f"temperature={temperature}"])[0]
        faces.append(Generator(config).draw(SEEDS))
    mode, cool, full = faces
    assert np.std(full - mode) > 0.02
    np.testing.assert_allclose(4 * (cool - mode), full - mode, atol=1e-3)


def test_a_blurred_doubling_leaves_no_checkerboard():
    flat, spreads = tf.ones([2, 6, 6, 3]), []
    for blurred in (False, True):
        double = SubPixelConv(1, blurred=blurred)
        double(flat)
        double.conv.bias.assign([0, 1, 2, 3])
        spreads.append(np.ptp(double(flat)[:, 3:-3, 3:-3]))
    assert spreads == pytest.approx([3, 0], abs=1e-5)


def test_a_begans_generator_starts_by_drawing_what_its_discriminator_decodes(crops):
    changes = ["width=2", "code_width=4", "prior_components=1", "autoencoder_share=0.5"]
    config, schedule = configure("began", "plain", changes)
    keras.utils.set_random_seed(0)
    model, one_face = Began(config), crops[:1].repeat(8, 0)
    model.discriminator.encoder.out.bias.assign([3, -2, 1, 4])  # far beyond the least deviation
    first, *_ = model.stages(schedule, lambda encode: np.array(encode({"face": one_face})))
    first.finish()
    judge = model.discriminator
    decoded = judge.decoder(judge.encoder(from_bytes(one_face[:2])))
    np.testing.assert_allclose(model.generator.draw(SEEDS), decoded, atol=0.02 * np.std(decoded))


@pytest.mark.parametrize(("changes", "numbers"), [([], 8), (["bottleneck=3"], 3)])
def test_the_discriminator_can_have_a_code_of_another_size(changes, numbers):
    model = Began(configure("began", "plain", ["width=2", "code_width=8", *changes])[0])
    assert model.discriminator.encoder(model.generator.draw(SEEDS)).shape == (2, numbers)
    assert model.generator.noise(SEEDS)[0].shape == (2, 8)


def test_k_follows_the_balance_within_0_and_1():
    config, schedule = configure("began", "plain", ["width=2", "k_rate=0.5", "gamma=0.5"])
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
