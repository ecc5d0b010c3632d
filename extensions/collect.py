"""python -m extensions.collect"""

import os
from pathlib import Path

import click

from extensions.commands import HELP_OPTIONS, NamedPath
from extensions.config import SIDES
from tfgcrf import InputError
from tfgcrf.cli.console import printable, run, say
from tfgcrf.files import atomic_file


@click.command(context_settings=HELP_OPTIONS)
@click.option("--out", required=True, type=NamedPath(dir_okay=False), metavar="FILE.mat")
@click.option("--side", type=click.Choice([str(side) for side in SIDES]), default=str(SIDES[0]))
def collect(out: Path, side: str) -> None:
    """Download the faces of CelebA, LFW and UTKFace, and write them as one file for --data."""
    if os.path.lexists(out):
        raise InputError(f"{out}: it exists already; use it as it is, or choose another name")
    import scipy.io

    from extensions import public_faces

    with atomic_file(out) as file:  # opened first, so that a wrong folder costs no download
        scipy.io.savemat(file, public_faces.collect_faces(public_faces.SETS, int(side), say))
    click.echo(printable(str(out)))


if __name__ == "__main__":
    run(collect)
