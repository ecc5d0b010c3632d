"""Exports: the command line's own work on an album or a film, as a task that the page watches."""

from typing import TYPE_CHECKING

from tfgcrf.editor.album import Album
from tfgcrf.editor.film import Film, reporting_to
from tfgcrf.editor.task import Task
from tfgcrf.jobs.albums import Progress, export_all

if TYPE_CHECKING:
    from tfgcrf import Colorizer

_MOST_LISTED = 50


def export_album(album: Album, colorizer: "Colorizer", task: Task) -> None:
    def report(progress: Progress) -> None:
        task.report(
            total=progress.total,
            finished=progress.finished,
            errors=progress.errors[:_MOST_LISTED],
            kept=[path.name for path in progress.kept[:_MOST_LISTED]],
            summary=progress.summary,
        )

    report(export_all(album.inputs, colorizer, report, task.stopping))


def export_film(film: Film, task: Task) -> None:
    from tfgcrf.video.project import OutputTaken

    project, edits = film.project, film.saved_edits()
    name = project.output.name
    if project.is_exported(edits):
        return task.report(total=1, finished=1, summary=f"{name} is up to date.")
    try:
        notes = project.export(edits, reporting_to(task))
    except OutputTaken:
        return task.report(kept=[name], summary="Nothing was written.")
    task.report(total=1, finished=1, notes=notes, summary=f"{name} is ready, beside the film.")
