"""`python -m tfgcrf.export`"""

from pathlib import Path

import click

from tfgcrf.cli.console import load_tensorflow, verbose_option
from tfgcrf.cli.options import model_option


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--out",
    "base",
    required=True,
    metavar="BASE",
    type=click.Path(file_okay=False),
    help="The folder that TF Serving watches. It gets BASE/1, then BASE/2, and so on.",
)
@model_option
@verbose_option
def export(base: str, model: str | None, verbose: bool) -> None:
    """Write a model as a SavedModel for TF Serving, and print its folder."""
    if not base:  # an unset shell variable, which `Path` would take for the current folder
        raise click.UsageError("--out is empty")
    if "://" in base:
        raise click.UsageError("--out must be a local folder; copy the version from there")
    from tfgcrf.model.folder import read_folder

    stored = read_folder(model)
    load_tensorflow(verbose)
    from tfgcrf.serving.exporter import export_model

    click.echo(export_model(stored, Path(base)))
