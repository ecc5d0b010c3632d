"""What a run tells the person: written paths on standard output, all else on standard error."""

import os
import sys
import threading
from collections import Counter
from pathlib import Path
from typing import Self

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from tfgcrf.cli.console import printable, say
from tfgcrf.cli.finding import Found

COLORIZED, ALREADY_DONE, FAILED = "colorized", "already done", "failed"


class Report:
    """A progress bar while it is entered, and a summary after. Any thread may call it."""

    def __init__(self, total: int, found: Found, summarize: bool) -> None:
        self._total, self._found, self._summarize = total, found, summarize
        self._outcomes: Counter[str] = Counter()
        self._lock = threading.Lock()
        self._bar = Progress(
            "Colorizing",
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(),
            console=Console(file=sys.stderr),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
            disable=not sys.stderr.isatty(),
        )
        self._task = self._bar.add_task("", total=total)

    @property
    def failures(self) -> int:
        return self._outcomes[FAILED] + len(self._found.problems)

    def __enter__(self) -> Self:
        for problem in self._found.problems:
            self.say(f"Error: {problem}")
        for path in self._found.unsupported:
            self.say(f"{path}: passed over, since {path.suffix} files cannot be read")
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()
        counts = {
            COLORIZED: self._outcomes[COLORIZED],
            ALREADY_DONE: self._outcomes[ALREADY_DONE],
            FAILED: self.failures,
            "not reached": self._total - self._outcomes.total(),
            "passed over as earlier results": self._found.earlier_results,
        }
        if self._summarize:
            parts = (f"{n} {what}" for what, n in counts.items() if n or what == COLORIZED)
            say(f"{', '.join(parts)}.")
        elif counts[ALREADY_DONE]:
            say(f"{self._found.photos[0].path}: {ALREADY_DONE}")

    def say(self, message: str) -> None:
        with self._lock:
            if self._bar.disable:
                say(message)
            else:
                self._bar.console.out(printable(message), highlight=False)

    def wrote(self, path: Path) -> None:
        if not sys.stdout.isatty():
            click.echo(os.fsencode(path))  # as it is, for the next program
        elif self._bar.disable:
            click.echo(printable(str(path)))
        else:
            self.say(str(path))  # the same terminal, above the bar

    def finished(self, outcome: str) -> None:
        with self._lock:
            self._outcomes[outcome] += 1
        self._bar.advance(self._task)
