"""Where photos come from. Training and evaluation both start from a list of `Source`s."""

import hashlib
import heapq
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import platformdirs

from tfgcrf.errors import InputError
from tfgcrf.imaging.reading import read_colors

_LONGEST_SIDE = 1024  # more than any network reads
TFDS_PREFIX = "tfds:"
_HELD_OUT_SHARE, _MOST_HELD_OUT = 0.02, 256
_VALIDATION_NAMES = ("val", "validation", "valid")


@dataclass(frozen=True)
class Source:
    """One photo, not yet read."""

    name: str  # the same on every machine; decides splits, order and augmentation
    stamp: str  # changes when the content does; part of the cache key
    load: Callable[[], np.ndarray]  # -> uint8 [H,W,3], or raises InputError
    view: int = 0  # training may take further views of a photo, each a random part of it

    @property
    def number(self) -> int:
        """A fixed pseudo-random number for this view of the photo."""
        return int.from_bytes(hashlib.sha256(os.fsencode(self.key)).digest()[:8], "big")

    @property
    def subfolder(self) -> str:
        """The outermost one that the photo lies in, which names where it came from."""
        return self.name.partition("/")[0]

    @property
    def key(self) -> str:
        return f"{self.name}#{self.view}" if self.view else self.name


def cache_root() -> Path:
    """The folder for all that is slow to make, and can be made again."""
    return platformdirs.user_cache_path("tfgcrf", appauthor=False)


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


def training_sources(data: str) -> tuple[list[Source], list[Source]]:
    """The photos to train on and those to validate on, for `FOLDER` or `tfds:NAME`."""
    if data.startswith(TFDS_PREFIX):
        train, validation = _tfds_splits(data)
    elif folder := _validation_folder(data):
        train, validation = folder_sources(Path(data, "train")), folder_sources(folder)
    else:
        train, validation = folder_sources(data), []
    if not validation:
        train, validation = _hold_out(train)
    if not train:
        raise InputError(f"{data}: training needs at least 2 photos, since one is held out")
    return train, validation


def source_name(data: str) -> str:
    """What a model's record calls `data`: never a whole path, since records are passed on."""
    return data if data.startswith(TFDS_PREFIX) else Path(data).resolve().name


def evaluation_sources(data: str) -> list[Source]:
    """All of a plain folder; of anything else, the part that training validates on."""
    if data.startswith(TFDS_PREFIX):
        train, validation = _tfds_splits(data)
        return validation or _hold_out(train)[1]
    return folder_sources(_validation_folder(data) or data)


def _validation_folder(data: str) -> Path | None:
    if not data:  # an unset shell variable, which `Path` would take for the current folder
        raise InputError("an empty string names no photos: give a folder or tfds:NAME")
    if not Path(data, "train").is_dir():
        return None
    return next((Path(data, n) for n in _VALIDATION_NAMES if Path(data, n).is_dir()), None)


def _hold_out(sources: list[Source]) -> tuple[list[Source], list[Source]]:
    """Split by name alone, so that every machine and every run holds out the same photos."""
    count = min(max(round(_HELD_OUT_SHARE * len(sources)), 1), _MOST_HELD_OUT)
    held = heapq.nsmallest(count, sources, key=lambda source: source.number)
    names = {source.name for source in held}
    return [source for source in sources if source.name not in names], held


def _tfds_splits(data: str) -> tuple[list[Source], list[Source]]:
    # TFDS takes seconds to import, and folders do not need it.
    from tfgcrf.datasets.tfds_sources import PreparedSet

    prepared = PreparedSet(data.removeprefix(TFDS_PREFIX))

    def sources(split: str) -> list[Source]:
        read, stamp = prepared.reader(split), prepared.stamp(split)
        return [
            Source(f"{prepared.name}/{split}/{i}", stamp, partial(_load_record, read, i))
            for i in range(prepared.sizes[split])
        ]

    validation = next((name for name in _VALIDATION_NAMES if name in prepared.sizes), None)
    others = [name for name in prepared.sizes if name != validation]
    if "train" in others:
        others = ["train"]
    if len(others) > 1 or not prepared.sizes:
        raise InputError(f"{data}: no train split among its splits: {', '.join(prepared.sizes)}")
    return sources(others[0]) if others else [], sources(validation) if validation else []


def _load_record(read: Callable[[int], bytes], index: int) -> np.ndarray:
    return _load(read(index))


def _load(source: Path | bytes) -> np.ndarray:
    return read_colors(source, max_side=_LONGEST_SIDE)[..., :3]
