"""Colorizing many photos: one is read and another written while the networks work on a third."""

import errno
import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tfgcrf.colorizer.edits import PageEdits
from tfgcrf.errors import EXPECTED_ERRORS, DownloadError, InputError, describe_error
from tfgcrf.imaging.formats import check_fits
from tfgcrf.imaging.picture import Picture
from tfgcrf.imaging.reading import read_picture
from tfgcrf.imaging.writing import losses, write_picture
from tfgcrf.jobs.colorings import possible_results, with_colorings_from
from tfgcrf.jobs.companions import load_saved_edits
from tfgcrf.jobs.fingerprint import Content, Fingerprints
from tfgcrf.jobs.naming import Job
from tfgcrf.jobs.outputs import Inspector, Output, Outputs
from tfgcrf.jobs.report import Outcome, Report
from tfgcrf.jobs.request import Request
from tfgcrf.jobs.sheet import cell_side, contact_sheet
from tfgcrf.notes import Kind, Note
from tfgcrf.scans.finder import find_prints

if TYPE_CHECKING:
    from tfgcrf import Colorizer, Photo

_OVERLAP_PIXELS = 25_000_000  # a larger photo gets the memory to itself
_HOPELESS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EPIPE)  # the next photo would fail too
_SAVED_EDITS = Note("its saved edits are applied; --no-saved-edits leaves them out")


@dataclass
class _Work:
    """A job on its way through the three threads."""

    job: Job
    edits: PageEdits = field(default_factory=PageEdits)  # as their file has them
    has_saved_edits: bool = False
    outputs: list[Outputs] = field(default_factory=list)  # with --split, of each print known
    fingerprints: Fingerprints | None = None  # of the page
    picture: Picture | None = None  # only while there is something to make
    outcomes: list[Outcome] = field(default_factory=list)
    notes: set[str] = field(default_factory=set)  # those that were told
    error: str = ""

    @property
    def is_small(self) -> bool:
        return self.picture is None or self.picture.gray.size <= _OVERLAP_PIXELS


