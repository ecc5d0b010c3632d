import itertools

import numpy as np
import pytest
import tensorflow as tf

from tfgcrf.model.support import support_points, tinted_last


def draws(rng, count):
    """Slots 0 and 1 are one coat, in any of four colors; slot 2 is a sky that is nearly known."""
    coat = rng.normal(0, 0.1, (count, 2)) + rng.choice([-1, 1], (count, 2))
    sky = rng.normal([0, -1], 0.02, (count, 2))
    return np.stack([coat, coat, sky], 1).astype(np.float32)


def moved(starts, pool, rounds=12):
    fixed, shares = pool.mean(0, keepdims=True), np.full(3, 1 / 3, np.float32)
    parts = map(tf.constant, (starts, fixed, pool, shares))
    return support_points(*parts, rounds, 0.9, 0.3).numpy()


def energy(points, truths):
    near = np.linalg.norm(points[:, None] - truths, axis=-1).mean()
    apart = [np.linalg.norm(u - v, axis=-1).mean() for u, v in itertools.combinations(points, 2)]
    return near - np.mean(apart) / 2


@pytest.mark.parametrize("seed", range(5))
def test_moved_draws_stand_better_for_new_ones_and_keep_objects_whole(seed):
    rng = np.random.default_rng(seed)
    starts, pool, truths = draws(rng, 7), draws(rng, 96), draws(rng, 2000)
    points = moved(starts, pool)
    assert energy(points, truths) < energy(starts, truths)
    np.testing.assert_allclose(points[:, 0], points[:, 1], atol=1e-5)
    assert np.abs(points[:, 2] - [0, -1]).max() < 0.1


def test_no_rounds_leave_the_draws():
    rng = np.random.default_rng(0)
    starts = draws(rng, 7)
    np.testing.assert_array_equal(moved(starts, draws(rng, 96), rounds=0), starts)


def test_draws_that_all_agree_stay():
    same = np.zeros((96, 3, 2), np.float32)
    np.testing.assert_array_equal(moved(same[:7], same), same[:7])


def test_a_tint_comes_after_a_change_by_object():
    fixed = tf.constant([[[0.5, 0.0], [0.0, 0.5]]])
    tinted, swapped = fixed[0] + 0.3, fixed[0, ::-1]
    ordered = tinted_last(tf.stack([tinted, swapped]), fixed, tf.constant([0.5, 0.5]))
    np.testing.assert_array_equal(ordered, [swapped, tinted])
