"""Measures the paper's claims on aligned faces, for docs/paper-model.md."""

from dataclasses import replace

import click
import numpy as np
import skimage.data
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from tfgcrf import Colorizer, Hint, InputError, Photo
from tfgcrf.cli.console import run
from tfgcrf.datasets.sources import Source, folder_sources
from tfgcrf.evaluation import measures
from tfgcrf.evaluation.hints import rgb_with_ab
from tfgcrf.evaluation.scoring import draw_results, score_hinted, score_unhinted
from tfgcrf.evaluation.statistics import Ratio, Scores, estimate
from tfgcrf.evaluation.truth import SIDE, Truth
from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.model.assembly import load_model
from tfgcrf.model.folder import StoredModel, read_folder

GREEN = np.array([-20.0, 25.0])
CHEEK, CORNER = (106, 140), (24, 40)  # x, y; every LFW face is in the same place
_Y, _X = np.mgrid[:SIDE, :SIDE]
_OVAL = np.hypot((_X - 128) / 36, (_Y - 132) / 52)
REGIONS = {"face": _OVAL < 1, "far half": (_OVAL < 1) & (_X > 128)}
OUTSIDE = {"around the face": (_OVAL > 1.5) & (_OVAL <= 2), "background": _OVAL > 2}


def ab_of(rgb: np.ndarray) -> np.ndarray:
    return rgb_to_lab(rgb)[..., 1:]


def fine_color(ab: np.ndarray) -> float:
    """The RMS of what a blur of one cell takes out of a/b."""
    return float(np.sqrt(((ab - gaussian_filter(ab, (8, 8, 0))) ** 2).sum(-1).mean()))


def tint_share(samples: np.ndarray) -> Ratio:
    """How much of the variance between `samples` [N,H,W,2] one tint over each picture explains."""
    return Ratio(samples.mean((1, 2)).var(0).sum(), samples.var(0).mean((0, 1)).sum())


def edited(photo: Photo) -> tuple[np.ndarray, ...]:
    """The mean; with a green cheek; and with a corner also held to the color that it had."""
    plain = draw_results(photo, 1, diversity=0)[0]
    hints = [
        Hint(*CHEEK, rgb_with_ab(GREEN)),
        Hint(*CORNER, rgb_with_ab(ab_of(plain)[CORNER[::-1]])),
    ]
    return plain, *(draw_results(photo, 1, diversity=0, hints=hints[:n])[0] for n in (1, 2))


def score(photo: Photo, truth: Truth) -> Scores:
    results = draw_results(photo)
    scores = score_unhinted(results, truth) | score_hinted(photo, truth)
    ab = ab_of(results)
    scores["fine color"] = fine = float(np.mean([fine_color(sample) for sample in ab]))
    # A field that is merely paler has less fine color too, so also take it as a share of all.
    deviation = np.sqrt(ab.var((1, 2)).sum(-1)).mean()
    scores["fine color / deviation"] = Ratio(fine, deviation)
    scores["tint share"] = tint_share(ab)
    scores["true fine color"] = fine_color(truth.ab)
    scores["true blotch"] = measures.blotch(truth.ab, truth.regions)
    plain, *after = (ab_of(rgb) for rgb in edited(photo))
    asked = GREEN - plain[CHEEK[::-1]]
    for count, field in enumerate(after, start=1):
        moved = (field - plain) @ asked / (asked @ asked)
        scores |= {f"{count} edit: {name}": moved[mask].mean() for name, mask in REGIONS.items()}
        # Unsigned, since a leak toward green and one away from it are both stains.
        stain = np.abs(moved)
        scores |= {f"{count} edit: {name}": stain[mask].mean() for name, mask in OUTSIDE.items()}
    return scores


def draw_figure(colorizers: dict[str, Colorizer], path: str) -> None:
    crop = skimage.data.astronaut()[:240, 105:345]  # framed as LFW is
    truth = Truth.read(Source("astronaut", "", lambda: crop))
    titles = ["Result 0", "Result 1", "Result 2", "A green cheek", "and a corner held"]
    figure = Figure((10, 0.3 + 2 * len(colorizers)), layout="constrained")
    rows = figure.subplots(len(colorizers), len(titles))
    for row, (name, colorizer) in zip(rows, colorizers.items(), strict=True):
        photo = colorizer.open(truth.gray)
        pictures = [*draw_results(photo, 3), *edited(photo)[1:]]
        for axes, rgb, title in zip(row, pictures, titles, strict=True):
            axes.imshow(rgb)
            axes.set(xticks=[], yticks=[], title=title)
        row[0].set_ylabel(name, fontsize=12)
        row[3].plot(*CHEEK, "r+")
        row[4].plot(*np.transpose([CHEEK, CORNER]), "r+")
        titles = [""] * 5
    figure.savefig(path, dpi=120)


def title_of(stored: StoredModel) -> str:
    if stored.config.crf:
        return "With the G-CRF"
    return "VAE-MDN" if stored.config.loss == "rebalanced" else "Without it"


def smoothed(baseline: StoredModel, model: StoredModel) -> StoredModel:
    """The baseline's results through the model's G-CRF, which reads the gray photo alone."""
    layer = {k: v for k, v in model.weights.items() if k.startswith("structure_encoder.")}
    config = baseline.config.model_copy(update={"crf": True})
    return replace(baseline, config=config, weights=baseline.weights | layer)


@click.command()
@click.argument("model")
@click.argument("baselines", nargs=-1, required=True)
@click.argument("photos")
@click.option("--limit", type=click.IntRange(1), help="Measure only this many photos.")
@click.option("--figure", help="Draw the models' results into this file.")
def main(
    model: str, baselines: tuple[str, ...], photos: str, limit: int | None, figure: str | None
) -> None:
    """Compare the paper's MODEL with its BASELINES and the shipped model, on LFW's PHOTOS."""
    folders = [read_folder(folder) for folder in (model, *baselines)]
    if any(folder.config.architecture != "paper" for folder in folders):
        raise InputError("MODEL and BASELINES must have the paper's architecture")
    stored = {title_of(folder): folder for folder in folders}
    if len(stored) < len(folders) or not folders[0].config.crf:
        raise InputError("only MODEL may have the G-CRF, and BASELINES must differ in their loss")
    if "VAE-MDN" in stored:
        stored["VAE-MDN, smoothed"] = smoothed(stored["VAE-MDN"], folders[0])
    stored["Shipped"] = read_folder(None)
    colorizers = {name: Colorizer(each.id, load_model(each)) for name, each in stored.items()}
    if figure:
        draw_figure(colorizers, figure)
    sources = sorted(folder_sources(photos), key=lambda source: source.number)
    truths = [Truth.read(source) for source in sources[:limit]]
    truths = [truth for truth in truths if measures.distance(truth.ab, 0) > 0.5]  # not gray
    models = [[score(c.open(t.gray), t) for t in truths] for c in colorizers.values()]
    print(f"{len(truths)} photos, with 95 % intervals: {'; '.join(colorizers)}")
    print("Under each figure: the first model's less it, photo by photo")
    for measure in models[0][0]:
        columns = [[photo[measure] for photo in scores] for scores in models]
        print_row(measure, columns)
        if not isinstance(columns[0][0], Ratio):
            print_row("", [list(np.array(columns[0]) - np.array(column)) for column in columns])


def print_row(title: str, columns: list[list]) -> None:
    cells = ("{:.4g} ({:.3g} to {:.3g})".format(*estimate(column)) for column in columns)
    print(f"{title:26}", *(f"{cell:34}" for cell in cells))


if __name__ == "__main__":
    run(main)
