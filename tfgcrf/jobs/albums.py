"""What the editor needs: an album's photos, their chosen colorings, and "Export all"."""

import os
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from tfgcrf.colorizer.edits import PageEdits
from tfgcrf.errors import InputError, describe_error
from tfgcrf.imaging.formats import IMAGE_SUFFIXES
from tfgcrf.jobs.colorings import possible_results, with_colorings_from
from tfgcrf.jobs.companions import edits_names
from tfgcrf.jobs.file_names import fold, natural_order, split_suffix
from tfgcrf.jobs.finding import Found, find_photos
from tfgcrf.jobs.fingerprint import Content, Fingerprints
from tfgcrf.jobs.naming import Layout, plan
from tfgcrf.jobs.pipeline import Pipeline
from tfgcrf.jobs.report import Outcome, Report
from tfgcrf.jobs.request import MayReplace, Request
from tfgcrf.model.folder import model_id

if TYPE_CHECKING:
    from tfgcrf import Colorizer, Photo


class AlbumPhoto(NamedTuple):
    path: Path
    edits_path: Path  # where to save its edits, so that a run finds them
    folder: Path  # its place under the folder that was named
    pages: int


@dataclass(frozen=True)
class Progress:
    total: int  # of pages
    finished: int = 0
    written: tuple[Path, ...] = ()
    kept: tuple[Path, ...] = ()  # results that a person has changed
    notes: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()
    summary: str = ""


def list_photos(inputs: Sequence[Path]) -> list[AlbumPhoto]:
    """The files that a run would take from these files, folders and patterns, in natural order.

    Raises:
        InputError: If a named file is missing, or there is no photo at all.
    """
    found = find_photos(inputs)
    for photo in found.photos:
        if photo.named and not os.path.isfile(photo.path):
            raise InputError("no such file", place=str(photo.path))
    last_pages = {
        photo.path: photo
        for photo in found.photos
        if photo.format or photo.path.suffix.lower() in IMAGE_SUFFIXES or len(inputs) == 1
    }
    if not last_pages:
        raise InputError(found.problems[0] if found.problems else f"{inputs[0]}: no photos")

    def stem(path: Path) -> tuple[Path, str]:
        return path.parent, fold(split_suffix(path.name)[0])

    stem_counts, album = Counter(map(stem, last_pages)), []
    for path in sorted(last_pages, key=natural_order):
        own, usual = (path.parent / name for name in edits_names(path.name))
        edits_path = own if stem_counts[stem(path)] > 1 or os.path.lexists(own) else usual
        photo = last_pages[path]
        album.append(AlbumPhoto(path, edits_path, photo.folder, photo.page or 1))
    return album


def with_earlier_colorings(path: Path, page: int, photo: "Photo", edits: PageEdits) -> PageEdits:
    """If the edits hold no colorings, with those of the result beside `path` that they made.

    They must be as their file has them, and `photo` what `Colorizer.open_page` makes of them.
    """
    if not edits.lacks_colorings:
        return edits
    fingerprints = Fingerprints(Content.of(path), page if photo.page_count > 1 else None, edits)
    return with_colorings_from(possible_results(path), fingerprints, photo, edits)


def export_all(
    inputs: Sequence[Path],
    colorizer: "Colorizer",
    on_progress: Callable[[Progress], None],
    stop: threading.Event | None = None,
    *,
    split: bool = False,
) -> Progress:
    """Do what `tfgcrf colorize INPUTS` does, and print nothing.

    A result whose edits have changed is replaced, unless a person has changed it too; no other
    file ever is. `on_progress` is called at the start and after each page, from any thread. Once
    `stop` is set, no further page is begun.
    """
    report = _ProgressReport(find_photos(inputs), on_progress)
    request = Request(
        model_id=colorizer.model_id,
        model_is_shipped=colorizer.model_id == model_id(None),
        may_replace=MayReplace.OTHER_RESULTS,
    )
    on_progress(report.progress())
    try:
        jobs = plan(report.found.photos, Layout(split=split))
        Pipeline(request, report, lambda: colorizer).run(jobs, stop)
    except OSError as error:  # such as a full disk, on which the next photo would fail too
        report.add(errors=[describe_error(error)])
    report.add(notes=report.closing_notes())
    return report.progress()


class _ProgressReport(Report):
    def __init__(self, found: Found, on_progress: Callable[[Progress], None]) -> None:
        super().__init__(found)
        self._progress = Progress(len(found.photos), errors=tuple(found.problems))
        self._on_progress = on_progress

    def progress(self) -> Progress:
        return replace(self._progress, finished=self.finished_count, summary=self.summary())

    def add(self, **items: Sequence[Any]) -> None:
        with self._lock:
            longer: Any = {name: (*getattr(self._progress, name), *items[name]) for name in items}
            self._progress = replace(self._progress, **longer)

    def note(self, message: str) -> None:
        self.add(notes=[message])

    def wrote(self, path: Path) -> None:
        self.add(written=[path])

    def kept(self, path: Path) -> None:
        self.add(kept=[path])

    def finished(self, outcomes: Sequence[Outcome], error: str = "") -> None:
        super().finished(outcomes, error)
        self.add(errors=[error] if error else [])
        self._on_progress(self.progress())
