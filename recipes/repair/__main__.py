"""`python -m recipes.repair`: trains repair's networks, and measures them."""

import json
from pathlib import Path
from typing import Any

import click

from tfgcrf.cli.console import load_tensorflow, run

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_NETWORK = click.Choice(["damage", "filling", "faces"])


@click.group()
def main() -> None:
    """FILM_DAMAGE is a copy of github.com/daniela997/FilmDamageSimulator."""
    load_tensorflow()


@main.command()
@click.argument("photos", type=_FOLDER)
@click.argument("film_damage", type=_FOLDER)
@click.option("-o", "--out", type=click.Path(file_okay=False, path_type=Path), required=True)
@click.option("--config", type=_FILE, help="In place of the shipped rounds.")
@click.option("--network", type=_NETWORK, multiple=True, help="Only this one.")
@click.option("--from-shipped", is_flag=True, help="Do only the rounds that the package lacks.")
def train(
    photos: Path,
    film_damage: Path,
    out: Path,
    config: Path | None,
    network: Any,
    from_shipped: bool,
) -> None:
    """Train on PHOTOS/train, and print each network's last model folder. Repeat it to resume."""
    from recipes.repair.config import DEFAULT, RepairConfig
    from recipes.repair.training import Training
    from tfgcrf.engine import Cluster

    settings = RepairConfig.read(config or DEFAULT)
    training = Training(settings, str(photos), film_damage, Cluster.join())
    for name in network or settings.networks:
        click.echo(training.run(name, out, from_shipped))


@main.command()
@click.argument("photos", type=_FOLDER)
@click.argument("film_damage", type=_FOLDER)
@click.option("--limit", type=click.IntRange(1), default=100, help="Of the photos to measure on.")
def measure(photos: Path, film_damage: Path, limit: int) -> None:
    """Print the shipped weights' gain and harm on the clean PHOTOS."""
    from recipes.repair.measures import gain_and_harm

    click.echo(json.dumps(gain_and_harm(photos, film_damage, limit), indent=2))


if __name__ == "__main__":
    run(main)
