"""What a run tells the person: written paths on standard output, all else on standard error."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from tfgcrf.cli.console import say
from tfgcrf.cli.progress import ProgressBar, print_path
from tfgcrf.jobs.finding import Found
from tfgcrf.jobs.outputs import HOW_TO_REPLACE
from tfgcrf.jobs.report import Outcome, Report


class TerminalReport(Report):
    """A progress bar while it is entered, and after it a summary, unless there was one photo."""

    def __init__(self, found: Found, one_file: bool) -> None:
        super().__init__(found)
        self._one_photo = one_file and len(found.photos) <= 1 and not found.passed_over.counts
        self._bar = ProgressBar()
        self._task = self._bar.add_task("Colorizing", total=len(found.photos))

    def __enter__(self) -> Self:
        for problem in self.found.problems:
            self.note(f"Error: {problem}")
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.stop()
        for note in self.closing_notes():
            say(note)
        if not self._one_photo or self.outcomes.total() > 1:
            say(self.summary())
        else:
            for outcome in self.outcomes.keys() - {Outcome.COLORIZED, Outcome.KEPT, Outcome.FAILED}:
                say(f"{self.found.photos[0].path}: {outcome.value}")

    def note(self, message: str) -> None:
        with self._lock:
            self._bar.say(message)

    def wrote(self, path: Path) -> None:
        if sys.stdout.isatty() and not self._bar.disable:
            self.note(str(path))  # the same terminal, above the bar
        else:
            print_path(path)

    def kept(self, path: Path) -> None:
        self.note(f"{path}: kept, as it was changed by hand; to replace it, {HOW_TO_REPLACE}")

    def finished(self, outcomes: Sequence[Outcome], error: str = "") -> None:
        if error:
            self.note(f"Error: {error}")
        super().finished(outcomes, error)
        self._bar.advance(self._task)
