"""python -m extensions.sample"""

from pathlib import Path

import click

from extensions.commands import HELP_OPTIONS, NamedPath
from extensions.config import MAX_COUNT, MAX_SEED, FaceModelConfig
from tfgcrf.cli.console import load_tensorflow, printable, run, verbose_option
from tfgcrf.files import atomic_file


@click.command(context_settings=HELP_OPTIONS)
@click.argument("folder", type=NamedPath(), metavar="RUN")
@click.option("-o", "--out", required=True, type=NamedPath(dir_okay=False), metavar="GRID.png")
@click.option("--seed", type=click.IntRange(0, MAX_SEED), default=0, show_default=True)
@click.option("--count", type=click.IntRange(1, MAX_COUNT), default=64, show_default=True)
@verbose_option
def sample(folder: Path, out: Path, seed: int, count: int, verbose: bool) -> None:
    """Draw a grid of faces from a trained model."""
    if out.suffix.lower() != ".png":
        raise click.UsageError("the grid is a PNG, so its name must end in .png")
    from PIL import Image

    from tfgcrf.engine import read_model_folder

    read_model_folder(folder, FaceModelConfig)  # refuses a wrong folder before TensorFlow loads
    load_tensorflow(verbose)
    from extensions.sampler import FaceSampler, grid

    picture = Image.fromarray(grid(FaceSampler.load(folder).sample(count, seed)))
    with atomic_file(out) as file:
        picture.save(file, "PNG")
    click.echo(printable(str(out)))


if __name__ == "__main__":
    run(sample)
