from itertools import pairwise

import numpy as np
import pytest

from extensions import measures
from extensions.faces import open_faces, read_all
from extensions.feature_distance import features, kernel_distance


def ramp(width):
    row = np.clip((np.arange(48) - 20) / width, 0, 1) * 240
    return np.tile(row.astype(np.uint8), (1, 48, 1))


@pytest.mark.parametrize("width", [1, 3, 6])
def test_a_ramp_has_its_own_width_whichever_way_it_runs(width):
    for edge in (ramp(width), 255 - ramp(width), ramp(width).swapaxes(1, 2)):
        assert measures.edge_width(edge) == width


def test_gradient_and_laplacian_of_known_pictures():
    y, x = np.mgrid[:30, :30]
    assert measures.gradient_magnitude((3 * x + 4 * y).astype(np.uint8)[None]) == 5
    assert measures.laplacian_variance(((x + y) % 2 * 10).astype(np.uint8)[None]) == 40**2


def test_a_blank_generator_scores_no_sharpness(crops):
    figures = measures.compare(crops, np.zeros_like(crops))
    assert figures.pop("kl") > 1
    assert set(figures.values()) == {0}


def test_more_blur_moves_every_measure_further(crops):
    rows = [measures.compare(crops, measures.blurred(crops, sigma)) for sigma in (0, 0.7, 1.5)]
    assert rows[0] == pytest.approx(dict.fromkeys(rows[0], 100) | {"kl": 0})
    for sharper, softer in pairwise(rows):
        assert softer["kl"] > sharper["kl"]
        assert all(softer[name] < sharper[name] for name in ("gradient", "edge_width", "laplacian"))


def test_real_faces_match_held_out_ones(data_folder):
    faces = open_faces(data_folder / "faces" / "lfw_in_tfd_layout_48x48.mat")
    held_out = np.array(read_all(faces.held_out, []))
    figures = measures.compare(held_out, np.array(read_all(faces.training[: len(held_out)], [])))
    assert figures.pop("kl") < 0.01
    assert list(figures.values()) == pytest.approx([100] * 4, abs=6)


def test_noise_fools_the_laplacian_but_not_the_feature_distance(crops):
    real, controls = crops[:32], measures.controls(crops[32:64])
    cheat = measures.compare(controls["real"], controls["blurred, then noisy"])
    assert cheat["laplacian"] == pytest.approx(100, abs=15)
    reference = features(real)
    distances = {name: kernel_distance(reference, features(x)) for name, x in controls.items()}
    floor = abs(distances.pop("real"))
    del distances["eight faces, repeated"]
    assert min(distances.values()) > 3 * floor


def test_a_collapsed_generator_has_little_variety_whatever_its_noise_and_exposure(crops):
    textured = crops[crops.std((1, 2)) > 30]
    collapsed = measures.controls(textured)["eight faces, repeated"]
    assert measures.compare(textured, collapsed)["variety"] == pytest.approx(0, abs=0.01)
    exposures = np.random.default_rng(0).uniform(0.6, 1, (len(collapsed), 1, 1))
    disguised = measures.noisy(exposures * collapsed, 4)
    assert measures.compare(textured, disguised)["variety"] < 20
    assert measures.compare(textured, measures.blurred(textured))["variety"] > 80


def test_a_margin_holds_the_truth_19_times_in_20():
    def holds(values):
        margins = measures.margins(lambda group: {"mean": values[group].mean()}, len(values))
        return abs(values.mean()) <= margins["mean"]

    samples = np.random.default_rng(0).normal(size=(500, 100))
    assert np.mean([holds(values) for values in samples]) == pytest.approx(0.95, abs=0.025)
    assert measures.margins(lambda group: {"mean": 0}, 99) == {}


def test_kernel_distance_of_a_worked_example():
    x, y = np.array([[1.0], [2.0]]), np.array([[0.0], [1.0]])
    assert kernel_distance(x, y) == 27 + 1 - 2 * (1 + 8 + 1 + 27) / 4
