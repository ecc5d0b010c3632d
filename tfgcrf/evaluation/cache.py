"""A disk cache for work that does not depend on the model, and so is the same in every run."""

import hashlib
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from tfgcrf.datasets.sources import cache_root
from tfgcrf.files import atomic_file


def cache_folder() -> Path:
    return cache_root() / "evaluation"


def cached(
    method: str, inputs: Sequence[np.ndarray], compute: Callable[[], np.ndarray | float]
) -> np.ndarray:
    """`compute()`, stored under `method` (a name and a version) and the content of `inputs`."""
    digest = hashlib.sha256(method.encode())
    for array in inputs:
        digest.update(f"{array.dtype}{array.shape}".encode() + array.tobytes())
    key = digest.hexdigest()[:32]
    path = cache_folder() / key[:2] / f"{key}.npz"
    damage = (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile, zlib.error)
    with suppress(*damage), path.open("rb") as stored, np.load(stored) as entry:
        return entry["value"]
    value = np.asarray(compute())
    # A full or read-only disk costs time, and nothing else.
    with suppress(OSError), atomic_file(path, durable=False) as file:
        np.savez_compressed(file, value=value)
    return value
