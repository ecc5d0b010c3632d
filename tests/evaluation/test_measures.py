import numpy as np
import pytest
from pytest import approx

from tfgcrf.evaluation import measures
from tfgcrf.evaluation.statistics import Ratio, estimate
from tfgcrf.imaging.color import rgb_to_lab


def flat(*color, dtype=np.float32):
    return np.full((16, 16, len(color)), color, dtype)


def test_psnr_of_a_known_error_does_not_wrap_around():
    dark, light = flat(0, 0, 0, dtype=np.uint8), flat(51, 51, 51, dtype=np.uint8)
    assert measures.psnr(dark, light) == measures.psnr(light, dark) == approx(20 * np.log10(5))


def test_psnr_of_a_perfect_result_is_finite():
    assert measures.psnr(flat(9, 9, 9), flat(9, 9, 9)) == approx(58.92, abs=0.01)


def test_distance_is_a_mean_of_lengths_and_not_an_rms():
    half = flat(3, 4)
    half[:8] = 0
    assert measures.distance(half, 0) == approx(2.5)


def test_colorfulness():
    assert measures.colorfulness(flat(90, 90, 90, dtype=np.uint8)) == 0
    rgb = flat(255, 0, 0, dtype=np.uint8)
    assert measures.colorfulness(rgb) == approx(0.3 * np.hypot(255, 127.5))
    rgb[:8] = (0, 255, 0)
    assert measures.colorfulness(rgb) == approx(255 + 0.3 * 127.5)


def test_variety_ignores_shades_of_one_color():
    assert measures.variety(np.linspace(0, 1, 16)[:, None, None] * flat(60, 40)) < 1e-3
    corners = np.array([[[20, 3], [20, -3]], [[-20, 3], [-20, -3]]])
    rotation = np.array([[0.6, 0.8], [-0.8, 0.6]])
    assert measures.variety(corners @ rotation + 11) == approx(3)


def test_spread_and_energy():
    samples = np.stack([flat(0, 0), flat(3, 0), flat(0, 4)])
    assert measures.spread(samples) == approx((3 + 4 + 5) / 3)
    assert measures.energy_score(samples, flat(0, 0)) == approx(7 / 3 - 2)


def test_energy_is_least_for_samples_as_varied_as_the_truth():
    rng = np.random.default_rng(0)
    truth, noise = rng.normal(size=(64, 64, 2)), rng.normal(size=(8, 64, 64, 2))
    scales = [0, 0.5, 1, 2, 4]
    assert min(scales, key=lambda scale: measures.energy_score(scale * noise, truth)) == 1


def test_even_regions_leave_out_small_and_uneven_segments():
    rgb = np.full((100, 100, 3), (200, 40, 40), np.uint8)
    rgb[:, 50:] = (20, 20, 90)
    rgb[10:18, 10:18] = (255, 255, 255)
    ab = rgb_to_lab(rgb)[..., 1:]
    regions = measures.even_regions(rgb, ab)
    assert len({0, regions[60, 20], regions[60, 80]}) == 3
    assert regions[14, 14] == 0
    ab[::2, 50:] += 10
    assert not measures.even_regions(rgb, ab)[:, 55:].any()


def test_blotch_weights_regions_by_area():
    regions = np.repeat([0, 1, 2, 2], 4)[:, None].repeat(16, 1)
    ab = flat(30, -20)
    ab[:4, ::2] = 99  # outside every region
    ab[4:8, ::2] += (6, 8)  # each pixel is 5 from the region's mean
    assert measures.blotch(ab, regions) == approx(5 / 3)
    assert np.isnan(measures.blotch(ab, 0 * regions))


def test_the_papers_error_of_best_and_variance():
    samples = np.stack([flat(64, 64), flat(-64, -64)])
    assert measures.error_of_best(samples, flat(48, 64)) == approx(8 / 128)
    assert measures.variance(samples) == approx(0.25)


def test_pairwise_ssim():
    noise = np.random.default_rng(0).normal(0, 40, (2, 64, 64, 2))
    assert measures.pairwise_ssim(noise[[0, 0]]) == approx(1)
    assert measures.pairwise_ssim(noise) == approx(0, abs=0.06)
    assert measures.pairwise_ssim(noise[[0, 0, 1]]) == approx(1 / 3, abs=0.05)


def test_interval_of_a_mean_matches_the_normal_one():
    values = np.random.default_rng(1).normal(5, 2, 400)
    value, low, high = estimate(list(values))
    assert value == approx(values.mean())
    assert [value - low, high - value] == approx([1.96 * values.std() / 20] * 2, rel=0.1)
    assert estimate(list(values)) == (value, low, high)


def test_a_ratio_is_of_means_and_is_resampled_in_pairs():
    assert estimate([Ratio(1, 0.01), Ratio(1, 3.99)]).value == approx(0.5)
    assert estimate([Ratio(2 * x, x) for x in range(1, 30)]) == approx((2, 2, 2))


@pytest.mark.parametrize(
    ("scores", "expected"),
    [([3.0, np.nan, 3.0], (3, 3, 3)), ([3.0], (3, np.nan, np.nan)), ([np.nan], (np.nan,) * 3)],
)
def test_photos_without_a_score_are_left_out(scores, expected):
    assert estimate(scores) == approx(expected, nan_ok=True)
