"""The parts of the sites model, with random weights."""

from dataclasses import replace

import numpy as np
import pytest
import tensorflow as tf
from skimage import data

from tfgcrf import Colorizer, Hint
from tfgcrf.crf.conditioning import Observations
from tfgcrf.engine.weights import named_variables, values_of
from tfgcrf.imaging.resize import resize
from tfgcrf.model.assembly import new_model
from tfgcrf.model.config import SitesConfig
from tfgcrf.model.folder import write_folder
from tfgcrf.model.site_choice import choose_sites
from tfgcrf.networks.backbone import load_backbone
from tfgcrf.networks.bins import BIN_COLORS, doubt
from tfgcrf.networks.frozen import standardize
from tfgcrf.networks.style import StyleGuess
from tfgcrf.networks.tuned_backbone import FROZEN_BLOCKS, FrozenTokens, TunedBlock

SMALL = SitesConfig(tuned_blocks=0, token_width=16, cell_width=16, sites=8, mdn_width=16)
GRAY = tf.constant(data.camera()[None, ..., None] / 255, tf.float32)


@pytest.fixture(scope="module")
def model():
    model, rng = new_model(SMALL), np.random.default_rng(0)
    for weight in model.trainable_weights:  # many start at zero
        weight.assign(0.1 * rng.standard_normal(weight.shape))
    return model


def test_each_site_is_the_one_that_lowers_the_summed_variance_most():
    rng = np.random.default_rng(0)
    root, rows = rng.standard_normal((2, 20, 20), np.float32)
    covariance, noise = root @ root.T, rng.uniform(1, 9, 20).astype(np.float32)
    chosen = choose_sites(Observations(rows[None], noise[None], (covariance @ rows.T)[None]), 6)
    expected = []
    for _ in range(6):
        cross = covariance @ rows.T
        variance = np.diag(rows @ cross) + noise
        worth = np.square(cross).sum(0) / variance
        worth[expected] = 0
        expected.append(best := int(worth.argmax()))
        covariance = covariance - np.outer(cross[:, best], cross[:, best]) / variance[best]
    assert chosen[0].numpy().tolist() == expected


def test_a_tuned_block_starts_as_the_pretrained_one():
    backbone, gray, block = load_backbone(), resize(GRAY, (56, 56)), TunedBlock()
    number = FROZEN_BLOCKS[-1] + 1
    *streams, expected = backbone.streams(gray, (*FROZEN_BLOCKS, number))
    block.start_from(backbone, number, step_size=0.5)
    tuned = block(FrozenTokens.of(streams, gray).stream())
    np.testing.assert_allclose(standardize(tuned), standardize(expected), atol=1e-3)


def test_each_site_is_drawn_from_the_mixture_that_training_gives_it(model):
    prior, rng = model.encode(GRAY).prior, np.random.default_rng(1)
    styles, uniform = rng.standard_normal((3, 4), np.float32), rng.random((3, 8), np.float32)
    colors = model.mdn.draw(prior, tf.constant(styles), tf.constant(uniform))
    before = model.mdn.mixtures(prior, styles, colors)
    np.testing.assert_allclose(before.component_mean(uniform), colors, atol=1e-4)

    after = model.mdn.mixtures(prior, styles, colors + tf.one_hot(3, 8)[:, None])
    moved = np.abs(after.mean() - before.mean()).max((0, 2)) > 1e-6
    assert moved.tolist() == [False] * 4 + [True] * 4


def test_a_result_does_not_depend_on_those_drawn_before_it(model):
    def result(encoded, seed, index):
        return model.coloring(encoded, tf.constant(seed), tf.constant(index)).numpy()

    used = model.encode(GRAY)
    for seed, index in ((0, 1), (0, 2), (0, 8), (1, 8), (0, 2)):
        np.testing.assert_allclose(
            result(used, seed, index), result(replace(used), seed, index), atol=1e-6
        )


def test_the_samples_take_the_gain_of_result_0_unless_they_have_their_own(model, monkeypatch):
    encoded = model.encode(GRAY)

    def results(**gains):
        given = SMALL.model_dump(exclude={"sample_gain"}) | gains
        monkeypatch.setattr(model, "config", SitesConfig(**given))
        return [model.coloring(encoded, tf.constant(0), tf.constant(i)).numpy() for i in (0, 1)]

    plain, boosted = results(gain=1), results(gain=2)
    np.testing.assert_allclose(boosted, (1 + encoded.doubt.numpy()) * plain, atol=1e-6)
    np.testing.assert_array_equal(results(gain=2, sample_gain=1), [boosted[0], plain[1]])
    np.testing.assert_allclose(
        results(gain=1, pick_gain=1.3), [1.3 * plain[0], plain[1]], atol=1e-6
    )


def test_a_finer_grid_has_more_cells_over_the_same_places():
    def places(side):
        encoded = new_model(SMALL.model_copy(update={"backbone_tokens": side})).encode(GRAY)
        assert encoded.mean.shape == (1, (2 * side) ** 2, 2)
        return encoded.outputs.structure.embedding[..., -3:-1]

    np.testing.assert_allclose(resize(places(24), (16, 16)), places(8), atol=0.1)


def test_preference_moves_only_the_doubtful_parts_of_a_style():
    guess = StyleGuess(tf.constant([[2.0, 2, -2, -2]]), tf.constant([[0.0, 99, 0, 99]]))
    np.testing.assert_allclose(guess.preferred(0.5, 1.0), [[2, 0, -2, 1]], atol=1e-3)


def test_doubt_is_none_for_one_color_and_whole_for_two_opposite_ones():
    ends = [np.linalg.norm(BIN_COLORS - [a, 0], axis=1).argmin() for a in (1, -1)]
    one, two = 50 * np.eye(len(BIN_COLORS), dtype=np.float32)[ends].cumsum(0)
    np.testing.assert_allclose(doubt(tf.constant([[one, two]]))[0, :, 0], [0, 1], atol=0.05)


def test_its_folder_colorizes_and_takes_a_hint(model, tmp_path):
    write_folder(tmp_path, SMALL, values_of(named_variables(model)), {})
    photo = Colorizer.load(tmp_path).open(data.camera()[:200])
    results = [np.asarray(result) for result in photo.colorize(samples=3)]
    assert len({result.tobytes() for result in results}) == 3
    np.testing.assert_array_equal(photo.result(0, seed=5), results[0])
    red, green, blue = np.asarray(photo.result(0, hints=[Hint(400, 50, "#a0c0ff")]))[50, 400]
    assert red < green < blue
