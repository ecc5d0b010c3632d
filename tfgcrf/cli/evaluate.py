"""The command that scores a model."""

import json
import os
from pathlib import Path

import click

from tfgcrf.cli.console import load_tensorflow, printable, say, verbose_option
from tfgcrf.cli.options import model_option
from tfgcrf.errors import InputError
from tfgcrf.files import write_atomically

_PLOT_SUFFIX, _SHEET_SUFFIX = ".hints.png", ".samples.png"
_MOST_SKIPS_SHOWN = 10


@click.command()
@click.option("--data", required=True, metavar="FOLDER|tfds:NAME", help="Color photos to judge by.")
@model_option
@click.option(
    "--limit", type=click.IntRange(1), metavar="N", help="Use a fixed sample of N photos."
)
@click.option(
    "--json",
    "report_path",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write the estimates, and each photo's scores, to this file.",
)
@click.option(
    "--figures",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="Draw PSNR against hints, and a sheet of samples.  [default: beside the JSON]",
)
@click.option(
    "--extra",
    "extras",
    type=click.Choice(["suggest", "reference", "aged", "garments", "clicks", "cheeks"]),
    multiple=True,
    help="Also measure suggested clicks, a reference photo, an aged print, labelled garments, "
    "clicks on them, or the cheeks of aligned faces. May be repeated.",
)
@click.option("--quick", is_flag=True, help="Score the model alone, and without hints.")
@click.option("--prints", is_flag=True, help="The photos are old prints, with no true colors.")
@verbose_option
def evaluate(
    data: str,
    model: str | None,
    limit: int | None,
    report_path: Path | None,
    figures: Path | None,
    extras: tuple[str, ...],
    quick: bool,
    prints: bool,
    verbose: bool,
) -> None:
    """Score a model, with and without hints, beside its baselines."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from tfgcrf.datasets.sources import evaluation_sources
    from tfgcrf.model.folder import model_id

    # A run is long, so whatever can be refused is refused first.
    if prints and extras:
        raise click.UsageError("--extra needs true colors, which --prints do not have")
    identity = model_id(model)
    if report_path:
        _check_replaceable(report_path)
        _check_writable(report_path.parent)
        figures = figures or report_path.parent
    if figures:
        _check_writable(figures)
    if data.startswith("tfds:"):
        load_tensorflow(verbose)
    own_figures = (_PLOT_SUFFIX, _SHEET_SUFFIX)  # an earlier run may have left them with the photos
    sources = [s for s in evaluation_sources(data) if not s.name.endswith(own_figures)]

    load_tensorflow(verbose)
    from tfgcrf import Colorizer
    from tfgcrf.evaluation import report, run
    from tfgcrf.evaluation.figures import hints_plot, samples_sheet

    total, console = min(limit or len(sources), len(sources)), Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    colorizer = Colorizer.load(model)
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        task = progress.add_task("Evaluating", total=total)
        plan = run.Plan(extras, quick, prints, data)
        evaluation = run.evaluate(colorizer, sources, plan, limit, lambda: progress.advance(task))
    for reason in list(evaluation.skipped.values())[:_MOST_SKIPS_SHOWN]:
        say(f"Skipped {reason}")

    summary, count = report.summarize_methods(evaluation), len(evaluation.photos)
    click.echo(
        printable(f"{identity} on {data}: {count} scored, {len(evaluation.skipped)} skipped")
    )
    click.echo(f"Brackets hold 95 % bootstrap intervals.\n\n{report.tables(summary)}\n")
    if report_path:
        _write(report_path, report.to_json(evaluation, summary, data, identity))
    if figures:
        stem = report_path.stem if report_path else "evaluation"
        if "levin" in summary:
            _write(figures / f"{stem}{_PLOT_SUFFIX}", hints_plot(summary, count))
        _write(figures / f"{stem}{_SHEET_SUFFIX}", samples_sheet(evaluation.shown))


def _check_replaceable(path: Path) -> None:
    """A slip of the keyboard must not cost a photo, or a model's config.json."""
    if not path.exists():
        return
    try:
        spare = path.is_file() and (
            path.stat().st_size == 0
            or {"format_version", "methods", "photos"} <= set(json.loads(path.read_bytes()))
        )
    except (ValueError, TypeError, RecursionError):
        spare = False
    if not spare:
        raise InputError(f"{path}: it exists and is not an earlier report; choose another name")


def _check_writable(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise InputError(f"{nearest}: not a folder that can be written to")


def _write(path: Path, content: bytes) -> None:
    write_atomically(path, content)
    click.echo(printable(str(path)))
