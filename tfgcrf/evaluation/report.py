"""An evaluation's estimates, as Markdown tables and as JSON."""

import json
import math
from typing import Any

from tfgcrf.evaluation.hints import HINT_COUNTS
from tfgcrf.evaluation.run import Evaluation
from tfgcrf.evaluation.statistics import Estimate, Ratio, summarize

FORMAT_VERSION = 1
METHODS = {
    "model": "Model",
    "without_crf": "Model without G-CRF",
    "levin": "Levin et al.",
    "bilateral": "Barron and Poole",
}
# Each measure's label and number format.
_UNHINTED = {
    "pick_gain": ("Pick gain, dB", ".2f"),
    "best_gain": ("Best-of-8 gain, dB", ".2f"),
    "colorfulness": ("Colorfulness, result 0", ".2f"),
    "other_colorfulness": ("Colorfulness, results 1-7", ".2f"),
    "variety": ("Variety", ".2f"),
    "spread": ("Spread", ".1f"),
    "energy": ("Energy", ".3f"),
    "blotch": ("Blotch", ".2f"),
    "error_of_best": ("Error-of-best", ".4f"),
    "variance": ("Variance", ".4f"),
    "pairwise_ssim": ("Pairwise SSIM", ".3f"),
}
_EXTRAS = {
    "suggest_gain": ("10 suggested clicks over 10 random, dB", ".2f"),
    "reference_gain": ("Gain from a mirrored, cropped reference, dB", ".2f"),
    "aged_error": ("a/b error, aged print over clean photo", ".3f"),
}

Summary = dict[str, dict[str, Estimate]]  # by method, then by measure


def summarize_methods(evaluation: Evaluation) -> Summary:
    photos = evaluation.photos.values()
    return {method: summarize([photo[method] for photo in photos]) for method in METHODS}


def tables(summary: Summary) -> str:
    models = ["model", "without_crf"]
    unhinted = [["Without hints", *(METHODS[method] for method in models)]]
    for measure, (label, spec) in _UNHINTED.items():
        unhinted.append([label, *(_cell(summary[method][measure], spec) for method in models)])

    counts = (0, *HINT_COUNTS)
    hinted = [["PSNR, dB", *(f"{n} hints" for n in counts)]]
    for method, label in METHODS.items():
        hinted.append([label, *(_cell(summary[method][f"psnr_{n}"], ".1f") for n in counts)])
    margins = (_cell(summary["model"][f"over_levin_{n}"], "+.2f") for n in HINT_COUNTS)
    hinted.append(["Model over Levin", "", *margins])

    extras = [["Extras", METHODS["model"]]]
    for measure, (label, spec) in _EXTRAS.items():
        if measure in summary["model"]:
            extras.append([label, _cell(summary["model"][measure], spec)])
    return "\n\n".join(_markdown(rows) for rows in (unhinted, hinted, extras) if len(rows) > 1)


def to_json(evaluation: Evaluation, summary: Summary, data: str, model_id: str) -> bytes:
    report = {
        "format_version": FORMAT_VERSION,
        "data": data,
        "model": model_id,
        "count": len(evaluation.photos),
        "methods": summary,
        "skipped": evaluation.skipped,
        "photos": evaluation.photos,
    }
    return f"{json.dumps(_plain(report), indent=1, allow_nan=False)}\n".encode()


def _plain(value: Any) -> Any:
    """JSON has no NaN, so what could not be measured is null."""
    if isinstance(value, Estimate | Ratio):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return value


def _cell(estimate: Estimate, spec: str) -> str:
    if math.isnan(estimate.value):
        return "n/a"
    value, low, high = (format(number, spec) for number in estimate)
    return value if math.isnan(estimate.low) else f"{value} [{low}, {high}]"


def _markdown(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    ruled = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in ruled)
