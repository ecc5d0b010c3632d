"""An opened film. Its shots are entries of the album, and each frame is edited as a photo is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tfgcrf.colorizer.edits import Edits, PageEdits
from tfgcrf.editor.album import FilmFile
from tfgcrf.editor.task import Stopped, Task
from tfgcrf.errors import InputError
from tfgcrf.video.edits_file import FilmEdits, edits_path_of, load_film_edits

if TYPE_CHECKING:
    from tfgcrf import Colorizer
    from tfgcrf.video.footage import Progress
    from tfgcrf.video.project import ShotInfo


def reporting_to(task: Task) -> Callable[["Progress"], None]:
    def report(progress: "Progress") -> None:
        if task.stopping.is_set():
            raise Stopped
        task.report(stage=progress.stage, finished=progress.done, total=progress.total)

    return report


class Film:
    def __init__(self, file: FilmFile, colorizer: "Colorizer") -> None:
        self.file, self.edits_path = file, edits_path_of(file.path)
        self.project = colorizer.open_video(file.path).project()
        self.finding = Task()  # of its cuts, which comes before all else
        self._has_shots = False

    def find_shots(self, seconds: float | None = None) -> bool:
        """Waits so long for them. Returns whether they are found; if not, the search goes on."""

        def find(task: Task) -> None:
            self.project.find_shots(reporting_to(task))
            self._has_shots = True

        if not self._has_shots:
            self.finding.start(self, find)
            self.finding.wait(seconds)
            if failure := self.finding.status().get("failure"):
                raise InputError(failure)
        return self._has_shots

    def saved_edits(self) -> FilmEdits:
        if not self.edits_path.exists():
            return FilmEdits()
        return load_film_edits(self.edits_path, self.project.size)

    def usable_edits(self) -> FilmEdits:
        """Empty if their file is at fault. Opening a frame says why, and saving leaves it alone."""
        try:
            return self.saved_edits()
        except InputError:
            return FilmEdits()

    def describe(self, edits: FilmEdits) -> list[dict[str, Any]]:
        """Its shots, as the album's entries."""
        film = self.file.describe() | {"rate": float(self.project.frame_rate)}
        return [
            film
            | {
                "key": f"{self.file.key}-shot-{shot.frames.start}",
                "shot": number,
                "first": shot.frames.start,
                "last": shot.frames.stop - 1,
                "frame": shot.frame,
                "marked": shot.marked,
                "kind": shot.kind,
                "edited": shot.edited,
                "done": shot.done,
            }
            for number, shot in enumerate(self.project.shots(edits), 1)
        ]


@dataclass(frozen=True)
class Frame:
    film: Film
    number: int

    @property
    def key(self) -> str:
        return f"{self.film.file.key}@{self.number}"

    def shot(self, edits: FilmEdits) -> "ShotInfo":
        return next(shot for shot in self.film.project.shots(edits) if self.number in shot.frames)

    def page_of(self, edits: FilmEdits) -> PageEdits:
        """Its marks and its shot's settings, with the colors that the film has here."""
        own = self.film.project.edits_at(edits, self.number)
        return PageEdits(whole=own, done=self.shot(edits).done)

    def with_page(self, edits: FilmEdits, page: PageEdits) -> FilmEdits:
        project = self.film.project
        edits = project.with_edits(edits, self.number, page.whole)
        return project.with_done(edits, self.number, page.done)

    def parts_in(self, edits: FilmEdits) -> list[PageEdits]:
        """What `with_page` may replace. This is quick, where `page_of` runs the networks."""
        shot = self.shot(edits)
        settings = [each for frame, each in sorted(edits.shots.items()) if frame in shot.frames]
        marks = PageEdits(whole=edits.frames.get(self.number, Edits()), done=shot.done)
        return [marks, *(PageEdits(whole=each) for each in settings)]
