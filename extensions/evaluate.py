"""python -m extensions.evaluate"""

import json
from pathlib import Path
from typing import Any

import click

from extensions.commands import HELP_OPTIONS, NamedPath, data_option
from extensions.config import FaceModelConfig
from tfgcrf import InputError
from tfgcrf.cli.console import load_tensorflow, printable, run, say, verbose_option
from tfgcrf.files import write_atomically

FORMAT_VERSION = 1
_MOST_FACES = 2000
_COLUMNS = {
    "kl": ("KL", "{:.3f}"),
    "gradient": ("Gradient", "{:.1f} %"),
    "edge_width": ("Edge width", "{:.1f} %"),
    "laplacian": ("Laplacian", "{:.1f} %"),
    "feature_distance": ("Feature distance", "{:.2f}"),
}


@click.command(context_settings=HELP_OPTIONS)
@click.argument("runs", nargs=-1, required=True, type=NamedPath(), metavar="RUN...")
@data_option
@click.option(
    "--json", "report", type=NamedPath(dir_okay=False), help="Also write the table to this file."
)
@verbose_option
def evaluate(runs: tuple[Path, ...], data: Path, report: Path | None, verbose: bool) -> None:
    """Compare each model's faces with held-out real ones, beside real, blurred and noisy faces."""
    import numpy as np

    from extensions import measures
    from extensions.faces import open_faces, read_all
    from tfgcrf.engine import read_model_folder

    models = [read_model_folder(folder, FaceModelConfig) for folder in runs]
    settings = {(model.config.side, model.config.fold) for model in models}
    if len(settings) > 1:
        raise InputError("the runs differ in side or fold, so they cannot share held-out faces")
    if report:
        _check_replaceable(report)
    faces = open_faces(data, *settings.pop())
    skipped: list[str] = []
    held_out = np.array(read_all(faces.held_out[:_MOST_FACES], skipped))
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

    load_tensorflow(verbose)
    from extensions.feature_distance import features, kernel_distance
    from extensions.sampler import FaceSampler

    real_features = features(held_out)

    def row(name: str, images: np.ndarray, model_id: str | None = None) -> dict[str, Any]:
        say(f"Measuring {name}")
        distance = kernel_distance(real_features, features(images))
        figures = measures.compare(held_out, images) | {"feature_distance": distance}
        return {"name": name, "model_id": model_id, **figures}

    rows = [row(name, images) for name, images in measures.controls(seen).items()]
    for folder, model in zip(runs, models, strict=True):
        rows.append(row(str(folder), FaceSampler.load(folder).sample(len(held_out)), model.id))
    click.echo(printable(f"Against {len(held_out)} held-out faces of {data}") + "\n")
    click.echo(_table(rows))
    if report:
        content = {"format_version": FORMAT_VERSION, "data": str(data), "faces": len(held_out)}
        write_atomically(report, f"{json.dumps(content | {'rows': rows}, indent=2)}\n".encode())
        click.echo(printable(str(report)))


def _table(rows: list[dict[str, Any]]) -> str:
    """Markdown, aligned so that it reads well in a terminal too."""
    lines = [["Faces", *(title for title, _ in _COLUMNS.values())]]
    for row in rows:
        figures = (form.format(row[key]) for key, (_, form) in _COLUMNS.items())
        lines.append([printable(row["name"]).replace("|", r"\|"), *figures])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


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
