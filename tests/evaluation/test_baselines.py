import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tfgcrf.evaluation.baselines import BASELINES, score_baseline
from tfgcrf.evaluation.cache import cached
from tfgcrf.evaluation.hints import draw_places, reveal, rgb_with_ab
from tfgcrf.evaluation.levin import levin
from tfgcrf.evaluation.truth import Truth
from tfgcrf.imaging.color import rgb_to_lab

each_baseline = pytest.mark.parametrize("method", BASELINES)


@each_baseline
def test_color_stops_at_an_edge(method):
    lightness = np.full((64, 64), 30.0)
    lightness[:, 20:] = 75  # far from midway between the hints
    ab, known = np.zeros((64, 64, 2)), np.zeros((64, 64), bool)
    for columns, color in [(slice(2, 9), (40, 10)), (slice(55, 62), (-20, -30))]:
        ab[5:12, columns], known[5:12, columns] = color, True
    result = BASELINES[method][0](lightness, ab, known)
    assert np.abs(result[:, :18] - (40, 10)).max() < 6
    assert np.abs(result[:, 22:] - (-20, -30)).max() < 6


@each_baseline
def test_one_hint_colors_everything_and_none_leaves_gray(method, small_astronaut):
    solve, lightness = BASELINES[method][0], small_astronaut.lightness
    ab, known = np.full((64, 64, 2), (12.0, -7.0)), np.zeros((64, 64), bool)
    assert not solve(lightness, ab, known).any()
    known[30, 30] = True
    assert solve(lightness, ab, known) == approx(ab, abs=0.05)


def test_levin_is_linear_between_two_hinted_sides_of_a_flat_photo():
    ramp = np.linspace(0, 32, 33)[None, :, None] * np.ones((65, 1, 2))
    known = np.zeros((65, 33), bool)
    known[:, [0, -1]] = True
    assert levin(np.full((65, 33), 50.0), ramp, known) == approx(ramp, abs=1e-3)


@each_baseline
def test_more_hints_score_higher(method, small_astronaut):
    scores = score_baseline(method, small_astronaut)
    assert scores["psnr_0"] + 1 < scores["psnr_10"] < scores["psnr_50"] < scores["psnr_100"]


def test_places_are_seeded_nested_and_cover_every_whole_patch(astronaut):
    places = draw_places(astronaut, 5000)
    assert (places.min(), places.max()) == (3, 252)
    assert (draw_places(astronaut, 10) == places[:10]).all()
    assert (draw_places(Truth("other", 1, astronaut.rgb), 10) != places[:10]).any()


def test_a_hint_reveals_the_mean_of_its_patch(astronaut):
    ab, known = reveal(astronaut, np.array([[100, 40]]))
    assert known.sum() == 49 and known[37:44, 97:104].all()
    assert ab[37, 97] == approx(astronaut.ab[37:44, 97:104].mean((0, 1)))


@given(st.lists(st.tuples(*[st.integers(0, 255)] * 3), min_size=1, max_size=3))
def test_a_patch_mean_survives_the_trip_through_rgb(pixels):
    ab = rgb_to_lab(np.array(pixels, np.uint8))[:, 1:].mean(0)
    carried = rgb_to_lab(np.array(rgb_with_ab(ab), np.uint8))[1:]
    assert np.linalg.norm(carried - ab) < 1


def test_the_models_input_keeps_the_lightness(astronaut):
    seen = rgb_to_lab(np.dstack([astronaut.gray] * 3))
    assert np.abs(seen[..., 0] - astronaut.lightness).max() < 0.01


def test_cache_is_keyed_by_method_and_content_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setattr("tfgcrf.evaluation.cache.cache_folder", lambda: tmp_path / "cache")
    zeros = [np.zeros(3)]
    assert cached("a 1", zeros, lambda: 1.0) == 1
    assert cached("a 1", zeros, lambda: 2.0) == 1
    assert cached("a 2", zeros, lambda: 3.0) == 3
    assert cached("a 1", [np.ones(3)], lambda: 4.0) == 4
    for path in tmp_path.rglob("*.npz"):
        path.write_bytes(path.read_bytes()[:60])
    assert cached("a 1", zeros, lambda: 5.0) == 5


def test_a_cache_that_cannot_be_written_is_no_error(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr("tfgcrf.evaluation.cache.cache_folder", lambda: tmp_path / "file")
    assert cached("a 1", [], lambda: 1.0) == 1
