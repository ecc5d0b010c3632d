"""Writing a page's or a frame's edits into their file, and never over work that was not seen."""

import json
import os
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tfgcrf.colorizer.edits import EditsFile, PageEdits, edits_to_json, page_to_document
from tfgcrf.editor.album import Entry
from tfgcrf.editor.documents import parts_of
from tfgcrf.editor.film import Film, Frame
from tfgcrf.editor.kept import Kept, KeptWorks
from tfgcrf.editor.store import file_id
from tfgcrf.errors import InputError
from tfgcrf.files import write_atomically
from tfgcrf.jobs.companions import edits_names
from tfgcrf.video.edits_file import FilmEdits, film_edits_to_json


class Conflict(InputError):
    """The page's edits have changed since the tab read them."""


@dataclass(frozen=True)
class Attempt:
    """Who saves, and what they know.

    Attributes:
        writer: The id of one tab's work on one page.
        time: When the edits were made. Requests can overtake one another across a reload.
        revision: That of the edits which it read or wrote last.
        force: Whether to replace those of another revision too.
    """

    writer: str
    time: float = 0
    revision: str = ""
    force: bool = False


class _Save(NamedTuple):
    attempt: Attempt
    revision: str


def revision_of(edits: PageEdits) -> str:
    """A hash of what the person made, so not of the colorings. It is empty if there is nothing."""
    if edits.is_empty and not edits.done and not edits.repair.strokes:
        return ""
    document = page_to_document(edits)
    for part in parts_of(document):
        part.pop("coloring", None)
    return file_id(json.dumps(document, sort_keys=True).encode())


def revision_at(frame: Frame, edits: FilmEdits) -> str:
    """The same for a frame's marks and its shot's settings."""
    revisions = "".join(map(revision_of, frame.parts_in(edits)))
    return revisions and file_id(revisions.encode())


class Saver:
    def __init__(self, works: KeptWorks) -> None:
        self._works = works
        self._lock = threading.Lock()
        self._last_saves: dict[str, _Save] = {}  # by entry key

    def save(self, entry: Entry, edits: PageEdits, attempt: Attempt) -> str:
        """Returns the new revision. The file's other pages stay as they are.

        Raises:
            Conflict: If another tab or program has changed this page meanwhile.
            InputError: If something other than an edits file is there. It is never replaced.
        """
        with self._lock:
            saved = _replaceable_edits(entry)
            present, revision = revision_of(saved.page(entry.page)), revision_of(edits)
            if not self._is_newest(entry.key, present, revision, attempt):
                return present
            _write(entry, saved.with_page(entry.page, edits))
            self._last_saves[entry.key] = _Save(attempt, revision)
            if spare := self._works.held_for(attempt.writer):
                spare.remove()
        return revision

    def save_frame(self, frame: Frame, page: PageEdits, attempt: Attempt) -> FilmEdits:
        """As `save`, but it returns the film's edits."""
        with self._lock:
            saved = _replaceable_film_edits(frame.film)
            edits = frame.with_page(saved, page)
            revision = revision_at(frame, edits)
            if not self._is_newest(frame.key, revision_at(frame, saved), revision, attempt):
                return saved
            _write_film(frame.film, edits)
            self._last_saves[frame.key] = _Save(attempt, revision)
        return edits

    def save_cut(self, frame: Frame, is_cut: bool) -> FilmEdits:
        """A cut replaces no one's work, so it is in conflict with none."""
        film = frame.film
        with self._lock:
            edits = film.project.with_cut(_replaceable_film_edits(film), frame.number, is_cut)
            _write_film(film, edits)
        return edits

    def _is_newest(self, key: str, present: str, revision: str, attempt: Attempt) -> bool:
        """Whether `revision` is to replace the `present` one; not if it has been overtaken."""
        last = self._last_saves.get(key)
        # The answer to its last save may never have reached the tab.
        if last and (last.attempt.writer, last.revision) == (attempt.writer, present):
            return attempt.time >= last.attempt.time
        if attempt.force or present in ("", revision, attempt.revision):
            return True
        raise Conflict("another tab or program has changed these edits too")

    def keep_spare(self, entry: Entry, edits: PageEdits, writer: str) -> bool:
        """Keeps edits that could not be saved as a work of their own, until `writer` saves some."""
        with self._lock, suppress(OSError):
            spare = self._works.held_for(writer) or self._works.new()
            _keep_copy(spare, entry, EditsFile({entry.page: edits}))
            self._works.hold_for(writer, spare)
            return True
        return False

    def save_other_pages(self, entry: Entry, loaded: EditsFile) -> bool:
        """Takes a loaded file's pages, but for the open one, whose change the tab can undo.

        Returns whether that replaced any edits. They are then kept as a work of their own.
        """
        others = {n: edits for n, edits in loaded.pages.items() if n != entry.page}
        if not others:
            return False
        with self._lock:
            saved = _replaceable_edits(entry)
            replaces = any(
                revision_of(saved.page(n)) not in ("", revision_of(edits))
                for n, edits in others.items()
            )
            if replaces:
                _keep_copy(self._works.new(), entry, saved)
            _write(entry, EditsFile({**saved.pages, **others}))
        return replaces


def _require_plain_file(path: Path) -> None:
    if path.is_symlink():
        raise InputError(f"{path.name} is a link to another file, and is left alone")
    if os.path.lexists(path) and not path.is_file():
        raise InputError(f"{path.name} is not a regular file, and is left alone")


def _replaceable_edits(entry: Entry) -> EditsFile:
    path = entry.edits_path
    _require_plain_file(path)
    try:
        return entry.saved_edits()
    except InputError as error:
        if entry.kept and not path.exists():  # the file at fault is not the one that is written
            return EditsFile()
        raise InputError(f"{error}. That file is left alone") from None


def _write(entry: Entry, edits: EditsFile) -> None:
    if not entry.path.is_file():  # or a folder that was moved would be made again
        raise InputError("the photo is no longer in its folder")
    if entry.kept:
        entry.kept.copy_photo(entry.path, entry.path.name)
        entry.kept.stop_holding()
        entry.kept.touch()
    write_atomically(entry.edits_path, edits_to_json(edits).encode())


def _replaceable_film_edits(film: Film) -> FilmEdits:
    _require_plain_file(film.edits_path)
    try:
        return film.saved_edits()
    except InputError as error:
        raise InputError(f"{error}. That file is left alone") from None


def _write_film(film: Film, edits: FilmEdits) -> None:
    if not film.file.path.is_file():
        raise InputError("the film is no longer in its folder")
    write_atomically(film.edits_path, film_edits_to_json(edits).encode())


def _keep_copy(kept: Kept, entry: Entry, edits: EditsFile) -> None:
    name = entry.path.name
    kept.copy_photo(entry.path, f"{name} (copy)")
    write_atomically(kept.photos / edits_names(name)[-1], edits_to_json(edits).encode())
    kept.touch()
