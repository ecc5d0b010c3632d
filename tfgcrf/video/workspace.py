"""The folder in which a job keeps what it has done, so that neither memory nor a kill limits it."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from tfgcrf.errors import InputError
from tfgcrf.files import atomic_file, write_atomically
from tfgcrf.notes import Note
from tfgcrf.video.source import Notify


@dataclass(frozen=True)
class Workspace:
    """Each file appears whole or not at all."""

    folder: Path

    def save_arrays(self, name: str, **arrays: Any) -> None:
        with atomic_file(self.folder / f"{name}.npz") as file:
            np.savez(file, **arrays)

    def has_arrays(self, name: str) -> bool:
        return (self.folder / f"{name}.npz").exists()

    def load_arrays(self, name: str) -> dict[str, np.ndarray]:
        with np.load(self.folder / f"{name}.npz") as stored:
            return dict(stored)

    def remove_arrays(self, name: str) -> None:
        (self.folder / f"{name}.npz").unlink(missing_ok=True)

    def save_json(self, name: str, value: Any) -> None:
        write_atomically(self.folder / f"{name}.json", json.dumps(value).encode())

    def load_json(self, name: str) -> Any:
        """None if nothing was saved under this name."""
        path = self.folder / f"{name}.json"
        return json.loads(path.read_bytes()) if path.exists() else None

    def discard(self) -> None:
        """For a job that can never be finished."""
        shutil.rmtree(self.folder, ignore_errors=True)


@contextmanager
def resumable_workspace(folder: Path, note: Notify) -> Iterator[Workspace]:
    """Keeps what an earlier run of the same job left, and is removed once the block succeeds.

    `folder` lies beside those of other jobs for the same output, which are never touched.
    """
    shared = folder.parent
    shared.mkdir(parents=True, exist_ok=True)
    lock = FileLock(shared / "lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError("another run is writing the same output") from None
    try:
        folder.mkdir(exist_ok=True)
        yield Workspace(folder)
        shutil.rmtree(folder, ignore_errors=True)
    finally:
        with suppress(OSError):
            folder.rmdir()  # if nothing was done
        has_work = any(path.is_dir() for path in shared.iterdir())
        lock.release()
        if not has_work:
            shutil.rmtree(shared, ignore_errors=True)
    if has_work:
        note(Note(f"{shared} holds a stopped run with other options; delete it to give that up"))
