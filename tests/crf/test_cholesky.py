import numpy as np
import pytest
import tensorflow as tf

from tfgcrf.crf import cholesky


def problem(places):
    rng = np.random.default_rng(places)
    similarity = rng.dirichlet(np.full(places, 0.3), (2, places))
    scale, weight = rng.uniform(0.5, 2, (2, 2, places, 1))
    return similarity, scale, weight[..., 0], rng.standard_normal((2, places, 3))


def solved(similarity, scale, weight, rhs):
    return cholesky.solve(cholesky.factor(cholesky.gram(similarity, scale), weight), rhs)


@pytest.mark.parametrize("places", [1, 2, 3, 4, 5, 7, 37])  # some leave tiles empty, or uneven
def test_tiles_give_the_dense_solution_eagerly_and_in_a_graph_of_unknown_size(places):
    similarity, scale, weight, rhs = arrays = problem(places)
    m = scale * (np.eye(places) - similarity)
    expected = np.linalg.solve(m.transpose(0, 2, 1) @ m + weight[..., None] * np.eye(places), rhs)
    specs = [tf.TensorSpec([None] * array.ndim, tf.float64) for array in arrays]
    for run in (solved, tf.function(solved, specs)):
        np.testing.assert_allclose(run(*map(tf.constant, arrays)), expected, atol=1e-10)
