"""The count of what a run has done."""

import threading
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from pathlib import Path

from tfgcrf.jobs.finding import Found
from tfgcrf.jobs.passed_over import Kind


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
