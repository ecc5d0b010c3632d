"""What a run tells the person: written paths on standard output, all else on standard error."""

import sys
import threading
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from pathlib import Path
from typing import Self

from tfgcrf.cli.console import say
from tfgcrf.cli.finding import Found
from tfgcrf.cli.passed_over import Kind
from tfgcrf.cli.progress import ProgressBar, print_path


class Outcome(Enum):
    """What became of a photo, of a page of a PDF, or of a print that was cut from a page."""

    COLORIZED = "colorized"
    ALREADY_DONE = "already done"
    DONE_BEFORE_UPGRADE = "already done by an earlier version"
    IN_COLOR = "passed over, since it is already in color"
    FAILED = "failed"


class Report:
    """Keeps count of a run, and shows nothing. Any thread may call it."""

    def __init__(self, found: Found) -> None:
        self.found = found
        self.finished_count = 0  # of `found.photos`
        self.outcomes: Counter[Outcome] = Counter()
        self._lock = threading.RLock()

    @property
    def failures(self) -> int:
        return self.outcomes[Outcome.FAILED] + len(self.found.problems)

    def note(self, message: str) -> None:
        """Something that the person should know of a photo."""

    def wrote(self, path: Path) -> None:
        """An output is whole on the disk."""

    def finished(self, outcomes: Sequence[Outcome], error: str = "") -> None:
        """One of `found.photos` is dealt with. A page has an outcome for each of its prints."""
        with self._lock:
            self.finished_count += 1
            self.outcomes.update(outcomes)
            self.found.passed_over.counts[Kind.IN_COLOR] = self.outcomes[Outcome.IN_COLOR]

    def summary(self) -> str:
        done = Outcome.ALREADY_DONE, Outcome.DONE_BEFORE_UPGRADE
        counts = {outcome.value: self.outcomes[outcome] for outcome in done} | {
            Outcome.FAILED.value: self.failures,
            "not reached": len(self.found.photos) - self.finished_count,
        }
        parts = [f"{self.outcomes[Outcome.COLORIZED]} colorized"]
        parts += [f"{count} {what}" for what, count in counts.items() if count]
        return f"{', '.join(parts)}. {self.found.passed_over.sentence()}".rstrip()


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
        if self.outcomes[Outcome.DONE_BEFORE_UPGRADE]:
            say("An earlier version of tfgcrf made some outputs; --overwrite makes them anew.")
        if not self._one_photo or self.outcomes.total() > 1:
            say(self.summary())
        else:
            for outcome in self.outcomes.keys() - {Outcome.COLORIZED, Outcome.FAILED}:
                say(f"{self.found.photos[0].path}: {outcome.value}")

    def note(self, message: str) -> None:
        with self._lock:
            self._bar.say(message)

    def wrote(self, path: Path) -> None:
        if sys.stdout.isatty() and not self._bar.disable:
            self.note(str(path))  # the same terminal, above the bar
        else:
            print_path(path)

    def finished(self, outcomes: Sequence[Outcome], error: str = "") -> None:
        if error:
            self.note(f"Error: {error}")
        super().finished(outcomes, error)
        self._bar.advance(self._task)
