"""Which of a photo's outputs are done, and whether what stands in their place may be replaced."""

import functools
import os
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from tfgcrf.errors import InputError
from tfgcrf.imaging.metadata import leniently
from tfgcrf.imaging.reading import read_picture
from tfgcrf.imaging.sidecars import sidecars_of
from tfgcrf.imaging.writing import Provenance, read_provenance
from tfgcrf.jobs.finding import Found
from tfgcrf.jobs.fingerprint import Fingerprints, digest_of_file
from tfgcrf.jobs.naming import Job
from tfgcrf.jobs.report import Outcome
from tfgcrf.jobs.request import Request
from tfgcrf.scans.finder import MAX_PRINTS


class MayReplace(Enum):
    NOTHING = auto()
    RESULTS = auto()  # files that carry our mark
    ANYTHING = auto()  # but an input


class PrintNumber(NamedTuple):
    number: int
    total: int  # of the prints on its page


@dataclass(frozen=True)
class Missing:
    """The outputs of one photo or print that are still to be made."""

    results: dict[int, Path]
    sheet: Path | None
    provenances: dict[Path, Provenance]  # of all of these
    outcome: Outcome  # if they do get made


class Outputs:
    def __init__(
        self, found: Found, may_replace: MayReplace, model_id: str, model_is_shipped: bool
    ) -> None:
        self._found, self._may_replace = found, may_replace
        self._model = model_id, model_is_shipped
        self._photo_digest = functools.lru_cache(maxsize=2)(digest_of_file)  # once for all pages

    def missing(self, job: Job, request: Request, print: PrintNumber | None = None) -> Missing:
        number = print.number if print else None
        request = request.for_print(number) if number else request
        fingerprints = self._fingerprints(job, request)
        results, sheet = job.results(number, request.edits.pick or 0), job.sheet(number)
        names = {path: _name(f"result {index}", job, print) for index, path in results.items()}
        if sheet:
            names[sheet] = _name(f"sheet of {job.layout.sample_count}", job, print)
        states = {path: self._state(path, fingerprints, name) for path, name in names.items()}
        provenances = {path: fingerprints.of(names[path]) for path in names if not states[path]}
        if provenances:
            outcome = Outcome.COLORIZED
        elif Outcome.DONE_BEFORE_UPGRADE in states.values():
            outcome = Outcome.DONE_BEFORE_UPGRADE
        else:
            outcome = Outcome.ALREADY_DONE
        return Missing(
            {index: path for index, path in results.items() if path in provenances},
            sheet if sheet in provenances else None,
            provenances,
            outcome,
        )

    def missing_of_prints(self, job: Job, request: Request, total: int) -> list[Missing]:
        return [self.missing(job, request, PrintNumber(n + 1, total)) for n in range(total)]

    def recorded_print_total(self, job: Job, request: Request) -> int | None:
        """How many prints an earlier run found on the page, which the first one's fingerprint
        holds. So a finished page is known as such without TensorFlow."""
        request = request.for_print(1)
        index, path = min(job.results(1, request.edits.pick or 0).items())
        found = read_provenance(path)
        if found is None:
            return None
        fingerprints = self._fingerprints(job, request)
        for total in range(1, MAX_PRINTS + 1):
            name = _name(f"result {index}", job, PrintNumber(1, total))
            if found == fingerprints.of(name) or found in fingerprints.of_earlier_releases(name):
                return total
        return None

    def require_replaceable(self, missing: Missing) -> None:
        for path in filter(os.path.lexists, missing.provenances):
            if self._found.is_input(path):
                raise InputError(
                    f"its output {path} is an input, which is never written over; choose another -o"
                )
            if path.is_dir():
                raise InputError(f"its output {path} is a folder")
            is_result = read_provenance(path) is not None
            if self._may_replace is MayReplace.NOTHING:
                origin = " from another input, model or options" if is_result else ""
                raise InputError(f"{path} already exists{origin}; use --overwrite to replace it")
            if self._may_replace is MayReplace.RESULTS and not is_result:
                raise InputError(f"{path} already exists, and was not made by tfgcrf; rename it")

    def _fingerprints(self, job: Job, request: Request) -> Fingerprints:
        sidecars = tuple(leniently(digest_of_file, path) or "" for path in sidecars_of(job.source))
        photo_digest = self._photo_digest(job.source)
        return Fingerprints(photo_digest, sidecars, request.digest, *self._model)

    def _state(self, path: Path, fingerprints: Fingerprints, name: str) -> Outcome | None:
        """None if the output is still to be made."""
        found = read_provenance(path)
        if found is None:
            return None
        overwrite = self._may_replace is MayReplace.ANYTHING
        if found == fingerprints.of(name):
            # --overwrite also mends a result that was damaged after it was written.
            damaged = overwrite and leniently(read_picture, path) is None
            return None if damaged else Outcome.ALREADY_DONE
        if not overwrite and found in fingerprints.of_earlier_releases(name):
            return Outcome.DONE_BEFORE_UPGRADE
        return None


def _name(output: str, job: Job, print: PrintNumber | None) -> str:
    """What tells an output, in its fingerprint, from the others of its input."""
    of_print = f" of print {print.number} of {print.total}" if print else ""
    return output + of_print + (f" of page {job.page}" if job.page else "")
