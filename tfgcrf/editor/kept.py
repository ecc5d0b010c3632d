"""Work that has no folder of the person's to lie in, such as that on dropped photos.

It is kept in the user's data folder, which all browsers and ports share:

    ID/work.json     {"version": 1, "name": "the name that is shown"}
    ID/photos/       copies of the photos, with their edits files beside them, as in any folder
    ID/held-for-TAB  an empty file, while this is only a tab's spare copy of edits it cannot save
"""

import json
import os
import re
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from tfgcrf.editor.store import file_id
from tfgcrf.errors import InputError
from tfgcrf.files import atomic_file, write_atomically
from tfgcrf.imaging.sidecars import sidecars_of
from tfgcrf.jobs.companions import is_companion

VERSION = 1
UNEDITED_SECONDS = 7 * 24 * 3600  # how long photos stay that were dropped and never edited
_ID_DIGITS = 16


@dataclass(frozen=True)
class Kept:
    """One work. Its folder is made when there is something to keep."""

    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def photos(self) -> Path:
        return self.folder / "photos"

    @property
    def _record(self) -> Path:
        return self.folder / "work.json"

    def name(self) -> str | None:
        """None if there is no work here, or one of a later release, which is left alone."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(self._record.read_bytes())
            if record["version"] == VERSION:
                return str(record["name"])
        return None

    def time(self) -> float:
        """When it was last opened or changed."""
        return self._record.stat().st_mtime

    def touch(self) -> None:
        os.utime(self._record)

    def files(self) -> list[Path]:
        return [path for path in self.photos.rglob("*") if path.is_file()]

    def lone_file(self) -> Path | None:
        files = [path for path in self.files() if not is_companion(path.name)]
        return files[0] if len(files) == 1 else None

    def create(self, name: str) -> None:
        self.folder.parent.mkdir(0o700, parents=True, exist_ok=True)  # photos are private
        write_atomically(self._record, json.dumps({"version": VERSION, "name": name}).encode())

    def add(self, name: str, content: bytes) -> None:
        """`name` is the file's path within what was dropped."""
        path = self.photos / name
        if "\0" in name or self.photos.resolve() not in path.resolve().parents or path.exists():
            raise InputError(f"a file cannot be kept under the name {name!r}")
        write_atomically(path, content)

    def copy_photo(self, photo: Path, name: str) -> None:
        """Makes this the work `name` on that photo, unless it is so already."""
        if self.name() is None:
            for path in (photo, *sidecars_of(photo)):
                with open(path, "rb") as original, atomic_file(self.photos / path.name) as copy:
                    shutil.copyfileobj(original, copy)
            self.create(name)

    def stop_holding(self) -> None:
        """The person works on it, so it is no tab's spare copy any more."""
        for marker in self.folder.glob("held-for-*"):
            marker.unlink(missing_ok=True)

    def remove(self) -> None:
        shutil.rmtree(self.folder)


class KeptWorks:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or platformdirs.user_data_path("tfgcrf", appauthor=False) / "editor"

    def __getitem__(self, id: str) -> Kept:
        kept = Kept(self.folder / id)
        if not re.fullmatch(rf"[0-9a-f]{{{_ID_DIGITS}}}", id) or kept.name() is None:
            raise InputError("this work has been removed")
        return kept

    def all(self) -> list[Kept]:
        """The last used first."""
        works = (Kept(folder) for folder in self.folder.glob("[0-9a-f]" * _ID_DIGITS))
        return sorted((kept for kept in works if kept.name()), key=Kept.time, reverse=True)

    def new(self) -> Kept:
        return Kept(self.folder / secrets.token_hex(_ID_DIGITS // 2))

    def of_file(self, photo: Path) -> Kept:
        """The same for as long as the file is."""
        status = photo.stat()
        identity = f"{photo.absolute()} {status.st_size} {status.st_mtime_ns}"
        return Kept(self.folder / file_id(os.fsencode(identity))[:_ID_DIGITS])

    def held_for(self, writer: str) -> Kept | None:
        markers = self.folder.glob(f"*/{_marker(writer)}")
        return next((Kept(marker.parent) for marker in markers), None)

    def hold_for(self, writer: str, kept: Kept) -> None:
        (kept.folder / _marker(writer)).touch()

    def tidy(self) -> None:
        """Removes photos that were only looked at. Whatever has an edits file stays."""
        for kept in self.all():
            is_old = time.time() - kept.time() > UNEDITED_SECONDS
            if is_old and not any(path.suffix.lower() == ".json" for path in kept.files()):
                with suppress(OSError):
                    kept.remove()


def _marker(writer: str) -> str:
    return f"held-for-{file_id(writer.encode())[:_ID_DIGITS]}"
