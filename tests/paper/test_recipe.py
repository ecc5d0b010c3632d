import json

import keras
import numpy as np
import pytest
import skimage.data
import tensorflow as tf
from PIL import Image

from tests.paper.small_run import STEPS, random_batch, small_recipe
from tfgcrf.engine.weights import named_variables, values_of
from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.model.folder import read_folder
from tfgcrf.networks.mixture import Mixture
from tfgcrf.networks.paper.blocks import dense_input
from tfgcrf.networks.parts import AB_UNIT
from tfgcrf.training.config import load_config
from tfgcrf.training.paper_recipe import (
    draw_mask,
    nearest_component_loss,
    rebalanced_error,
    shown_share,
)
from tfgcrf.training.trainer import train

pytestmark = pytest.mark.usefixtures("unoptimized_graphs")

VAE = {"encoder", "gray_encoder", "decoder_body", "decoder_top"}


def networks_changed(before, after):
    return {name.split(".")[0] for name in before if not np.array_equal(before[name], after[name])}


def test_the_mask_hides_cells_from_the_first_step_and_more_with_time():
    shares = [float(shown_share(tf.constant(epoch / 15))) for epoch in range(15)]
    assert shares == pytest.approx([0.75] * 4 + [0.5, 0.5, 0.25, 0.25] + [0.1] * 7)


@pytest.mark.parametrize(("share", "count"), [(1.0, 1024), (0.75, 768), (0.1, 102)])
def test_a_mask_shows_exactly_its_share(share, count):
    masks = draw_mask(tf.constant([[1, 2], [3, 4]]), tf.constant(share)).numpy()
    assert masks.sum((1, 2, 3)).tolist() == [count, count]
    assert np.array_equal(*masks) == (share == 1)


def test_dropout_follows_each_examples_seed_and_keeps_the_mean():
    ones = tf.ones([3, 100, 100])
    dropped = dense_input(ones, tf.constant([[1, 2], [3, 4], [1, 2]])).numpy()
    assert np.array_equal(dropped[0], dropped[2]) and not np.array_equal(dropped[0], dropped[1])
    assert (dropped == 0).mean() == pytest.approx(0.2, abs=0.01)
    assert dropped.mean() == pytest.approx(1, abs=0.02)
    assert np.all(dense_input(ones, None) == 1)


def test_the_mdn_loss_is_that_of_the_nearest_component_even_if_it_is_unlikely():
    means = np.random.default_rng(0).normal(size=(1, 8, 64)).astype(np.float32)
    weights = np.array([[0.3, 0.2, 0.2, 0.01, 0.1, 0.1, 0.05, 0.04]], np.float32)
    mixture = Mixture(tf.math.log(weights), means, tf.linalg.diag(0.1 * tf.ones_like(means)))
    loss = nearest_component_loss(mixture, tf.constant(means[:, 3] + 0.05))
    assert loss.numpy() == pytest.approx([-np.log(0.01) + 64 * 0.05**2 / (2 * 0.1**2)], rel=1e-4)


def test_the_rebalanced_error_counts_a_rare_color_for_more():
    # Three photos of one color each, with a chroma of 0, 40 and 120. All are off by 4 in a and b.
    colors = tf.constant([[0.0, 0.0], [24.0, -32.0], [120.0, 0.0]])[:, None] * tf.ones([1024, 1])
    errors = rebalanced_error((colors + 4) / AB_UNIT, colors / AB_UNIT)
    frequencies = np.exp([-2.2, -7.2, -12.2])
    assert errors.numpy() == pytest.approx(np.sqrt(8192 * (4 / 128) ** 2 / frequencies), rel=1e-4)


def test_the_rebalanced_loss_takes_up_its_kl_term_over_a_stage():
    stage, batch = small_recipe("model.loss=rebalanced").stages(STEPS)[0], random_batch(2)
    first, last = (stage.metrics(batch, tf.constant(done), False) for done in (0.0, 1.0))
    np.testing.assert_allclose(last["loss"] - first["loss"], 0.32 * last["kl"], rtol=1e-3)


@pytest.mark.parametrize(
    ("crf", "number", "trained"),
    [
        (True, 0, VAE),
        (True, 1, {"decoder_top", "structure_encoder"}),
        (False, 1, {"decoder_top"}),
        (True, 2, {"mdn"}),
    ],
)
def test_a_stage_moves_its_own_networks_alone(crf, number, trained):
    recipe, batch = small_recipe(f"model.crf={crf}"), random_batch(2)
    stage, variables = recipe.stages(STEPS)[number], named_variables(recipe.model)
    before, weights = values_of(variables), stage.objectives["loss"].variables
    with tf.GradientTape() as tape:
        loss = stage.metrics(batch, tf.constant(0.9), True)["loss"]
    # Batch norm's running statistics move only where it runs in training mode.
    assert networks_changed(before, values_of(variables)) == trained
    assert {id(weight) for weight in weights} == {
        id(v) for name, v in variables.items() if v.trainable and name.split(".")[0] in trained
    }
    assert all(np.any(gradient) for gradient in tape.gradient(loss, weights))
    keras.utils.set_random_seed(99)
    np.testing.assert_array_equal(stage.metrics(batch, tf.constant(0.9), True)["loss"], loss)


def test_a_model_without_the_layer_has_the_same_weights_so_that_start_from_can_share_them():
    full, baseline = (
        values_of(named_variables(small_recipe(f"model.crf={crf}").model)) for crf in (True, False)
    )
    assert full.keys() == baseline.keys()
    assert not networks_changed(full, baseline)


def test_a_smoke_run_learns_and_leaves_a_model(tmp_path):
    astronaut = skimage.data.astronaut()
    (tmp_path / "photos").mkdir()
    for i in range(5):
        Image.fromarray(astronaut[2 * i :, 2 * i :]).save(tmp_path / f"photos/{i}.jpg")
    changes = [
        f"data.cache={tmp_path / 'cache'}",
        "stages.unary={epochs: 40, learning_rate: 0.005}",
        "stages.structure.max_steps=1",
    ]
    train(load_config("paper", changes, smoke=True), str(tmp_path / "photos"), tmp_path / "out")
    assert read_folder(tmp_path / "out").config.architecture == "paper"
    record = json.loads((tmp_path / "out" / "record.json").read_text())
    error_of_gray = np.sqrt(np.mean(rgb_to_lab(astronaut)[..., 1:] ** 2))
    assert record["validation"]["unary"]["error"] < 0.6 * error_of_gray

    skipped = [f"stages.{name}.epochs=0" for name in STEPS]
    changes += [f"start_from={tmp_path / 'out'}", *skipped]
    train(load_config("paper", changes, smoke=True), str(tmp_path / "photos"), tmp_path / "next")
    passed_on = (tmp_path / "next" / "record.json").read_text()
    assert json.loads(passed_on)["settings"]["start_from"] == "out"
    assert tmp_path.name not in passed_on
