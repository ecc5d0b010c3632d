"""What the editor needs of the command: an album's photos, and "Export all"."""

import os
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tfgcrf.errors import InputError, describe_error
from tfgcrf.imaging.formats import IMAGE_SUFFIXES
from tfgcrf.jobs.companions import edits_names, saved_edits_path
from tfgcrf.jobs.file_names import fold, natural_order, split_suffix
from tfgcrf.jobs.finding import WHOLE, Entries, Found, find_photos
from tfgcrf.jobs.naming import Layout, plan
from tfgcrf.jobs.outputs import MayReplace, Outputs
from tfgcrf.jobs.pipeline import Pipeline
from tfgcrf.jobs.report import Outcome, Report
from tfgcrf.jobs.request import Request
from tfgcrf.model.folder import model_id

if TYPE_CHECKING:
    from tfgcrf import Colorizer

__all__ = ["AlbumPhoto", "Progress", "export_all", "list_photos", "saved_edits_path"]


class AlbumPhoto(NamedTuple):
    path: Path
    edits_path: Path  # where to save its edits, so that --saved-edits finds them


@dataclass(frozen=True)
class Progress:
    total: int  # photos, and pages of PDFs
    finished: int
    written: tuple[Path, ...]
    errors: tuple[str, ...]
    summary: str


def list_photos(inputs: Sequence[Path]) -> list[AlbumPhoto]:
    """The photos of these files, folders and patterns, by their names alone, in natural order.

    Raises:
        InputError: If a named file is missing, or there is no photo at all.
    """
    entries = Entries(inputs)
    everything = [entry for entry in entries.sorted() if not entry.left_out_as]
    for entry in everything:
        if entry.named and not os.path.isfile(entry.path):
            raise InputError(f"{entry.path}: no such file")
    paths = [
        entry.path
        for entry in everything
        if entry.path.suffix.lower() in IMAGE_SUFFIXES or (entry.named and len(inputs) == 1)
        if not entries.is_named_like_a_result(entry)
    ]
    if not paths:
        raise InputError(entries.problems[0] if entries.problems else f"{inputs[0]}: no photos")

    def stem(path: Path) -> tuple[Path, str]:
        return path.parent, fold(split_suffix(path.name)[0])

    stem_counts, present = Counter(map(stem, paths)), {entry.path for entry in everything}

    def edits_path(path: Path) -> Path:
        own, usual = (path.parent / name for name in edits_names(path.name))
        return own if stem_counts[stem(path)] > 1 or own in present else usual

    return [AlbumPhoto(path, edits_path(path)) for path in sorted(paths, key=natural_order)]


def export_all(
    inputs: Sequence[Path],
    colorizer: "Colorizer",
    on_progress: Callable[[Progress], None],
    stop: threading.Event | None = None,
) -> Progress:
    """Do what `tfgcrf colorize INPUTS --saved-edits` does, and print nothing.

    An earlier result whose edits have changed is replaced; no other file ever is. `on_progress` is
    called at the start and after each photo, from any thread. Once `stop` is set, no further photo
    is begun.
    """
    found = find_photos(inputs, WHOLE, mirrored=False)
    report = _ProgressReport(found, on_progress)
    on_progress(report.progress())
    is_shipped = colorizer.model_id == model_id(None)
    outputs = Outputs(found, MayReplace.RESULTS, colorizer.model_id, is_shipped)
    pipeline = Pipeline(Request(saved_edits=True), outputs, report, lambda: colorizer)
    try:
        pipeline.run(plan(found.photos, Layout()), stop)
    except OSError as error:  # such as a full disk, on which the next photo would fail too
        report.errors.append(describe_error(error))
    return report.progress()


class _ProgressReport(Report):
    def __init__(self, found: Found, on_progress: Callable[[Progress], None]) -> None:
        super().__init__(found)
        self.errors = list(found.problems)
        self._written: list[Path] = []
        self._on_progress = on_progress

    def progress(self) -> Progress:
        written, errors = tuple(self._written), tuple(self.errors)
        return Progress(
            len(self.found.photos), self.finished_count, written, errors, self.summary()
        )

    def wrote(self, path: Path) -> None:
        self._written.append(path)

    def finished(self, outcomes: Sequence[Outcome], error: str = "") -> None:
        super().finished(outcomes, error)
        if error:
            self.errors.append(error)
        self._on_progress(self.progress())
