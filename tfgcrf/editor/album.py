"""The photos named on the command line, and the edits files beside them.

The page knows a photo by a key, so no request can name a file.
"""

import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tfgcrf.colorizer.edits import Edits, edits_to_json, parse_edits
from tfgcrf.colorizer.edits.file import MAX_FILE_BYTES
from tfgcrf.editor.export import Export, ExportAll
from tfgcrf.editor.guard import read_photo_file
from tfgcrf.editor.store import file_id
from tfgcrf.errors import InputError
from tfgcrf.files import write_atomically

_EMPTY_EDITS_BYTES = 512  # an edits file that changes nothing is smaller than this


class Conflict(Exception):
    """The edits file has changed since the page read it."""


@dataclass(frozen=True)
class Entry:
    name: str
    path: Path
    edits_path: Path | None = None  # None for a photo whose edits stay in the browser
    shared_edits_path: Path | None = None  # a-edits.json, which holds for both a.jpg and a.tif

    def content(self) -> bytes:
        return read_photo_file(self.path)

    def saved_edits(self) -> bytes | None:
        """The file that `--saved-edits` would apply, whatever it holds."""
        own = _read_if_present(self.edits_path)
        return _read_if_present(self.shared_edits_path) if own is None else own

    def is_edited(self) -> bool:
        try:
            if self.edits_path is None:
                return False
            if self.edits_path.stat().st_size > _EMPTY_EDITS_BYTES:
                return True
            edits = parse_edits(self.saved_edits() or b"")
        except (OSError, InputError):
            return False
        return replace(edits, size=None, pick=edits.pick or None) != Edits()


class Album:
    def __init__(self, entries: Sequence[Entry], export_all: ExportAll | None = None) -> None:
        # Keys outlast a restart, so that a tab finds its photo again.
        self._entries = {file_id(os.fsencode(e.path.absolute()))[:20]: e for e in entries}
        self.id = file_id(" ".join(self._entries).encode())
        self.export = Export(export_all, len(self._entries))
        self._saving = threading.Lock()
        self._last_saves: dict[Entry, tuple[str, str]] = {}  # the work's id, and the revision

    def __getitem__(self, key: str) -> Entry:
        if key not in self._entries:
            raise InputError("this photo is not among those that the editor was started with")
        return self._entries[key]

    def describe(self) -> dict[str, Any]:
        photos = [
            {"key": key, "name": e.name, "saves": bool(e.edits_path), "done": e.is_edited()}
            for key, e in self._entries.items()
        ]
        return {"id": self.id, "photos": photos, "exports": self.export.possible}

    def save(self, entry: Entry, edits: Edits, work: str, revision: str | None, force: bool) -> str:
        """Writes the edits beside the photo, and returns the file's new revision, its hash.

        Args:
            entry: The photo.
            edits: What to write.
            work: The id of the page's work. It may replace what it wrote last, even if the answer
                to that never reached it.
            revision: That of the file which the page read, if it read one.
            force: Replace an edits file of another revision too.

        Raises:
            Conflict: If another tab or program has written edits there meanwhile.
            InputError: If something other than an edits file is there. It is never replaced.
        """
        if entry.edits_path is None:
            raise InputError("edits are saved only for a folder named on the command line")
        content = edits_to_json(edits).encode()
        with self._saving:
            present = _read_if_present(entry.edits_path)
            if present is not None and present != content:
                _require_edits_file(present, entry.edits_path)
                seen = file_id(present)
                if not (force or seen == revision or self._last_saves.get(entry) == (work, seen)):
                    raise Conflict(f"{entry.edits_path.name} holds other edits than you began with")
            if not entry.path.is_file():  # or a folder that was moved would be made again
                raise InputError("the photo is no longer in its folder")
            write_atomically(entry.edits_path, content)
            self._last_saves[entry] = work, file_id(content)
        return file_id(content)


def _read_if_present(path: Path | None) -> bytes | None:
    if path is None or not os.path.lexists(path):
        return None
    if not path.is_file():
        raise InputError(f"{path.name} is not a regular file, and is left alone")
    with open(path, "rb") as file:
        return file.read(MAX_FILE_BYTES + 1)


def _require_edits_file(content: bytes, path: Path) -> None:
    if path.is_symlink():
        raise InputError(f"{path.name} is a link to another file, and is left alone")
    try:
        parse_edits(content)
    except InputError:
        raise InputError(
            f"{path.name} is not an edits file that this tfgcrf can read, and is left alone"
        ) from None
