import numpy as np
import pytest
import tensorflow as tf

from extensions.parts import shifted, uniform_noise
from extensions.prior import CodeMixture
from tfgcrf.networks.parts import normal_noise

SEEDS = tf.constant([(5, number) for number in range(4000)])


def draws(prior):
    noise = normal_noise(SEEDS, [prior.means.shape[1]])
    return np.array(prior(noise, uniform_noise(SEEDS, "component", [])))


def test_draws_have_the_shares_and_shapes_of_the_codes():
    rng, covariance = np.random.default_rng(0), [[1, 0.8], [0.8, 1]]
    near, far = rng.multivariate_normal([0, 0], covariance, 3000), rng.normal(20, 0.1, (1000, 2))
    prior = CodeMixture(2, 2)
    prior.fit(np.concatenate([near, far]))
    drawn = draws(prior)
    is_far = drawn[:, 0] > 10
    assert is_far.mean() == pytest.approx(0.25, abs=0.03)
    np.testing.assert_allclose(np.cov(drawn[~is_far].T), covariance, atol=0.1)
    np.testing.assert_allclose(drawn[is_far].std(0), 0.1, atol=0.02)


@pytest.mark.parametrize("count", [2, 7])
def test_few_codes_get_one_gaussian_and_nothing_is_drawn_from_the_others(count):
    prior = CodeMixture(32, 3)
    prior.fit(np.random.default_rng(0).normal(50, 1, (count, 3)))
    assert np.count_nonzero(prior.shares) == 1
    assert np.abs(draws(prior) - 50).max() < 10


def test_faces_are_shifted_by_every_offset_within_reach_and_no_other():
    images = np.zeros((400, 9, 9, 1), np.float32)
    images[:, 4, 4] = 1
    moved = np.array(shifted(tf.constant(images), uniform_noise(SEEDS[:400], "shift", [2]), 2))
    assert moved.sum() == 400
    places = {(row, column) for _, row, column, _ in np.argwhere(moved == 1)}
    assert places == {(row, column) for row in range(2, 7) for column in range(2, 7)}
