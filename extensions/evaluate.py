"""python -m extensions.evaluate"""

import json
from pathlib import Path
from typing import Any

import click

from extensions.commands import HELP_OPTIONS, NamedPath, data_option, temperature_option
from tfgcrf import InputError
from tfgcrf.cli.console import load_tensorflow, printable, run, say, verbose_option
from tfgcrf.files import write_atomically

FORMAT_VERSION = 1
_MOST_FACES = 2000
_COLUMNS = {
    "kl": ("KL", ".3f", ""),
    "gradient": ("Gradient", ".1f", " %"),
    "edge_width": ("Edge width", ".1f", " %"),
    "laplacian": ("Laplacian", ".1f", " %"),
    "feature_distance": ("Feature distance", ".2f", ""),
    "variety": ("Variety", ".1f", " %"),
}


@click.command(context_settings=HELP_OPTIONS)
@click.argument("runs", nargs=-1, required=True, type=NamedPath(), metavar="RUN...")
@data_option
@click.option(
    "--json", "report", type=NamedPath(dir_okay=False), help="Also write the table to this file."
)
@click.option(
    "--held-out",
    "part",
    type=click.Choice(["all", "validation", "test"]),
    default="all",
    show_default=True,
    help="Which held-out faces of a .mat file: choose settings on one part, and report the other.",
)
@temperature_option
@verbose_option
def evaluate(
    runs: tuple[Path, ...],
    data: str,
    report: Path | None,
    part: str,
    temperature: float | None,
    verbose: bool,
) -> None:
    """Compare each model's faces with held-out real ones, beside real and spoiled faces.

    Each RUN is a training command's folder, or the shipped `vae` or `began`.
    """
    import numpy as np

    from extensions import measures
    from extensions.faces import open_faces, read_all
    from extensions.folders import read_face_model

    models = [read_face_model(folder) for folder in runs]
    settings = {(model.config.side, model.config.fold) for model in models}
    if len(settings) > 1:
        raise InputError("the runs differ in side or fold, so they cannot share held-out faces")
    if report:
        _check_replaceable(report)
    faces = open_faces(data, *settings.pop())
    skipped: list[str] = []
    parts = {"all": faces.held_out, "validation": faces.validation, "test": faces.test}
    held_out = np.array(read_all(parts[part][:_MOST_FACES], skipped))
    seen = np.array(read_all(faces.training[: max(2, len(held_out))], skipped))
    if skipped:
        say(f"{len(skipped)} files could not be read, such as {skipped[0]}")
    if min(len(held_out), len(seen)) < 2:
        raise InputError(
            f"{data}: evaluation needs at least 2 held-out and 2 training faces, "
            f"and it has {len(held_out)} and {len(seen)}"
        )
    if np.isinf(measures.edge_width(held_out)) or not measures.laplacian_variance(held_out):
        raise InputError(f"{data}: the held-out images have no edges to compare sharpness with")
    if measures.nearest_distance(held_out) < 1e-6:
        raise InputError(f"{data}: every held-out image has a copy among the others")

    load_tensorflow(verbose)
    from extensions.feature_distance import features, kernel_distance
    from extensions.sampler import FaceSampler

    real_features = features(held_out)

    def row(name: str, images: np.ndarray, model_id: str | None = None) -> dict[str, Any]:
        say(f"Measuring {name}")
        own_features = features(images)

        def figures_of(group: slice) -> dict[str, float]:
            distance = kernel_distance(real_features[group], own_features[group])
            return measures.compare(held_out[group], images[group]) | {"feature_distance": distance}

        margins = measures.margins(figures_of, min(len(held_out), len(images)))
        return {"name": name, "model_id": model_id, **figures_of(slice(None)), "margins": margins}

    rows = [row(name, images) for name, images in measures.controls(seen).items()]
    for folder, model in zip(runs, models, strict=True):
        name = str(folder)
        if temperature is not None and model.config.draws_pixels:
            name += f" at temperature {temperature:g}"
        drawn = FaceSampler.load(folder, temperature).sample(len(held_out))
        rows.append(row(name, drawn, model.id))
    click.echo(printable(f"Against {len(held_out)} held-out faces of {data}") + "\n")
    click.echo(_table(rows))
    if report:
        content = {"format_version": FORMAT_VERSION, "data": data, "faces": len(held_out)}
        write_atomically(report, f"{json.dumps(content | {'rows': rows}, indent=2)}\n".encode())
        click.echo(printable(str(report)))


def _table(rows: list[dict[str, Any]]) -> str:
    """Markdown, aligned so that it reads well in a terminal too."""
    lines = [["Faces", *(title for title, *_ in _COLUMNS.values())]]
    for row in rows:
        figures = (_cell(row, key) for key in _COLUMNS)
        lines.append([printable(row["name"]).replace("|", r"\|"), *figures])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def _cell(row: dict[str, Any], key: str) -> str:
    _, form, unit = _COLUMNS[key]
    margin = f" ± {row['margins'][key]:{form}}" if key in row["margins"] else ""
    return f"{row[key]:{form}}{margin}{unit}"


def _check_replaceable(path: Path) -> None:
    """A slip of the keyboard must not cost the data, or a model's config.json."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return
    try:
        with open(path, "rb") as file:
            spare = {"format_version", "faces", "rows"} <= set(json.loads(file.read(10**6)))
    except (ValueError, TypeError, RecursionError):
        spare = False
    if not spare:
        raise InputError(f"{path}: it exists and is not an earlier report; choose another name")


if __name__ == "__main__":
    run(evaluate)
