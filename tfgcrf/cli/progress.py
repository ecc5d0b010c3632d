"""A progress bar on standard error, and the lines that are printed while it shows."""

import os
import sys
from pathlib import Path

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from tfgcrf.cli.console import printable, say


class ProgressBar(Progress):
    """Shows only on a terminal, and leaves nothing behind."""

    def __init__(self) -> None:
        super().__init__(
            "{task.description}",
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(),
            console=Console(file=sys.stderr),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
            disable=not sys.stderr.isatty(),
        )

    def stop(self) -> None:
        if self.live.is_started:  # or Rich would print an empty line
            super().stop()

    def say(self, message: str) -> None:
        """One line of plain text, above the bar if that shows."""
        if self.live.is_started:
            self.console.out(printable(message), highlight=False)
        else:
            say(message)


def print_path(path: Path) -> None:
    """As it is for the next program, and made harmless for a terminal."""
    click.echo(printable(str(path)) if sys.stdout.isatty() else os.fsencode(path))
