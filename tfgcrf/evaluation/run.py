"""Score a model, the same model without its G-CRF, and the baselines, photo by photo."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tfgcrf.datasets.sources import Source
from tfgcrf.errors import InputError
from tfgcrf.evaluation import people
from tfgcrf.evaluation.baselines import BASELINES, score_baseline
from tfgcrf.evaluation.clicks import score_clicks
from tfgcrf.evaluation.extras import score_aged, score_reference, score_suggest
from tfgcrf.evaluation.measures import distance
from tfgcrf.evaluation.scoring import draw_results, score_hinted, score_print, score_unhinted
from tfgcrf.evaluation.statistics import Scores
from tfgcrf.evaluation.truth import Truth

if TYPE_CHECKING:
    from tfgcrf import Colorizer

_LEAST_CHROMA = 0.5  # a mean below this is a gray photo, which has no colors to compare with
_SHEET_ROWS = 8


@dataclass(frozen=True)
class Plan:
    """What to measure."""

    extras: Collection[str] = ()
    quick: bool = False  # the model alone, and without hints
    prints: bool = False  # the photos have no true colors
    data: str = ""  # the photos' folder, beside which their labels lie


@dataclass
class Evaluation:
    photos: dict[str, dict[str, Scores]] = field(default_factory=dict)  # by name, then by method
    skipped: dict[str, str] = field(default_factory=dict)  # the reason, by name
    shown: list[tuple[Truth, np.ndarray]] = field(default_factory=list)  # with the model's results


def evaluate(
    colorizer: "Colorizer",
    sources: Sequence[Source],
    plan: Plan,
    limit: int | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Evaluation:
    """Photos are taken in a fixed shuffled order, so that `limit` gives a fair sample."""
    evaluation = Evaluation()
    for source in sorted(sources, key=lambda source: source.number):
        if len(evaluation.photos) == limit:
            break
        try:
            truth = Truth.read(source) if plan.prints else _read_color_photo(source)
            model, results = _score_model(colorizer, truth, plan)
        except InputError as error:
            evaluation.skipped[source.name] = str(error)
            continue
        evaluation.photos[source.name] = methods = {"model": model}
        if not (plan.quick or plan.prints):
            methods["without_crf"] = _score_model(colorizer.without_crf(), truth, Plan())[0]
            methods |= {method: score_baseline(method, truth) for method in BASELINES}
        if len(evaluation.shown) < _SHEET_ROWS:
            evaluation.shown.append((truth, results))
        advance()
    if not evaluation.photos:
        example = next(iter(evaluation.skipped.values()), "there are no files")
        raise InputError(f"no {'' if plan.prints else 'color '}photo to evaluate on ({example})")
    if "cheeks" in plan.extras:
        models = [methods["model"] for methods in evaluation.photos.values()]
        for scores, by_quarter in zip(models, people.cheeks_by_quarter(models), strict=True):
            scores |= by_quarter
    return evaluation


def _read_color_photo(source: Source) -> Truth:
    truth = Truth.read(source)
    if distance(truth.ab, 0) < _LEAST_CHROMA:
        raise InputError(f"{source.name}: it is gray, so its true colors are unknown")
    return truth


def _score_model(colorizer: "Colorizer", truth: Truth, plan: Plan) -> tuple[Scores, np.ndarray]:
    labels, labels_file = None, people.labels_file(plan.data, truth.name)
    if {"garments", "clicks"} & set(plan.extras):  # first, since a photo without them is skipped
        labels = people.read_labels(labels_file)
    photo = colorizer.open(truth.gray)
    results = draw_results(photo)
    if plan.prints:
        return score_print(results), results
    scores = score_unhinted(results, truth, ssim=not plan.quick)
    if not plan.quick:
        scores |= score_hinted(photo, truth)
    if labels is not None:
        scores |= people.score_garments(results[0], truth, labels)
    if "clicks" in plan.extras:
        scores |= score_clicks(colorizer, Path(plan.data, truth.name), labels_file)
    if "cheeks" in plan.extras:
        scores |= people.score_cheeks(results[0], truth)
    if "suggest" in plan.extras:
        scores |= score_suggest(photo, truth)
    if "reference" in plan.extras:
        scores |= score_reference(photo, truth)
    if "aged" in plan.extras:
        scores |= score_aged(colorizer, photo, truth)
    return scores, results
