"""Colorizing many photos: one is read and another written while the networks work on a third."""

import errno
import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tfgcrf.colorizer.edits import Edits
from tfgcrf.errors import EXPECTED_ERRORS, DownloadError, describe_error
from tfgcrf.imaging.formats import check_fits
from tfgcrf.imaging.picture import IN_COLOR_NOTE, Picture
from tfgcrf.imaging.reading import read_picture
from tfgcrf.imaging.writing import Provenance, losses, write_picture
from tfgcrf.jobs.naming import Job
from tfgcrf.jobs.outputs import Missing, Outputs
from tfgcrf.jobs.report import Outcome, Report
from tfgcrf.jobs.request import Request
from tfgcrf.jobs.sheet import cell_side, contact_sheet
from tfgcrf.jobs.splitting import edits_of_prints

if TYPE_CHECKING:
    from tfgcrf import Colorizer, Photo

_OVERLAP_PIXELS = 25_000_000  # a larger photo gets the memory to itself
_HOPELESS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EPIPE)  # the next photo would fail too


@dataclass
class _Work:
    """A job on its way through the three threads."""

    job: Job
    request: Request
    picture: Picture | None = None  # only while there is something to make
    missing: Missing | None = None  # not known for a page until its prints are found
    outcomes: list[Outcome] = field(default_factory=list)
    print_label: str = ""  # names, in notes, the print that is being colorized
    notes: set[str] = field(default_factory=set)  # those that were told
    error: str = ""

    @property
    def is_small(self) -> bool:
        return self.picture is None or self.picture.gray.size <= _OVERLAP_PIXELS


