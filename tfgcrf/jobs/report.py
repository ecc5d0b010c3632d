"""The count of what a run has done."""

import threading
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from pathlib import Path

from tfgcrf.jobs.finding import Found
from tfgcrf.jobs.naming import Job
from tfgcrf.jobs.passed_over import Kind


class Outcome(Enum):
    """What became of a photo, a page or a print. Of its outputs' outcomes, the first is its own."""

    COLORIZED = "colorized"
    KEPT = "kept as changed by hand"
    DONE_BEFORE_UPGRADE = "already done by an earlier version"
    ALREADY_DONE = "already done"
    FAILED = "failed"
    IN_COLOR = "passed over, since it is already in color"


class Report:
    """Keeps count of a run, and shows nothing. Any thread may call it."""

    def __init__(self, found: Found) -> None:
        self.found = found
        self.finished_count = 0  # of `found.photos`
        self.outcomes: Counter[Outcome] = Counter()
        self.without_colorings: set[Job] = set()  # whose samples may not be those that were chosen
        self._lock = threading.RLock()

    @property
    def failures(self) -> int:
        return self.outcomes[Outcome.FAILED] + len(self.found.problems)

    def note(self, message: str) -> None:
        """Something that the person should know of a photo."""

    def wrote(self, path: Path) -> None:
        """An output is whole on the disk."""

    def kept(self, path: Path) -> None:
        """An output was not made, as a person's own work lies under its name."""

    def finished(self, outcomes: Sequence[Outcome], error: str = "") -> None:
        """One of `found.photos` is dealt with. A page has an outcome for each of its prints."""
        with self._lock:
            self.finished_count += 1
            self.outcomes.update(outcomes)
            self.found.passed_over.counts[Kind.IN_COLOR] = self.outcomes[Outcome.IN_COLOR]

    def summary(self) -> str:
        others = Outcome.ALREADY_DONE, Outcome.DONE_BEFORE_UPGRADE, Outcome.KEPT
        counts = {outcome.value: self.outcomes[outcome] for outcome in others} | {
            Outcome.FAILED.value: self.failures,
            "not reached": len(self.found.photos) - self.finished_count,
        }
        parts = [f"{self.outcomes[Outcome.COLORIZED]} colorized"]
        parts += [f"{count} {what}" for what, count in counts.items() if count]
        return f"{', '.join(parts)}. {self.found.passed_over.sentence()}".rstrip()

    def closing_notes(self) -> list[str]:
        """What is said once, however many photos it holds for."""
        notes = []
        if names := sorted(map(str, self.without_colorings)):
            more = f" and {len(names) - 1} more" if names[1:] else ""
            notes.append(
                f"The edits of {names[0]}{more} hold no coloring, and the result that they made "
                "was not found, so the sample may differ from the one that was chosen."
            )
        if self.outcomes[Outcome.DONE_BEFORE_UPGRADE]:
            notes.append(
                "An earlier version of tfgcrf made some outputs; --overwrite makes them anew."
            )
        return notes
