"""What one run of the editor holds: the model, the open photos and films, and the albums."""

import functools
import math
import threading
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from tfgcrf.colorizer.edits import PageEdits
from tfgcrf.editor.album import Album, Entry, kept_album
from tfgcrf.editor.film import Film, Frame
from tfgcrf.editor.guard import read_photo_file
from tfgcrf.editor.kept import KeptWorks
from tfgcrf.editor.outlining import Outlining
from tfgcrf.editor.saving import Saver
from tfgcrf.editor.store import Store, file_id
from tfgcrf.editor.task import Task
from tfgcrf.errors import InputError
from tfgcrf.imaging.reading import read_picture
from tfgcrf.imaging.sidecars import sidecars_of

if TYPE_CHECKING:
    from tfgcrf import Colorizer, Photo

MAX_PHOTOS, MAX_PHOTO_PIXELS = 4, 200_000_000
MAX_ATTACHMENTS, MAX_ATTACHMENTS_BYTES = 128, 256 * 2**20  # two for each print of a full page
_LISTED_WORKS = 8


@dataclass(frozen=True)
class View:
    """A page, one print that is cut from it, or a film's frame, which the networks have seen."""

    id: str
    file: str  # the id of the photo's file
    print_number: int | None
    photo: "Photo"
    unrepaired_id: str = ""  # the same for views that differ in their repair alone


class Editor:
    def __init__(self, colorizer: "Colorizer", album: Album | None, works: KeptWorks) -> None:
        self.colorizer, self.album, self.works = colorizer, album, works
        self.attachments: Store[bytes] = Store(MAX_ATTACHMENTS, MAX_ATTACHMENTS_BYTES, len)
        self.views: Store[View] = Store(
            MAX_PHOTOS, MAX_PHOTO_PIXELS, lambda view: math.prod(view.photo.size)
        )
        self.outlining = Outlining()
        self.saver = Saver(works)
        self.export = Task()
        self.is_stopping = False
        self._films: dict[str, Film] = {}
        self._films_lock = threading.Lock()
        self._kept_album = functools.lru_cache(_LISTED_WORKS)(kept_album)

    def album_of(self, kept_id: str | None) -> Album:
        """That of a kept work, or else the one that the command line named."""
        if kept_id:
            return self._kept_album(self.works[kept_id])
        if self.album is None:
            raise InputError("the editor was started without this photo")
        return self.album

    def add_file(self, kept_id: str, name: str, content: bytes) -> None:
        self.works[kept_id].add(name, content)
        self._kept_album.cache_clear()

    def open(self, entry: Entry, edits: PageEdits, print_number: int | None = None) -> View:
        """Runs the networks on a page or on one of its prints, unless that is done."""
        content = read_photo_file(entry.path)
        file, sidecars = file_id(content), sidecars_of(entry.path)
        # From its path, a photo has its sidecar's captions, which a download should keep.
        source: Path | bytes = entry.path if sidecars else content
        edits = replace(edits, scan=replace(edits.scan, print_number=print_number))
        id, unrepaired_id = (
            file_id(repr((file, sidecars, entry.page, opening)).encode())
            for opening in (edits.opening, edits.opening.unrepaired)
        )

        def view() -> View:
            if like := self.views.find(lambda view: view.unrepaired_id == unrepaired_id):
                return replace(like, id=id, photo=like.photo.with_repair(edits))
            photo = self.colorizer.open_page(read_picture(source, entry.page), edits)
            return View(id, file, print_number, photo, unrepaired_id)

        with self.outlining.held_back():
            return self.views.add(id, view)

    def film(self, key: str) -> Film:
        if self.album is None or key not in self.album.films:
            raise InputError("this film is not among those that the editor was started with")
        with self._films_lock:
            if key not in self._films:
                self._films[key] = Film(self.album.films[key], self.colorizer)
            return self._films[key]

    def open_frame(self, frame: Frame) -> View:
        def view() -> View:
            return View(frame.key, frame.key, None, frame.film.project.photo(frame.number))

        with self.outlining.held_back():
            return self.views.add(frame.key, view)

    def stop(self) -> None:
        """Ends the slow work. A photo that is being exported is finished first."""
        self.is_stopping = True
        self.outlining.stop()
        for task in (self.export, *(film.finding for film in list(self._films.values()))):
            task.close()
