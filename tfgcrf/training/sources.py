"""Where photos come from. Training and evaluation both start from a list of `Source`s."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.imaging.reading import read_colors

_LONGEST_SIDE = 1024  # more than any network reads


@dataclass(frozen=True)
class Source:
    """One photo, not yet read."""

    name: str  # the same on every machine; decides splits, order and augmentation
    stamp: str  # changes when the content does; part of the cache key
    load: Callable[[], np.ndarray]  # -> uint8 [H,W,3], or raises InputError

    @property
    def number(self) -> int:
        """A fixed pseudo-random number for this photo."""
        return int.from_bytes(hashlib.sha256(os.fsencode(self.name)).digest()[:8], "big")


def folder_sources(folder: str | os.PathLike[str]) -> list[Source]:
    """Every visible file under `folder`, by name."""
    root = Path(folder)
    if not root.is_dir():
        raise InputError(f"{root}: no such folder of photos")
    sources = []
    for path in sorted(root.rglob("*")):
        name = path.relative_to(root)
        if path.is_file() and not any(part.startswith(".") for part in name.parts):
            status = path.stat()
            stamp = f"{status.st_size}:{status.st_mtime_ns}"
            sources.append(Source(name.as_posix(), stamp, partial(_load, path)))
    if not sources:
        raise InputError(f"{root}: the folder holds no files")
    return sources


def _load(path: Path) -> np.ndarray:
    return read_colors(path, max_side=_LONGEST_SIDE)[..., :3]
