"""Score a model, the same model without its G-CRF, and the baselines, photo by photo."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from tfgcrf.datasets.sources import Source
from tfgcrf.errors import InputError
from tfgcrf.evaluation.baselines import BASELINES, score_baseline
from tfgcrf.evaluation.extras import score_aged, score_reference, score_suggest
from tfgcrf.evaluation.measures import distance
from tfgcrf.evaluation.scoring import draw_results, score_hinted, score_unhinted
from tfgcrf.evaluation.statistics import Scores
from tfgcrf.evaluation.truth import Truth

if TYPE_CHECKING:
    from tfgcrf import Colorizer

_LEAST_CHROMA = 0.5  # a mean below this is a gray photo, which has no colors to compare with
_SHEET_ROWS = 8


@dataclass
class Evaluation:
    photos: dict[str, dict[str, Scores]] = field(default_factory=dict)  # by name, then by method
    skipped: dict[str, str] = field(default_factory=dict)  # the reason, by name
    shown: list[tuple[Truth, np.ndarray]] = field(default_factory=list)  # with the model's results


def evaluate(
    colorizer: "Colorizer",
    sources: Sequence[Source],
    limit: int | None = None,
    extras: Collection[str] = (),
    advance: Callable[[], None] = lambda: None,
) -> Evaluation:
    """Photos are taken in a fixed shuffled order, so that `limit` gives a fair sample."""
    evaluation, without_crf = Evaluation(), colorizer.without_crf()
    for source in sorted(sources, key=lambda source: source.number):
        if len(evaluation.photos) == limit:
            break
        try:
            truth = _read_color_photo(source)
        except InputError as error:
            evaluation.skipped[source.name] = str(error)
            continue
        model, results = _score_model(colorizer, truth, extras)
        evaluation.photos[source.name] = {
            "model": model,
            "without_crf": _score_model(without_crf, truth, ())[0],
            **{method: score_baseline(method, truth) for method in BASELINES},
        }
        if len(evaluation.shown) < _SHEET_ROWS:
            evaluation.shown.append((truth, results))
        advance()
    if not evaluation.photos:
        example = next(iter(evaluation.skipped.values()), "there are no files")
        raise InputError(f"no color photo to evaluate on ({example})")
    return evaluation


def _read_color_photo(source: Source) -> Truth:
    truth = Truth.read(source)
    if distance(truth.ab, 0) < _LEAST_CHROMA:
        raise InputError(f"{source.name}: it is gray, so its true colors are unknown")
    return truth


def _score_model(
    colorizer: "Colorizer", truth: Truth, extras: Collection[str]
) -> tuple[Scores, np.ndarray]:
    photo = colorizer.open(truth.gray)
    results = draw_results(photo)
    scores = score_unhinted(results, truth) | score_hinted(photo, truth)
    if "suggest" in extras:
        scores |= score_suggest(photo, truth)
    if "reference" in extras:
        scores |= score_reference(photo, truth)
    if "aged" in extras:
        scores |= score_aged(colorizer, photo, truth)
    return scores, results