class Pipeline:
    """`load_colorizer` is called for the first photo that needs it, so that a run with nothing
    to do is quick."""

    def __init__(
        self,
        request: Request,
        outputs: Outputs,
        report: Report,
        load_colorizer: Callable[[], "Colorizer"],
    ) -> None:
        self._request, self._outputs, self._report = request, outputs, report
        self._load_colorizer = functools.cache(load_colorizer)
        self._reader, self._writer = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._writes: list[Future[None]] = []

    def run(self, jobs: Sequence[Job], stop: threading.Event | None = None) -> None:
        """A photo that fails is reported and the rest go on. Ctrl-C lets a begun write finish."""
        with self._reader, self._writer:
            ahead = None
            for index, job in enumerate(jobs):
                if stop and stop.is_set():
                    break
                work = ahead.result() if ahead else self._read(job)
                ahead = None
                if work.is_small and index + 1 < len(jobs):
                    ahead = self._reader.submit(self._read, jobs[index + 1])
                if work.picture:
                    self._colorize(work, work.picture)
                self._in_background(self._finish, work)
            self._wait_for_writes()

    def _read(self, job: Job) -> _Work:
        work = _Work(job, self._request)
        with self._failure_recorded(work):
            request = work.request = self._request.for_photo(job.source, job.page)
            if job.layout.split:
                total = self._outputs.recorded_print_total(job, request) or 0
                known = self._outputs.missing_of_prints(job, request, total)
            else:
                known = [self._outputs.missing(job, request)]
            if known and not any(missing.provenances for missing in known):
                work.outcomes = [missing.outcome for missing in known]
                return work
            picture = read_picture(job.source, job.page)
            if not job.layout.split:
                scan = request.edits.scan
                shown_as_read = scan.print_number is None and not scan.negative
                if request.skip_color and shown_as_read and picture.in_color:
                    work.outcomes = [Outcome.IN_COLOR]
                    return work
                (work.missing,) = known
                self._outputs.require_replaceable(work.missing)
                check_fits(job.format, *picture.size)
            work.picture = picture
        return work

    def _colorize(self, work: _Work, picture: Picture) -> None:
        colorizer = self._load_colorizer()  # a failure is no fault of the photo, and ends the run
        from tensorflow.errors import ResourceExhaustedError

        with self._failure_recorded(work, ResourceExhaustedError):
            if work.missing:
                photo = colorizer.open_scan(picture, work.request.edits.scan)
                self._render(work, photo, work.request.edits_on(photo.size), work.missing)
            else:
                self._colorize_prints(work, colorizer, picture)

    def _colorize_prints(self, work: _Work, colorizer: "Colorizer", page: Picture) -> None:
        upright = colorizer.find_prints(page, replace(work.request.edits.scan, rotate=0))
        prints = edits_of_prints(work.request, upright, page.size)
        all_missing = self._outputs.missing_of_prints(work.job, work.request, len(prints))
        for missing in all_missing:
            self._outputs.require_replaceable(missing)
        for number, missing in enumerate(all_missing, 1):
            found, edits = prints[number - 1]
            if not missing.provenances:
                work.outcomes.append(missing.outcome)
            elif not work.error:
                work.print_label = f", print {number}" if len(prints) > 1 else ""
                self._render(work, colorizer.open_print(page, found, edits.scan), edits, missing)

    def _render(self, work: _Work, photo: "Photo", edits: Edits, missing: Missing) -> None:
        picture = photo.picture
        if work.request.skip_color and picture.in_color:  # a print, whatever its page is
            work.outcomes.append(Outcome.IN_COLOR)
            return
        self._tell(work, [*photo.notes, *losses(picture, work.job.format)])
        on_sheet = range(work.job.layout.sample_count if missing.sheet else 0)
        previews = []
        for index in sorted({*missing.results, *on_sheet}):
            if work.error:
                return
            (result,) = photo.apply_to_picks(edits, [index])
            self._tell(work, result.notes)
            if index in on_sheet:
                previews.append(result.preview(cell_side(len(on_sheet))))
            if path := missing.results.get(index):
                provenance = missing.provenances[path]
                self._in_background(
                    self._write, work, path, np.asarray(result), picture, provenance
                )
                if not work.is_small:
                    self._wait_for_writes()
        if path := missing.sheet:
            sheet, no_metadata = contact_sheet(previews), Picture(np.empty((0, 0)))
            self._in_background(
                self._write, work, path, sheet, no_metadata, missing.provenances[path]
            )
        work.outcomes.append(Outcome.COLORIZED)

    def _tell(self, work: _Work, notes: Sequence[str]) -> None:
        for note in notes:
            advice = " (--skip-color passes over such photos)" if note == IN_COLOR_NOTE else ""
            line = f"{work.job}{work.print_label}: {note}{advice}"
            if line not in work.notes:
                work.notes.add(line)
                self._report.note(line)

    def _write(
        self, work: _Work, path: Path, rgb: np.ndarray, picture: Picture, provenance: Provenance
    ) -> None:
        if not work.error:
            with self._failure_recorded(work):
                write_picture(path, rgb, picture, provenance)
                self._report.wrote(path)

    def _finish(self, work: _Work) -> None:
        self._report.finished([Outcome.FAILED] if work.error else work.outcomes, work.error)
        work.picture = None

    def _in_background(self, step: Callable[..., None], *args: Any) -> None:
        # One write and its report may be waiting; more would let pictures pile up in memory.
        if step == self._write or len(self._writes) > 1:
            self._wait_for_writes()
        self._writes.append(self._writer.submit(step, *args))

    def _wait_for_writes(self) -> None:
        while self._writes:
            self._writes.pop(0).result()

    @contextmanager
    def _failure_recorded(self, work: _Work, *out_of_memory: type[Exception]) -> Iterator[None]:
        expected: tuple[type[Exception], ...] = (*EXPECTED_ERRORS, *out_of_memory)
        try:
            yield
        except expected as error:
            cause = describe_error(MemoryError() if isinstance(error, out_of_memory) else error)
            work.error = work.error or f"{work.job}: {cause.removeprefix(f'{work.job.source}: ')}"
            if isinstance(error, DownloadError) or getattr(error, "errno", None) in _HOPELESS:
                raise
