"""An evaluation's two pictures, as PNG files' content."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont

from tfgcrf.evaluation.hints import HINT_COUNTS
from tfgcrf.evaluation.report import METHODS, Summary
from tfgcrf.evaluation.truth import SIDE, Truth

# Color, marker and dashes all differ, so that the lines can be told apart in gray too.
_STYLES = {
    "model": ("#d55e00", "o-"),
    "without_crf": ("#e69f00", "s--"),
    "levin": ("#0072b2", "^-."),
    "bilateral": ("#009e73", "v:"),
}
_GAP, _HEADING = 6, 36


def hints_plot(summary: Summary, photo_count: int) -> bytes:
    """PSNR against the number of hints, for each method."""
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.subplots()
    counts = (0, *HINT_COUNTS)
    for method, (color, style) in _STYLES.items():
        value, low, high = np.transpose([summary[method][f"psnr_{n}"] for n in counts])
        axes.plot(counts, value, style, color=color, label=METHODS[method])
        axes.fill_between(counts, low, high, color=color, alpha=0.12, linewidth=0)
    axes.set(xlabel="Hints (7×7 patches of true color)", ylabel="PSNR, dB", xticks=counts)
    axes.set_title(f"Mean and 95 % interval, n = {photo_count}", fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=150)
    return content.getvalue()


def samples_sheet(shown: Sequence[tuple[Truth, np.ndarray]]) -> bytes:
    """A row for each photo: what the model saw, its results, and the truth."""
    labels = ["Input", *(f"Result {i}" for i in range(len(shown[0][1]))), "Original"]
    step = SIDE + _GAP
    sheet = Image.new("RGB", (_GAP + len(labels) * step, _HEADING + len(shown) * step), "white")
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(22)
    for column, label in enumerate(labels):
        draw.text((_GAP + column * step + SIDE / 2, _HEADING / 2), label, "black", font, "mm")
    for row, (truth, results) in enumerate(shown):
        for column, rgb in enumerate([truth.painted(0 * truth.ab), *results, truth.rgb]):
            sheet.paste(Image.fromarray(rgb), (_GAP + column * step, _HEADING + row * step))
    content = io.BytesIO()
    sheet.save(content, "png")
    return content.getvalue()
