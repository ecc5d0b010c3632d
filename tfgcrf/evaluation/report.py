"""An evaluation's estimates, as Markdown tables and as JSON."""

import json
import math
from typing import Any

from tfgcrf.evaluation.hints import HINT_COUNTS
from tfgcrf.evaluation.people import QUARTERS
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
    "print_colorfulness": ("Colorfulness, result 0", ".1f"),
    "print_variety": ("Variety", ".2f"),
    "spread": ("Spread", ".1f"),
    "energy": ("Energy", ".3f"),
    "blotch": ("Blotch", ".2f"),
    "mauve": ("Mauve, % of result 0", ".1f"),
    "true_mauve": ("Mauve, % of the true photos", ".1f"),
    "flat": ("Flat, % of results 1-7", ".0f"),
    "error_of_best": ("Error-of-best", ".4f"),
    "variance": ("Variance", ".4f"),
    "pairwise_ssim": ("Pairwise SSIM", ".3f"),
}
_EXTRAS = {
    "suggest_gain": ("10 suggested clicks over 10 random, dB", ".2f"),
    "reference_gain": ("Gain from a mirrored, cropped reference, dB", ".2f"),
    "aged_error": ("a/b error, aged print over clean photo", ".3f"),
    "two_colored": ("Two-colored, % of plain garments", ".0f"),
    "loud_and_wrong": ("Loud and wrong, % of plain garments", ".0f"),
    "clean_plain": ("Clean clicks with no outline, %", ".0f"),
    "clean_first_outline": ("Clean clicks in the first outline, %", ".0f"),
    "clean_best_outline": ("Clean clicks in the best outline, %", ".0f"),
    **{
        f"cheek_{measure}_error_{quarter}": (
            f"Cheeks' {label}, lightness quarter {quarter}",
            "+.1f",
        )
        for measure, label in (("chroma", "chroma error"), ("hue", "hue error in °"))
        for quarter in QUARTERS
    },
}

Summary = dict[str, dict[str, Estimate]]  # by method, then by measure


def summarize_methods(evaluation: Evaluation) -> Summary:
    photos = list(evaluation.photos.values())
    return {method: summarize([photo[method] for photo in photos]) for method in photos[0]}


def tables(summary: Summary) -> str:
    """Of whatever was measured."""
    models: list[str] = [method for method in ("model", "without_crf") if method in summary]
    parts = [
        _measure_rows("Without hints", _UNHINTED, summary, models),
        _hinted_rows(summary) if "levin" in summary else [],
        _measure_rows("Extras", _EXTRAS, summary, ["model"]),
    ]
    return "\n\n".join(_markdown(rows) for rows in parts if len(rows) > 1)


def _measure_rows(
    title: str, measures: dict[str, tuple[str, str]], summary: Summary, methods: list[str]
) -> list[list[str]]:
    rows = [[title, *(METHODS[method] for method in methods)]]
    for measure, (label, spec) in measures.items():
        if measure in summary["model"]:
            rows.append([label, *(_cell(summary[method][measure], spec) for method in methods)])
    return rows


def _hinted_rows(summary: Summary) -> list[list[str]]:
    counts = (0, *HINT_COUNTS)
    rows = [["PSNR, dB", *(f"{n} hints" for n in counts)]]
    for method, label in METHODS.items():
        rows.append([label, *(_cell(summary[method][f"psnr_{n}"], ".1f") for n in counts)])
    margins = (_cell(summary["model"][f"over_levin_{n}"], "+.2f") for n in HINT_COUNTS)
    return [*rows, ["Model over Levin", "", *margins]]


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
