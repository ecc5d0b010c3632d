"""The folder in which a job keeps what it has done, so that neither memory nor a kill limits it."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from tfgcrf.errors import InputError
from tfgcrf.files import atomic_file, write_atomically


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

    def save_json(self, name: str, value: Any) -> None:
        write_atomically(self.folder / f"{name}.json", json.dumps(value).encode())

    def load_json(self, name: str) -> Any:
        """None if nothing was saved under this name."""
        path = self.folder / f"{name}.json"
        return json.loads(path.read_bytes()) if path.exists() else None


@contextmanager
def resumable_workspace(folder: Path, fingerprint: str) -> Iterator[Workspace]:
    """Keeps what an earlier run of the same job left, and is removed once the block succeeds."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / "lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError("another run is writing the same output") from None
    try:
        for other_job in folder.iterdir():
            if other_job.is_dir() and other_job.name != fingerprint:
                shutil.rmtree(other_job)
        (folder / fingerprint).mkdir(exist_ok=True)
        yield Workspace(folder / fingerprint)
    except InputError:  # the same job would only fail again
        lock.release()
        shutil.rmtree(folder, ignore_errors=True)
        raise
    finally:
        lock.release()
    shutil.rmtree(folder, ignore_errors=True)
