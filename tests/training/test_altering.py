import numpy as np
import pytest

from tfgcrf.training.altering import age, age_on_early_film, random_view


@pytest.mark.parametrize("size", [(600, 900), (224, 224), (3, 500), (1, 1)])
def test_a_view_is_a_whole_part_that_is_never_enlarged_much(size):
    places = np.moveaxis(np.indices(size), 0, -1)
    for seed in range(30):
        view = random_view(places, 224, np.random.default_rng(seed))
        assert (view.shape[:2] >= np.minimum(size, 172)).all()
        assert (np.diff(view[..., 0], axis=0) == 1).all()
        assert (np.abs(np.diff(view[..., 1], axis=1)) == 1).all()


def test_an_aged_copy_keeps_its_colors_in_place_and_its_border_neutral():
    gray = np.tile(np.repeat(np.float32([0.1, 0.9]), 112), (224, 1))
    ab = np.dstack([np.where(gray > 0.5, 20, -20), 0 * gray]).astype(np.float32)
    borders = 0
    for seed in range(30):
        old, colors = age(gray, ab, np.random.default_rng(seed))
        assert 0 <= old.min() < old.max() <= 1
        inside, a = old[30:-30, 30:-30], colors[30:-30, 30:-30, 0]
        assert np.corrcoef(inside.ravel(), a.ravel())[0, 1] > 0.9
        borders += not colors[:2].any()
    assert 5 < borders < 20


def test_early_film_makes_a_blue_sky_light_and_red_of_the_same_lightness_dark():
    rgb = np.zeros((128, 128, 3), np.uint8)
    rgb[:, :64], rgb[:, 64:] = (70, 130, 220), (225, 70, 70)  # both have L* 53
    for seed in range(20):
        ab = np.zeros((128, 128, 2), np.float32)
        gray, _ = age_on_early_film(rgb, ab, np.random.default_rng(seed))
        assert gray[48:80, 40:56].mean() > gray[48:80, 72:88].mean() + 0.08
