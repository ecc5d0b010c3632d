"""Which of a photo's outputs are done, and whether what stands in their place may be replaced."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path

from tfgcrf.errors import InputError
from tfgcrf.files import claim
from tfgcrf.imaging.checksums import BLANK_CHECKSUM, is_as_written
from tfgcrf.imaging.metadata import leniently
from tfgcrf.imaging.reading import read_picture
from tfgcrf.imaging.writing import Provenance, read_provenance
from tfgcrf.jobs.finding import Found, format_of
from tfgcrf.jobs.fingerprint import SHIPPED, Fingerprints, PrintNumber
from tfgcrf.jobs.naming import Job
from tfgcrf.jobs.report import Outcome
from tfgcrf.jobs.request import MayReplace, Request
from tfgcrf.scans.finder import MAX_PRINTS

HOW_TO_REPLACE = "name its photo alone and use --overwrite"


@dataclass(frozen=True)
class Output:
    path: Path
    provenance: Provenance
    seen: Hashable  # the file at `path` when it was judged; None if there was none
    outcome: Outcome = Outcome.COLORIZED  # which means that it is still to be made
    obstacle: str = ""  # why it cannot be

    def put_in_place(self, written: Path, path: Path) -> None:
        """Another run, or a person, may have saved something there while the networks worked."""
        if self.seen is None and claim(written, path):
            return
        if self.seen is not None and _version_of(path) in (self.seen, None):
            os.replace(written, path)
            return
        mark = read_provenance(path)
        if mark is None or replace(mark, checksum=BLANK_CHECKSUM) != self.provenance:
            raise InputError("another run or program wrote it meanwhile, and it is left alone")


@dataclass(frozen=True)
class Outputs:
    """Those of a page, or of one print that is cut from it."""

    fingerprints: Fingerprints
    results: dict[int | None, Output]  # by their picks; None is the one that the edits choose
    sheet: Output | None

    def having(self, outcome: Outcome) -> list[Output]:
        everything = filter(None, [*self.results.values(), self.sheet])
        return [output for output in everything if output.outcome is outcome]

    @property
    def outcome(self) -> Outcome:
        return next(filter(self.having, Outcome))

    def require_no_obstacle(self) -> None:
        for output in self.having(Outcome.COLORIZED):
            if output.obstacle:
                raise InputError(output.obstacle)


@dataclass(frozen=True)
class Inspector:
    """Looks at what lies under the outputs' names. It never needs TensorFlow."""

    found: Found
    request: Request

    def outputs(self, job: Job, fingerprints: Fingerprints) -> Outputs:
        number = fingerprints.print and fingerprints.print.number
        results = {
            pick: self._output(path, fingerprints, fingerprints.result(pick))
            for pick, path in job.results(number).items()
        }
        path, name = job.sheet(number), fingerprints.sheet(job.layout.sample_count)
        sheet = self._output(path, fingerprints, name) if path else None
        return Outputs(fingerprints, results, sheet)

    def of_prints(self, job: Job, page: Fingerprints, total: int) -> list[Outputs]:
        prints = [PrintNumber(number, total) for number in range(1, total + 1)]
        return [self.outputs(job, replace(page, print=each)) for each in prints]

    def recorded_print_total(self, job: Job, page: Fingerprints) -> int:
        """How many prints an earlier run found, as each one's fingerprint says; 0 if none does."""
        for number in range(1, MAX_PRINTS + 1):
            pick, path = next(iter(job.results(number).items()))
            if mark := read_provenance(path):
                for total in range(number, MAX_PRINTS + 1):
                    fingerprints = replace(page, print=PrintNumber(number, total))
                    if fingerprints.maker(fingerprints.result(pick), mark):
                        return total
        return 0

    def _output(self, path: Path, fingerprints: Fingerprints, name: str) -> Output:
        request, allowed = self.request, self.request.may_replace
        model = SHIPPED if request.model_is_shipped else request.model_id
        provenance = Provenance(request.model_id, fingerprints.of(name, model), BLANK_CHECKSUM)
        output = Output(path, provenance, _version_of(path))
        if output.seen is None:
            return output

        mark = read_provenance(path)
        maker = mark and fingerprints.maker(name, mark)
        same_model = mark is not None and mark.model == request.model_id
        same_request = bool(maker) and (same_model or maker == model)
        # A mark without a fingerprint is a download's, which no run could make again.
        untouched = bool(mark and mark.fingerprint and is_as_written(path, mark.checksum))
        if mark and same_request and untouched:
            if same_model and not fingerprints.had_plain_hints(mark):
                return replace(output, outcome=Outcome.ALREADY_DONE)
            if allowed < MayReplace.OLDER_RESULTS:
                return replace(output, outcome=Outcome.DONE_BEFORE_UPGRADE)

        if self.found.is_input(path):
            cause = f"its output {path} is an input, which is never written over; choose another -o"
        elif path.is_dir():
            cause = f"its output {path} is a folder"
        elif allowed is MayReplace.ANYTHING or (untouched and allowed > MayReplace.NOTHING):
            cause = ""
        elif untouched:
            origin = "from another input, model or options"
            cause = f"{path} already exists {origin}; use --overwrite to replace it"
        elif same_request and allowed >= MayReplace.OLDER_RESULTS and _is_damaged(path):
            cause = ""
        elif format_of(path) and (
            same_request or allowed > MayReplace.NOTHING or path in self.found.taken_for_results
        ):
            return replace(output, outcome=Outcome.KEPT)
        else:
            cause = f"{path} already exists, and may be your own work; to replace it, "
            cause += HOW_TO_REPLACE
        return replace(output, obstacle=cause)


def _is_damaged(path: Path) -> bool:
    return leniently(read_picture, path) is None


def _version_of(path: Path) -> Hashable:
    status = leniently(os.lstat, path)
    return status and (status.st_ino, status.st_size, status.st_mtime_ns)
