"""From a list of public repositories to folders of photos to train, tune and report on."""

import hashlib
from collections import Counter
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Annotated, Literal

import cv2
import numpy as np
from pydantic import Field, StringConstraints, model_validator

from tfgcrf.datasets.repository import Snapshot
from tfgcrf.datasets.screening import LEAST_COLOR, SeenPhotos, color_and_cast
from tfgcrf.datasets.sources import folder_sources
from tfgcrf.datasets.yaml_text import read_section
from tfgcrf.engine.settings import Section
from tfgcrf.errors import InputError
from tfgcrf.files import atomic_file
from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.imaging.reading import read_colors

SHIPPED_LIST = Path(__file__).with_name("photos.yaml")
_SCREENED_SIDE = 56  # photos are judged on a copy this small

_Name = Annotated[str, StringConstraints(pattern=r"^\w[\w.-]*$")]
_RelativeFolder = Annotated[str, StringConstraints(pattern=r"^\w[\w.-]*(/\w[\w.-]*)*$")]


class Repository(Section):
    url: str
    commit: str = Field(pattern=r"^[0-9a-f]{40}$")


class PhotoSet(Section):
    folder: _RelativeFolder
    repository: _Name
    include: tuple[str, ...]  # shell patterns for paths, in which * also matches /
    exclude: tuple[str, ...] = ()
    count: int | None = Field(None, ge=1)  # a fixed sample of this many; otherwise all
    verbatim: bool = False  # keep every file under its own name, photo or not

    def matches(self, path: str) -> bool:
        included = any(fnmatchcase(path, pattern) for pattern in self.include)
        return included and not any(fnmatchcase(path, pattern) for pattern in self.exclude)


class PhotoList(Section):
    version: Literal[1] = 1
    repositories: dict[_Name, Repository]
    sets: tuple[PhotoSet, ...]

    @model_validator(mode="after")
    def _repositories_are_listed(self) -> "PhotoList":
        for photo_set in self.sets:
            if photo_set.repository not in self.repositories:
                raise ValueError(f"{photo_set.repository} is not among the repositories")
        return self

    @classmethod
    def read(cls, path: Path) -> "PhotoList":
        return read_section(path, cls)


def collect(
    photo_list: PhotoList,
    out: Path,
    clones: Path,
    avoid: Sequence[Path] = (),
    report: Callable[[str, Counter[str]], None] = lambda folder, counts: None,
) -> None:
    """Write each set to its folder in `out`, leaving out copies of the photos in `avoid`.

    The result depends on the list alone, and files that are already there are kept, so the same
    call finishes an interrupted one.
    """
    seen = SeenPhotos()
    for source in (source for folder in avoid for source in folder_sources(folder)):
        seen.add(_small_lab(source.load())[..., 0])
    for photo_set in photo_list.sets:
        repository = photo_list.repositories[photo_set.repository]
        snapshot = Snapshot(clones / photo_set.repository, repository.url, repository.commit)
        report(photo_set.folder, _collect_set(photo_set, snapshot, out / photo_set.folder, seen))


def _collect_set(
    photo_set: PhotoSet, snapshot: Snapshot, folder: Path, seen: SeenPhotos
) -> Counter[str]:
    """Returns how many files were taken, and how many were left for each reason."""
    files = snapshot.files()
    paths = sorted(filter(photo_set.matches, files), key=_shuffle_key)
    if not paths:
        raise InputError(f"{photo_set.folder}: no file of {photo_set.repository} is included")
    counts: Counter[str] = Counter()
    for path, content in zip(paths, snapshot.contents(files[path] for path in paths), strict=True):
        verdict = _screen(content, seen)
        if photo_set.verbatim:
            verdict, name = "taken", PurePosixPath(path).name
        else:
            name = path.replace("/", "_")
        counts[verdict] += 1
        if verdict == "taken" and not (folder / name).exists():
            with atomic_file(folder / name, durable=False) as file:
                file.write(content)
        if counts["taken"] == photo_set.count:
            break
    return counts


def _screen(content: bytes, seen: SeenPhotos) -> str:
    try:
        lab = _small_lab(read_colors(content, max_side=2 * _SCREENED_SIDE)[..., :3])
    except InputError:
        return "unreadable"
    if not seen.add(lab[..., 0]):
        return "seen before"
    return "taken" if color_and_cast(lab)[0] >= LEAST_COLOR else "gray"


def _small_lab(rgb: np.ndarray) -> np.ndarray:
    return rgb_to_lab(cv2.resize(rgb, (_SCREENED_SIDE,) * 2, interpolation=cv2.INTER_AREA))


def _shuffle_key(path: str) -> bytes:
    return hashlib.sha256(path.encode()).digest()
