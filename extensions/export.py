"""python -m extensions.export"""

from pathlib import Path

import click

from extensions.commands import HELP_OPTIONS, NamedPath
from tfgcrf.cli.console import load_tensorflow, printable, run, verbose_option


@click.command(context_settings=HELP_OPTIONS)
@click.argument("folder", type=NamedPath(), metavar="RUN")
@click.option("--out", "base", required=True, type=NamedPath(file_okay=False), metavar="BASE")
@verbose_option
def export(folder: Path, base: Path, verbose: bool) -> None:
    """Write a model's generator for TF Serving, as the next numbered SavedModel under BASE.

    RUN is a training command's folder, or the shipped `vae` or `began`.
    """
    from extensions.folders import read_face_model

    read_face_model(folder)  # refuses a wrong folder before TensorFlow loads
    load_tensorflow(verbose)
    from extensions.exporter import export_sampler
    from extensions.sampler import FaceSampler

    click.echo(printable(str(export_sampler(FaceSampler.load(folder), base))))


if __name__ == "__main__":
    run(export)
