"""What the package's commands share. Imports no TensorFlow."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from extensions.config import configure
from tfgcrf import InputError
from tfgcrf.cli.console import load_tensorflow, printable, verbose_option
from tfgcrf.engine import Checkpoint

HELP_OPTIONS = {"help_option_names": ["-h", "--help"]}


class NamedPath(click.Path):
    """Refuses an unset shell variable, which `Path` would take for the current folder."""

    def __init__(self, file_okay: bool = True, dir_okay: bool = True) -> None:
        super().__init__(file_okay=file_okay, dir_okay=dir_okay, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":
            self.fail("the path is empty", param, ctx)
        return super().convert(value, param, ctx)


class MissingFaces(click.ClickException):
    """One line, with the status of wrong usage."""

    exit_code = 2


def _checked_data(context: click.Context, parameter: click.Parameter, data: str | None) -> str:
    if data is None:
        raise MissingFaces(
            "--data is missing. `python -m extensions.collect --out faces.mat` downloads faces for "
            "it; a folder of images, a Toronto Face Dataset file or tfds:NAME will do too"
        )
    if not data:
        raise click.BadParameter("the path is empty")
    return data


data_option = click.option(
    "--data",
    callback=_checked_data,
    metavar="FILE.mat|FOLDER|tfds:NAME",
    help="Faces: a file in the Toronto Face Dataset's layout, as `python -m extensions.collect` "
    "writes one; a folder of images; or a set of tensorflow-datasets.  [required]",
)

temperature_option = click.option(
    "--temperature",
    type=click.FloatRange(0, 1),
    help="For a VAE whose likelihood is the G-CRF: 0 gives its mode, and 1 a full draw, which is "
    "sharper and grainier. By default the model's own.",
)


def training_command(architecture: str, variants: Sequence[str], summary: str) -> click.Command:
    @click.command(
        help=f"{summary} Run the same command again to resume.", context_settings=HELP_OPTIONS
    )
    @data_option
    @click.option(
        "--out",
        required=True,
        type=NamedPath(file_okay=False),
        metavar="FOLDER",
        help="The folder for the model, its checkpoint and its curves.",
    )
    @click.option("--variant", type=click.Choice(variants), default="structured", show_default=True)
    @click.option("--dense", is_flag=True, help="Use the paper's dense G-CRF, and not a window.")
    @click.option(
        "--set", "changes", multiple=True, metavar="KEY=VALUE", help="Change a setting: steps=9000."
    )
    @click.option("--smoke", is_flag=True, help="Shrink the run to under a minute.")
    @verbose_option
    def train(
        data: str,
        out: Path,
        variant: str,
        dense: bool,
        changes: tuple[str, ...],
        smoke: bool,
        verbose: bool,
    ) -> None:
        checkpoint = Checkpoint.find(out)
        resumed = checkpoint.settings if checkpoint else None
        try:
            config, schedule = configure(architecture, variant, changes, dense, smoke, resumed)
        except InputError as error:
            raise click.UsageError(printable(str(error))) from None
        load_tensorflow(verbose)
        from extensions import trainer

        trainer.train(config, schedule, data, out)
        click.echo(printable(str(out)))

    return train
