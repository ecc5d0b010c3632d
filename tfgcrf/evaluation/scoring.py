"""The model's scores on one photo, taken through the public API. Each piece stands alone:

photo = colorizer.open(truth.gray)
scores = score_unhinted(draw_results(photo), truth) | score_hinted(photo, truth)
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from tfgcrf import Hint
from tfgcrf.evaluation import measures
from tfgcrf.evaluation.baselines import baseline_psnr
from tfgcrf.evaluation.hints import HINT_COUNTS, RADIUS, draw_places, patch_color, rgb_with_ab
from tfgcrf.evaluation.statistics import Ratio, Scores
from tfgcrf.evaluation.truth import Truth
from tfgcrf.imaging.color import rgb_to_lab

if TYPE_CHECKING:
    from tfgcrf.colorizer.photo import Photo

SAMPLES = 8


def draw_results(photo: "Photo", samples: int = SAMPLES, **options: Any) -> np.ndarray:
    """`photo.colorize` as uint8 RGB [samples,H,W,3]."""
    results = np.stack([np.asarray(r) for r in photo.colorize(samples=samples, **options)])
    return np.rint(results / 257).astype(np.uint8) if results.dtype == np.uint16 else results


def score_unhinted(results: np.ndarray, truth: Truth, ssim: bool = True) -> Scores:
    """Judge uint8 `results` [N,H,W,3]. SSIM costs more than all the other measures together."""
    ab = np.ascontiguousarray(rgb_to_lab(results)[..., 1:])
    gains = [measures.psnr(rgb, truth.rgb) - truth.gray_psnr for rgb in results]
    colorfulness = [measures.colorfulness(rgb) for rgb in results]
    true_colorfulness = measures.colorfulness(truth.rgb)
    scores: Scores = {
        "pick_gain": gains[0],
        "best_gain": max(gains),
        "colorfulness": Ratio(colorfulness[0], true_colorfulness),
        "other_colorfulness": Ratio(float(np.mean(colorfulness[1:])), true_colorfulness),
        "variety": Ratio(measures.variety(ab[0]), measures.variety(truth.ab)),
        "spread": measures.spread(ab),
        "energy": Ratio(measures.energy_score(ab, truth.ab), measures.distance(truth.ab, 0)),
        "blotch": float(np.mean([measures.blotch(sample, truth.regions) for sample in ab])),
        "mauve": measures.mauve(ab[0]),
        "true_mauve": measures.mauve(truth.ab),
        "flat": measures.flat(ab[1:]),
        "error_of_best": measures.error_of_best(ab, truth.ab),
        "variance": measures.variance(ab),
    }
    if ssim:
        scores["pairwise_ssim"] = measures.pairwise_ssim(ab)
    return scores


def score_print(results: np.ndarray) -> Scores:
    """Judge the uint8 `results` [N,H,W,3] of an old print, whose true colors are unknown."""
    ab = rgb_to_lab(results)[..., 1:]
    return {
        "print_colorfulness": measures.colorfulness(results[0]),
        "print_variety": measures.variety(ab[0]),
        "spread": measures.spread(ab),
        "mauve": measures.mauve(ab[0]),
        "flat": measures.flat(ab[1:]),
    }


def score_hinted(photo: "Photo", truth: Truth) -> Scores:
    """PSNR at each number of hints, and its margin over Levin et al. on the same hints."""
    hints = random_hints(truth, max(HINT_COUNTS))
    scores: Scores = {"psnr_0": hinted_psnr(photo, truth, [])}
    for count in HINT_COUNTS:
        scores[f"psnr_{count}"] = psnr = hinted_psnr(photo, truth, hints[:count])
        scores[f"over_levin_{count}"] = psnr - baseline_psnr("levin", truth, count)
    return scores


def hinted_psnr(photo: "Photo", truth: Truth, hints: list[Hint]) -> float:
    return measures.psnr(draw_results(photo, 1, diversity=0, hints=hints)[0], truth.rgb)


def random_hints(truth: Truth, count: int) -> list[Hint]:
    return [true_hint(truth, x, y) for x, y in draw_places(truth, count).tolist()]


def true_hint(truth: Truth, x: int, y: int) -> Hint:
    return Hint(x=x, y=y, color=rgb_with_ab(patch_color(truth, x, y)), radius=RADIUS)
