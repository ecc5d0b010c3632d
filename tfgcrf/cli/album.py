"""Colorizing many photos: one is read and another written while the networks work on a third."""

import errno
import functools
import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tfgcrf.cli.console import EXPECTED_ERRORS, describe_error, load_tensorflow
from tfgcrf.cli.finding import Found
from tfgcrf.cli.naming import Job
from tfgcrf.cli.report import ALREADY_DONE, COLORIZED, FAILED, Report
from tfgcrf.cli.request import Request
from tfgcrf.cli.sheet import cell_side, contact_sheet
from tfgcrf.errors import DownloadError, InputError
from tfgcrf.imaging.formats import check_fits, format_of_suffix
from tfgcrf.imaging.metadata import leniently
from tfgcrf.imaging.picture import Picture
from tfgcrf.imaging.reading import read_picture
from tfgcrf.imaging.writing import Provenance, losses, read_provenance, write_picture

if TYPE_CHECKING:
    from tfgcrf import Colorizer

_OVERLAP_PIXELS = 25_000_000  # a larger photo gets the memory to itself
_HOPELESS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EPIPE)  # the next photo would fail too


@dataclass
class _Work:
    job: Job
    outcome: str = COLORIZED
    missing: dict[Path, Provenance] = field(default_factory=dict)
    picture: Picture | None = None  # only while there is something to make
    error: str = ""


class Album:
    def __init__(
        self, request: Request, found: Found, report: Report, overwrite: bool, verbose: bool
    ) -> None:
        self._request, self._found, self._report = request, found, report
        self._overwrite, self._verbose = overwrite, verbose
        self._reader, self._writer = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._writes: list[Future[None]] = []

    def colorize(self, jobs: Sequence[Job]) -> None:
        """A photo that fails is reported and the rest go on. Ctrl-C lets a begun write finish."""
        with self._reader, self._writer:
            ahead = None
            for index, job in enumerate(jobs):
                work = ahead.result() if ahead else self._prepare(job)
                ahead = None
                overlap = work.picture is None or work.picture.gray.size <= _OVERLAP_PIXELS
                if overlap and index + 1 < len(jobs):
                    ahead = self._reader.submit(self._prepare, jobs[index + 1])
                if work.picture:
                    self._make(work, overlap)
                self._in_background(self._finish, work)
            self._wait_for_writes()

    @functools.cached_property
    def _colorizer(self) -> "Colorizer":
        """Loaded for the first photo that needs it, so that a run with nothing to do is quick."""
        load_tensorflow(self._verbose)
        from tfgcrf import Colorizer

        return Colorizer.load(self._request.model)

    def _prepare(self, job: Job) -> _Work:
        work = _Work(job)
        with self._failure_recorded(work):
            work.missing = self._missing_outputs(job)
            if not work.missing:
                work.outcome = ALREADY_DONE
                return work
            picture = read_picture(job.source)
            check_fits(str(format_of_suffix(job.output)), *picture.size)
            work.picture = picture
        return work

    def _missing_outputs(self, job: Job) -> dict[Path, Provenance]:
        if job.source.exists() and not job.source.is_file():
            raise InputError("not a regular file")
        with open(job.source, "rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        outputs = {path: f"result {index}" for index, path in job.results().items()}
        if job.sheet:
            outputs[job.sheet] = f"sheet of {job.layout.samples}"
        marks = {path: self._request.provenance(digest, name) for path, name in outputs.items()}
        return {path: mark for path, mark in marks.items() if not self._is_done(path, mark)}

    def _is_done(self, path: Path, mark: Provenance) -> bool:
        """Raises if something else is there that may not be replaced."""
        if not os.path.lexists(path):
            return False
        earlier = read_provenance(path)
        # With --overwrite, also mend a result that was damaged after it was written.
        if earlier == mark and (not self._overwrite or leniently(read_picture, path)):
            return True
        if self._found.is_input(path):
            raise InputError(
                f"its output {path} is an input, which is never written over; choose another -o"
            )
        if path.is_dir():
            raise InputError(f"its output {path} is a folder")
        if not self._overwrite:
            origin = " from another input, model or options" if earlier else ""
            raise InputError(f"{path} already exists{origin}; use --overwrite to replace it")
        return False

    def _make(self, work: _Work, overlap: bool) -> None:
        job, picture = work.job, work.picture
        assert picture is not None
        colorizer = self._colorizer  # a failure here is no fault of the photo, and ends the run
        from tensorflow.errors import ResourceExhaustedError

        said: set[str] = set()

        def tell(notes: Sequence[str]) -> None:
            for note in notes:
                if note not in said:
                    said.add(note)
                    self._report.say(f"{job.source}: {note}")

        paths = {index: path for index, path in job.results().items() if path in work.missing}
        shown = range(job.layout.samples if job.sheet in work.missing else 0)
        with self._failure_recorded(work, ResourceExhaustedError):
            keywords = self._request.keywords(picture.size)
            photo = colorizer.open(picture)
            tell([*photo.notes, *losses(picture, str(format_of_suffix(job.output)))])
            previews = []
            for index in sorted({*paths, *shown}):
                if work.outcome == FAILED:
                    return
                result = photo.result(index, **keywords)
                tell(result.notes)
                if index in shown:
                    previews.append(result.preview(cell_side(len(shown))))
                if index in paths:
                    self._in_background(self._write, work, paths[index], np.asarray(result))
                    if not overlap:
                        self._wait_for_writes()
            if job.sheet and previews:
                self._in_background(self._write, work, job.sheet, contact_sheet(previews))

    def _write(self, work: _Work, path: Path, rgb: np.ndarray) -> None:
        if work.outcome == FAILED or work.picture is None:
            return
        picture = Picture(np.empty((0, 0))) if path == work.job.sheet else work.picture
        with self._failure_recorded(work):
            write_picture(path, rgb, picture, work.missing[path])
            self._report.wrote(path)

    def _finish(self, work: _Work) -> None:
        if work.error:
            self._report.say(f"Error: {work.error}")
        self._report.finished(work.outcome)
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
            work.outcome = FAILED
            if isinstance(error, DownloadError) or getattr(error, "errno", None) in _HOPELESS:
                raise
            cause = describe_error(MemoryError() if isinstance(error, out_of_memory) else error)
            name = f"{work.job.source}: "
            work.error = work.error or name + cause.removeprefix(name)
