import keras
import numpy as np
import tensorflow as tf
from scipy import stats

from tfgcrf.model.compact.slot_mdn import SlotMdn
from tfgcrf.model.compact.slots import Slots
from tfgcrf.networks.mixture import Mixture


def test_plain_draws_follow_the_tfp_distribution():
    mixture = Mixture(
        tf.constant([0.0, 1.0, -1.0]),
        tf.constant([[-2.0, 0.0], [1.0, 1.0], [3.0, -2.0]]),
        tf.constant([[[0.3, 0], [0.5, 0.2]], [[1, 0], [-0.8, 0.4]], [[0.1, 0], [0, 0.1]]]),
    )
    rng, count = np.random.default_rng(0), 20_000
    ours = mixture.draw(
        rng.random(count, np.float32), rng.standard_normal((count, 2), np.float32)
    ).numpy()
    theirs = mixture.distribution().sample(count, seed=tf.constant([1, 2])).numpy()
    for direction in ([1, 0], [0, 1], [1, 1], [1, -1]):
        assert stats.ks_2samp(ours @ direction, theirs @ direction).statistic < 0.02


def test_each_slot_is_drawn_from_its_mixture_given_only_the_earlier_slots():
    keras.utils.set_random_seed(0)
    centers, features, shares, expected, normal = (
        tf.random.uniform([1, 6, n]) for n in (3, 5, 256, 2, 2)
    )
    mdn, uniform = SlotMdn(16, 3), tf.random.uniform([1, 6])
    prior = mdn(Slots(None, None, centers, features), shares, expected)
    mdn.mixtures(prior, expected)
    codes = mdn.draw(prior, uniform, normal)
    before = mdn.mixtures(prior, codes)
    np.testing.assert_allclose(before.draw(uniform, normal), codes, atol=1e-5)

    after = mdn.mixtures(prior, codes + tf.one_hot(3, 6)[:, None])
    moved = np.abs(after.means - before.means).max((0, 2, 3)) > 1e-6
    assert moved.tolist() == [False, False, False, False, True, True]


def test_sharpening_favors_the_likelier_color_however_many_components_share_it():
    red, blue = [1.0, 0.0], [0.0, -1.0]
    mixture = Mixture(tf.math.log([0.2, 0.2, 0.2, 0.4]), tf.constant([red] * 3 + [blue]), None)
    np.testing.assert_allclose(mixture.sharpened(1, 0.1).mean(), [0.6, -0.4], atol=1e-5)
    np.testing.assert_allclose(mixture.sharpened(0.02, 0.1).mean(), red, atol=1e-5)


def test_tilting_favors_the_vivid_color():
    mixture = Mixture(tf.zeros(2), tf.constant([[0.0, 0.0], [0.0, 1.0]]), None)
    np.testing.assert_allclose(mixture.tilted(np.log(3)).mean(), [0, 0.75], atol=1e-5)
