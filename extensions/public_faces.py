"""Public sets of aligned faces, cropped alike and stored as the Toronto Face Dataset is."""

import hashlib
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import PurePosixPath

import numpy as np
from PIL import Image

from extensions.config import FOLDS
from extensions.faces import TEST, TRAINING, VALIDATION
from tfgcrf import InputError
from tfgcrf.datasets.repository import Snapshot
from tfgcrf.datasets.sources import cache_root

_HELD_OUT_SHARE = 0.045  # for validation, and as much again for testing: about 2,000 faces each


@dataclass(frozen=True)
class PublicSet:
    name: str
    url: str  # somebody's public copy of the set
    commit: str
    pattern: str  # of its paths
    box: tuple[int, int, int]  # left, top and side of the crop, at which the sets' mean faces agree
    folder_for_each_person: bool = False


SETS = (
    PublicSet(
        "celeba",
        "https://github.com/1148030615/pretrain_CelebA",
        "81d7decaa260f461e3e39f758889fbe415a1efb2",
        "*.jpg",
        (20, 16, 216),
    ),
    PublicSet(
        "lfw",
        "https://github.com/jxngs/Facial-Recognition-Comparative-Analysis",
        "d06bd4787dd943a089e5a56d8170c94c3a770e5e",
        "lfw-deepfunneled/*.jpg",
        (73, 80, 104),
        folder_for_each_person=True,
    ),
    PublicSet(
        "utkface",
        "https://github.com/Mohanish-5744/Major_Ensemble_Gender",
        "2f8aa4a5932c395d465f4f58d864b6a17a1b03f6",
        "crop_part1/*.jpg",
        (6, 0, 188),
    ),
)


def collect_faces(
    sets: Sequence[PublicSet], side: int, report: Callable[[str], None]
) -> dict[str, np.ndarray]:
    """The variables of a .mat file: `images` [N,side,side] and `folds` [N,5]."""
    images: list[np.ndarray] = []
    folds = []
    for public_set in sets:
        before = len(images)
        for person, face in _faces_of(public_set, side):
            images.append(face)
            folds.append(_roles(f"{public_set.name}/{person}"))
        if len(images) == before:
            raise InputError(f"{public_set.url}: none of its faces could be read")
        report(f"{public_set.name}: {len(images) - before} faces")
    return {"images": np.stack(images), "folds": np.array(folds, np.uint8)}


def _faces_of(public_set: PublicSet, side: int) -> Iterator[tuple[str, np.ndarray]]:
    """Each distinct file's face, and whose it is as far as the set tells."""
    clone = cache_root() / "repositories" / public_set.name
    snapshot = Snapshot(clone, public_set.url, public_set.commit)
    files = snapshot.files().items()
    paths = {name: path for path, name in files if fnmatchcase(path, public_set.pattern)}
    left, top, extent = public_set.box
    for path, content in zip(paths.values(), snapshot.contents(paths), strict=True):
        person = str(PurePosixPath(path).parent) if public_set.folder_for_each_person else path
        with suppress(OSError), Image.open(io.BytesIO(content)) as whole:
            face = whole.crop((left, top, left + extent, top + extent)).convert("L")
            yield person, np.array(face.resize((side, side), Image.Resampling.BICUBIC))


def _roles(person: str) -> list[int]:
    """In each fold. No person is held out in two folds, or both held out and trained on in one."""
    draw = int.from_bytes(hashlib.sha256(person.encode()).digest()[:8], "big") / 2**64
    fold, for_testing = divmod(int(draw / _HELD_OUT_SHARE), 2)
    held_out = TEST if for_testing else VALIDATION
    return [held_out if number == fold else TRAINING for number in range(FOLDS)]
