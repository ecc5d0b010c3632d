"""`python -m tfgcrf.train`"""

from pathlib import Path

import click

from tfgcrf.cli.console import load_tensorflow, verbose_option


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--config",
    required=True,
    metavar="NAME|FILE",
    help="sites, compact, paper, ..., or a YAML file.",
)
@click.option("--data", required=True, metavar="FOLDER|tfds:NAME", help="Color photos.")
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the model, its checkpoint and its curves.",
)
@click.option(
    "--set", "changes", multiple=True, metavar="KEY=VALUE", help="Change one key of the config."
)
@click.option("--smoke", is_flag=True, help="Shrink the config to a run of about a minute.")
@verbose_option
def train(
    config: str, data: str, out: Path, changes: tuple[str, ...], smoke: bool, verbose: bool
) -> None:
    """Train a colorization model. Run the same command again to resume."""
    from tfgcrf.errors import InputError
    from tfgcrf.training.config import load_config

    try:
        settings = load_config(config, changes, smoke)
    except InputError as error:
        raise click.UsageError(str(error)) from None
    load_tensorflow(verbose)
    from tfgcrf.training import trainer

    trainer.train(settings, data, out)
    click.echo(out)
