"""The scores of the methods that learn nothing, and only spread hints."""

from tfgcrf.evaluation.bilateral import Settings, bilateral_solver
from tfgcrf.evaluation.cache import cached
from tfgcrf.evaluation.hints import HINT_COUNTS, RADIUS, draw_places, reveal
from tfgcrf.evaluation.levin import levin
from tfgcrf.evaluation.measures import psnr
from tfgcrf.evaluation.statistics import Scores
from tfgcrf.evaluation.truth import Truth

# Each has a version, which is part of its cache key: raise it when the method's output changes.
BASELINES = {"levin": (levin, "1"), "bilateral": (bilateral_solver, f"1 {Settings()}")}


def baseline_psnr(method: str, truth: Truth, count: int) -> float:
    solve, version = BASELINES[method]
    places = draw_places(truth, count)

    def compute() -> float:
        return psnr(truth.painted(solve(truth.lightness, *reveal(truth, places))), truth.rgb)

    return float(cached(f"{method} {version} {RADIUS}", [truth.rgb, places], compute))


def score_baseline(method: str, truth: Truth) -> Scores:
    """With no hints, a baseline leaves the photo gray."""
    scores: Scores = {"psnr_0": truth.gray_psnr}
    return scores | {f"psnr_{n}": baseline_psnr(method, truth, n) for n in HINT_COUNTS}
