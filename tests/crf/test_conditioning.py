import numpy as np
import pytest

from tfgcrf import GaussianCRF
from tfgcrf.crf.conditioning import Observations, covariance


@pytest.mark.parametrize("count", [1, 7, 1100])
def test_conditioning_is_the_papers_system_with_more_terms(count):
    rng = np.random.default_rng(count)
    weight, unary = rng.uniform(0.01, 1, (12, 1)), rng.normal(size=(12, 2))
    system = GaussianCRF(dtype="float64").system(
        rng.normal(size=(1, 3, 4, 2)), weight.reshape(1, 3, 4, 1)
    )
    rows, values = rng.normal(size=(count, 12)), rng.normal(size=(count, 2))
    noise = rng.uniform(0.01, 1, count)
    seen = Observations.of(system, rows[None], noise[None])
    x = seen.condition(system.smooth(unary[None]), values[None])

    m = np.eye(12) - system.similarity.values[0].numpy()
    a = m.T @ m + np.diag(weight[:, 0])
    held = rows.T / noise
    np.testing.assert_allclose(
        x[0], np.linalg.solve(a + held @ rows, weight * unary + held @ values), atol=1e-8
    )
    np.testing.assert_allclose(covariance(system)[0], np.linalg.inv(a), atol=1e-9)


@pytest.mark.parametrize("solver", ["cholesky", "cg"])
def test_a_firmer_system_is_one_with_a_larger_beta(solver):
    embedding, unary = np.random.default_rng(0).normal(size=(2, 1, 3, 4, 2))
    firmer = GaussianCRF(solver=solver, dtype="float64").system(embedding).with_weights_scaled(30)
    expected = GaussianCRF(beta=30, dtype="float64")(unary, embedding).numpy().reshape(1, 12, 2)
    np.testing.assert_allclose(firmer.smooth(unary.reshape(1, 12, 2)), expected, atol=1e-9)


def test_a_shaded_system_smooths_the_field_over_its_shade():
    rng = np.random.default_rng(0)
    weight, shade = rng.uniform(0.3, 2, (2, 1, 12, 1))
    plain = GaussianCRF(dtype="float64").system(
        rng.normal(size=(1, 3, 4, 2)), weight.reshape(1, 3, 4, 1)
    )
    shaded, one_color = plain.shaded(shade), shade * [0.5, -1]
    np.testing.assert_allclose(shaded.smooth(one_color), one_color, atol=1e-9)
    np.testing.assert_allclose(
        shaded.with_weights_scaled(9).smooth(one_color), one_color, atol=1e-9
    )
    np.testing.assert_allclose(
        covariance(shaded)[0], shade[0] * covariance(plain)[0] * shade[0].T, atol=1e-9
    )


@pytest.mark.parametrize("shaded", [False, True])
def test_draws_have_the_systems_covariance_and_energy_is_its_inverse(shaded):
    rng = np.random.default_rng(0)
    embedding, weight, row_scale = (rng.uniform(0.3, 2, (1, 3, 4, n)) for n in (2, 1, 1))
    system = GaussianCRF(dtype="float64").system(embedding, weight, row_scale)
    if shaded:
        system = system.shaded(rng.uniform(0.3, 2, (1, 12, 1)))
    # A draw is linear in its noise: here each channel gives one column of that matrix.
    noise = np.hstack([np.eye(12, 24), np.eye(12, 24, 12)])
    root, expected = system.draw(noise[None])[0].numpy(), covariance(system)[0].numpy()
    np.testing.assert_allclose(root @ root.T, expected, atol=1e-9)
    x = rng.normal(size=12)
    np.testing.assert_allclose(system.energy(x.reshape(1, 12, 1)), x @ np.linalg.solve(expected, x))
