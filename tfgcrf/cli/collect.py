"""`python -m tfgcrf.collect`"""

from collections import Counter
from pathlib import Path

import click

from tfgcrf.cli.console import say

_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.option("--out", required=True, type=_FOLDER, help="The folder for the photos.")
@click.option(
    "--list",
    "list_file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="The repositories, and what to take from each.  [default: the shipped list]",
)
@click.option(
    "--avoid",
    type=_FOLDER,
    multiple=True,
    help="Leave out copies of the photos in this folder. May be repeated.",
)
def collect(out: Path, list_file: Path | None, avoid: tuple[Path, ...]) -> None:
    """Download photos to train, tune and report on. Run the same command again to resume."""
    from tfgcrf.datasets import collection
    from tfgcrf.datasets.sources import cache_root

    def report(folder: str, counts: Counter[str]) -> None:
        say(f"{folder}: {', '.join(f'{count} {what}' for what, count in counts.most_common())}")

    photo_list = collection.PhotoList.read(list_file or collection.SHIPPED_LIST)
    collection.collect(photo_list, out, cache_root() / "repositories", avoid, report)
    click.echo(out)
