import numpy as np
from pytest import approx

from tfgcrf.evaluation.baselines import baseline_psnr
from tfgcrf.evaluation.extras import BORDER, aged_print
from tfgcrf.evaluation.scoring import draw_results, random_hints, score_hinted, score_unhinted
from tfgcrf.evaluation.statistics import summarize
from tfgcrf.imaging.color import rgb_to_lab


def values(results, truth):
    summary = summarize([score_unhinted(np.stack(results), truth)])
    return {measure: estimate.value for measure, estimate in summary.items()}


def test_gray_results_score_as_gray(small_astronaut):
    scores = values([small_astronaut.painted(0 * small_astronaut.ab)] * 8, small_astronaut)
    ones = {"energy": 1, "pairwise_ssim": 1, "flat": 100}
    assert scores.pop("true_mauve") > 0
    assert scores.pop("error_of_best") == approx(np.abs(small_astronaut.ab).mean() / 128, rel=0.01)
    assert scores == approx(dict.fromkeys(scores, 0) | ones, abs=0.01)


def test_result_0_is_judged_apart_from_the_others(small_astronaut):
    truth = small_astronaut
    gray = truth.painted(0 * truth.ab)
    first, last = values([truth.rgb] + [gray] * 7, truth), values([gray] * 7 + [truth.rgb], truth)
    assert first["pick_gain"] == first["best_gain"] == last["best_gain"] > 30
    assert (first["colorfulness"], first["variety"]) == approx((1, 1))
    assert (first["other_colorfulness"], last["other_colorfulness"]) == approx((0, 1 / 7), abs=0.01)
    assert last["pick_gain"] == first["error_of_best"] == 0
    assert first["energy"] == approx(7 / 8 - 7 / 28 / 2, abs=0.01)


def test_an_aged_print_keeps_the_picture_and_none_of_its_colors(astronaut):
    lab = rgb_to_lab(aged_print(astronaut))
    inside = lab[BORDER:-BORDER, BORDER:-BORDER]
    assert np.corrcoef(inside[..., 0].ravel(), astronaut.lightness.ravel())[0, 1] > 0.95
    assert inside[..., 0].std() < 0.75 * astronaut.lightness.std()
    assert inside[..., 1:].min() > 0 and inside[..., 1].std() < 2
    assert (lab[:BORDER, :, 0].mean(), lab[:BORDER, :, 0].std()) == approx((92, 2.5), abs=0.3)


def test_hints_reach_the_model_and_raise_its_psnr(colorizer, astronaut):
    photo = colorizer.open(astronaut.gray)
    scores = score_hinted(photo, astronaut)
    assert scores["psnr_0"] + 2 < scores["psnr_100"]
    assert scores["over_levin_50"] == scores["psnr_50"] - baseline_psnr("levin", astronaut, 50)

    hints = random_hints(astronaut, 10)
    lab = rgb_to_lab(draw_results(photo, 1, diversity=0, hints=hints)[0])
    assert np.abs(lab[..., 0] - astronaut.lightness).mean() < 0.3
    misses = []
    for hint in hints:
        patch = np.s_[int(hint.y) - 3 : int(hint.y) + 4, int(hint.x) - 3 : int(hint.x) + 4]
        misses.append(np.linalg.norm((lab[patch][..., 1:] - astronaut.ab[patch]).mean((0, 1))))
    assert np.median(misses) < 2
