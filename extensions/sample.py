"""python -m extensions.sample"""

import itertools
import os
from pathlib import Path

import click

from extensions.commands import HELP_OPTIONS, NamedPath, temperature_option
from extensions.config import MAX_COUNT, MAX_SEED
from tfgcrf.cli.console import load_tensorflow, printable, run, verbose_option
from tfgcrf.files import atomic_file


@click.command(context_settings=HELP_OPTIONS)
@click.argument("folder", type=NamedPath(), metavar="RUN")
@click.option(
    "-o",
    "--out",
    type=NamedPath(dir_okay=False),
    metavar="GRID.png",
    help="By default faces.png, with a number if that name is taken.",
)
@click.option("--seed", type=click.IntRange(0, MAX_SEED), default=0, show_default=True)
@click.option("--count", type=click.IntRange(1, MAX_COUNT), default=64, show_default=True)
@temperature_option
@verbose_option
def sample(
    folder: Path, out: Path | None, seed: int, count: int, temperature: float | None, verbose: bool
) -> None:
    """Draw a grid of faces. RUN is a training command's folder, or the shipped `vae` or `began`."""
    out = out or _unused_name()
    if out.suffix.lower() != ".png":
        raise click.UsageError("the grid is a PNG, so its name must end in .png")
    from PIL import Image

    from extensions.folders import read_face_model

    read_face_model(folder)  # refuses a wrong folder before TensorFlow loads
    load_tensorflow(verbose)
    from extensions.sampler import FaceSampler, grid

    picture = Image.fromarray(grid(FaceSampler.load(folder, temperature).sample(count, seed)))
    with atomic_file(out) as file:
        picture.save(file, "PNG")
    click.echo(printable(str(out)))


def _unused_name() -> Path:
    names = itertools.chain(["faces.png"], (f"faces-{number}.png" for number in itertools.count(2)))
    return Path(next(name for name in names if not os.path.lexists(name)))


if __name__ == "__main__":
    run(sample)
