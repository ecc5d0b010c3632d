"""The `tfgcrf` program. Its commands import heavy libraries only once they run."""

from typing import NoReturn

import click

from tfgcrf.cli.colorize import colorize
from tfgcrf.cli.colors import colors
from tfgcrf.cli.console import run
from tfgcrf.cli.download import download
from tfgcrf.cli.edit import edit
from tfgcrf.cli.explain import explain
from tfgcrf.cli.video import video


@click.group(
    commands=[colorize, edit, video, colors, explain, download],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="tfgcrf")
def program() -> None:
    """Colorize black-and-white photos and films."""


def main() -> NoReturn:
    run(program, prog_name="tfgcrf")
