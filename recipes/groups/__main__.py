"""`python -m recipes.groups`: the photos for tuning the model on groups, and measures on groups."""

import json
from pathlib import Path

import click

from tfgcrf.cli.console import load_tensorflow, run, say

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.group()
def main() -> None:
    """See "Tuning for groups" in docs/training.md."""


@main.command()
@click.argument("photos", type=click.Path(file_okay=False, path_type=Path))
@click.option("--groups", type=click.IntRange(1), default=24_000, help="How many to make up.")
@click.option("--avoid", type=_FOLDER, multiple=True, help="Leave out copies of these photos.")
def collect(photos: Path, groups: int, avoid: tuple[Path, ...]) -> None:
    """Download photos to PHOTOS, and make up more of them. Repeat it to resume."""
    from recipes.groups import collecting, making
    from tfgcrf.datasets import collection
    from tfgcrf.datasets.sources import cache_root

    clones = cache_root() / "repositories"
    collection.collect(collecting.photo_list(), photos, clones, avoid, lambda name, _: say(name))
    making.make(photos, groups, say)


@main.command()
@click.argument("photos", type=_FOLDER)
@click.option("--model", type=_FOLDER, help="In place of the shipped one.")
def measure(photos: Path, model: Path | None) -> None:
    """Print the measures, on the held-out part of what `collect` wrote."""
    load_tensorflow()
    from recipes.groups import collecting, measures
    from tfgcrf import Colorizer

    colorizer = Colorizer.load(model)
    figures = {
        "hints": measures.group_clicks(colorizer, photos / "report/street/photos"),
        "wardrobe": measures.wardrobe(colorizer, photos / collecting.KODACHROMES),
    }
    click.echo(json.dumps(figures, indent=2))


if __name__ == "__main__":
    run(main)