class Pipeline:
    """`load_colorizer` is called for the first photo that needs it, so that a run with nothing
    to do is quick."""

    def __init__(
        self, request: Request, report: Report, load_colorizer: Callable[[], "Colorizer"]
    ) -> None:
        self._request, self._report = request, report
        self._inspector = Inspector(report.found, request)
        self._load_colorizer = functools.cache(load_colorizer)
        self._content = functools.lru_cache(1)(Content.of)  # once for all the pages of a file
        self._saved_edits = functools.lru_cache(1)(load_saved_edits)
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
        work, request, number = _Work(job), self._request, job.page or 1
        with _failure_recorded(work):
            content = self._content(job.source)
            saved = self._saved_edits(job.source) if request.saved_edits else None
            own = saved.pages.get(number) if saved else None
            work.edits = own or request.edits(number)
            work.has_saved_edits = own is not None and not own.is_empty
            edits = work.edits.with_options(**request.options)
            page = Fingerprints(content, job.page, edits, request.hints)
            if job.layout.split:
                total = self._inspector.recorded_print_total(job, page)
                work.outputs = self._inspector.of_prints(job, page, total)
            else:
                work.outputs = [self._inspector.outputs(job, page)]
            work.outcomes = [each.outcome for each in work.outputs]
            if work.outcomes and Outcome.COLORIZED not in work.outcomes:
                return work
            picture = read_picture(job.source, number)
            if self._skips_color(work) and not edits.scan.negative and _in_color(picture, edits):
                work.outcomes = [Outcome.IN_COLOR]
                return work
            if not job.layout.split:
                work.outputs[0].require_no_obstacle()
                check_fits(job.format, *picture.size)
            work.fingerprints, work.picture, work.outcomes = page, picture, []
        return work

    def _skips_color(self, work: _Work) -> bool:
        if self._request.skip_color is None:
            return not (work.job.named or work.has_saved_edits)
        return self._request.skip_color

    def _colorize(self, work: _Work, picture: Picture) -> None:
        colorizer = self._load_colorizer()  # a failure is no fault of the photo, and ends the run
        from tensorflow.errors import ResourceExhaustedError

        assert work.fingerprints
        with _failure_recorded(work, ResourceExhaustedError):
            edits = work.fingerprints.edits
            if work.job.layout.split:
                prints = colorizer.open_prints(picture, edits)
                work.outputs = self._inspector.of_prints(work.job, work.fingerprints, len(prints))
            else:
                prints = [functools.partial(colorizer.open_page, picture, edits)]
            for outputs in work.outputs:
                outputs.require_no_obstacle()
            for open_photo, outputs in zip(prints, work.outputs, strict=True):
                if outputs.outcome is Outcome.COLORIZED and not work.error:
                    photo = open_photo()
                    is_cut = work.job.layout.split or edits.scan.print_number
                    if is_cut and self._skips_color(work) and photo.picture.in_color:
                        work.outcomes.append(Outcome.IN_COLOR)
                        continue
                    self._render(work, photo, self._edits_on(photo, work, outputs), outputs)
                work.outcomes.append(outputs.outcome)

    def _edits_on(self, photo: "Photo", work: _Work, outputs: Outputs) -> PageEdits:
        """With the options, and with the coloring that was chosen if only a result holds it."""
        job, request, fingerprints = work.job, self._request, outputs.fingerprints
        edits, paths = work.edits, []
        if edits.lacks_colorings:
            paths = possible_results(job.source, [each.path for each in outputs.results.values()])
            no_options = replace(fingerprints, edits=edits, hints=())
            edits = with_colorings_from(paths, no_options, photo, edits)
        edits = edits.with_options(**request.options)
        edits = photo.with_hints(edits, request.hints, on_page=job.layout.split)
        if work.edits.lacks_colorings and edits.lacks_colorings:
            edits = with_colorings_from(paths, fingerprints, photo, edits)
            if edits.lacks_colorings and None in outputs.results:
                self._report.without_colorings.add(job)
        return edits

    def _render(self, work: _Work, photo: "Photo", edits: PageEdits, outputs: Outputs) -> None:
        print, picture = outputs.fingerprints.print, photo.picture
        label = f", print {print.number}" if print and print.total > 1 else ""
        self._tell(work, "", [_SAVED_EDITS] * work.has_saved_edits)
        self._tell(work, label, [*photo.notes, *losses(picture, work.job.format)])
        needs_sheet = outputs.sheet and outputs.sheet.outcome is Outcome.COLORIZED
        on_sheet = range(work.job.layout.sample_count if needs_sheet else 0)
        wanted = {
            pick: out for pick, out in outputs.results.items() if out.outcome is Outcome.COLORIZED
        }
        previews = []
        for pick in dict.fromkeys([*on_sheet, *wanted]):
            if work.error:
                return
            result = photo.apply(edits) if pick is None else photo.apply_to_picks(edits, [pick])[0]
            self._tell(work, label, result.notes)
            if pick in on_sheet:
                previews.append(result.preview(cell_side(len(on_sheet))))
            if pick in wanted:
                self._in_background(self._write, work, wanted[pick], result, picture)
                if not work.is_small:
                    self._wait_for_writes()
        if previews:
            sheet, no_metadata = contact_sheet(previews), Picture(np.empty((0, 0)))
            self._in_background(self._write, work, outputs.sheet, sheet, no_metadata)

    def _tell(self, work: _Work, label: str, notes: Sequence[Note]) -> None:
        for note in notes:
            line = f"{work.job}{label}: {note}"
            if note.kind is Kind.IN_COLOR and not self._skips_color(work):
                line += " (--skip-color passes over such photos)"
            if line not in work.notes:
                work.notes.add(line)
                self._report.note(line)

    def _write(self, work: _Work, output: Output, colors: ArrayLike, picture: Picture) -> None:
        from tensorflow.errors import ResourceExhaustedError

        if not work.error:
            with _failure_recorded(work, ResourceExhaustedError):
                # A result is rendered here, beside the next photo's networks.
                rgb = np.asarray(colors)
                write_picture(output.path, rgb, picture, output.provenance, output.put_in_place)
                self._report.wrote(output.path)
                if output.seen is not None:
                    self._report.note(f"{work.job}: replaced the earlier {output.path}")

    def _finish(self, work: _Work) -> None:
        for outputs in work.outputs:
            for output in outputs.having(Outcome.KEPT):
                self._report.kept(output.path)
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


def _in_color(page: Picture, edits: PageEdits) -> bool:
    """A page is not, if it has a gray print: beside a color print, say, or on colored paper."""
    if not page.in_color or edits.scan.as_is:
        return page.in_color
    return all(page.warped(each.matrix, each.size).in_color for each in find_prints(page.gray))


@contextmanager
def _failure_recorded(work: _Work, *out_of_memory: type[Exception]) -> Iterator[None]:
    """Of any kind: a decoder's fault, or our own, must not cost the photos that come after."""
    try:
        yield
    except Exception as error:
        source = str(work.job.source)
        if isinstance(error, out_of_memory):
            cause = describe_error(MemoryError())
        elif isinstance(error, InputError) and error.place == source:
            cause = error.cause
        elif isinstance(error, OSError) and error.strerror and str(error.filename) == source:
            cause = error.strerror
        elif isinstance(error, EXPECTED_ERRORS):
            cause = describe_error(error)
        else:
            cause = f"an unexpected error ({type(error).__name__}: {error})"
        work.error = work.error or f"{work.job}: {cause}"
        if isinstance(error, DownloadError) or getattr(error, "errno", None) in _HOPELESS:
            raise
