"""Gray faces, from a Toronto Face Dataset .mat file, a folder of images or a TFDS set."""

import os
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io
from PIL import Image, ImageOps

from extensions.config import SIDES
from tfgcrf import InputError
from tfgcrf.datasets.sources import TFDS_PREFIX, Source, training_sources
from tfgcrf.imaging.reading import read_picture, to_8_bits

Face = Callable[[], np.ndarray]  # -> uint8 [side,side], or raises InputError

TRAINING, VALIDATION, TEST = 1, 2, 3  # in `folds`, where 0 is unlabeled and also trained on


@dataclass(frozen=True)
class FaceSet:
    """Faces that are not decoded yet, in a fixed shuffled order."""

    side: int
    training: list[Face]
    held_out: list[Face]
    validation: list[Face]  # the two parts of `held_out`; only a .mat file has the second
    test: list[Face]
    fingerprint: str  # tells one set from another, wherever it is kept


def open_faces(data: str | os.PathLike[str], side: int | None = None, fold: int = 0) -> FaceSet:
    """Without `side`, a .mat file keeps its own and other images become 48 pixels wide."""
    if isinstance(data, str) and data.startswith(TFDS_PREFIX) and not os.path.exists(data):
        return _open_images(data, side or SIDES[0])
    if not os.path.exists(data):
        raise InputError(f"{data}: no such .mat file or folder of images")
    path = Path(data)
    if path.is_dir():
        return _open_images(str(path.absolute()), side or SIDES[0])
    return _open_mat(path, side, fold)


def read_all(faces: Iterable[Face], skipped: list[str]) -> list[np.ndarray]:
    """Those that can be read. Why each other one cannot is added to `skipped`."""
    images = []
    for face in faces:
        try:
            images.append(face())
        except InputError as error:
            skipped.append(str(error))
    return images


def _open_images(data: str, side: int) -> FaceSet:
    def read(source: Source) -> np.ndarray:
        return _fitted(to_8_bits(read_picture(source.load()).gray), side)

    training, held_out = (
        sorted(part, key=lambda source: source.number) for part in training_sources(data)
    )
    names = b"\0".join(os.fsencode(source.name) for source in training)
    validation: list[Face] = [partial(read, source) for source in held_out]
    return FaceSet(
        side,
        [partial(read, source) for source in training],
        held_out=validation,
        validation=validation,
        test=[],
        fingerprint=f"{zlib.crc32(names):08x}",
    )


def _open_mat(path: Path, side: int | None, fold: int) -> FaceSet:
    variables = _variables(path)
    images = _checked_images(path, variables["images"])
    roles = _checked_roles(path, variables["folds"], len(images), fold)
    fitted_side = side or images.shape[1]

    def read(number: int) -> np.ndarray:
        return _fitted(images[number], fitted_side)

    order = np.random.default_rng(0).permutation(len(images))
    held = roles[order] >= VALIDATION
    if held.all():
        raise InputError(f"{path}: fold {fold} has no unlabeled or training faces (0 or 1)")
    return FaceSet(
        fitted_side,
        [partial(read, number) for number in order[~held]],
        [partial(read, number) for number in order[held]],
        [partial(read, number) for number in order[roles[order] == VALIDATION]],
        [partial(read, number) for number in order[roles[order] == TEST]],
        f"{zlib.crc32(images.sum((1, 2), dtype='<i8').tobytes() + held.tobytes()):08x}",
    )


def _variables(path: Path) -> dict[str, np.ndarray]:
    with open(path, "rb") as file:
        try:
            variables = scipy.io.loadmat(file, variable_names=("images", "folds"))
        except NotImplementedError:
            raise InputError(f"{path}: a MATLAB 7.3 file; save it again with -v7") from None
        except Exception as error:  # the reader raises many types on bad data
            cause = str(error) or type(error).__name__
            raise InputError(f"{path}: not a .mat file, or cut off ({cause})") from None
    lacking = " and ".join(f"`{name}`" for name in ("images", "folds") if name not in variables)
    if lacking:
        raise InputError(
            f"{path}: it lacks {lacking}. The Toronto Face Dataset's layout has "
            "`images` (N, side, side) and `folds` (N, 5)"
        )
    for name in ("images", "folds"):
        if not isinstance(variables[name], np.ndarray) or variables[name].dtype.kind not in "uif":
            raise InputError(f"{path}: `{name}` is not a full array of real numbers")
    return variables


def _checked_images(path: Path, images: np.ndarray) -> np.ndarray:
    if images.shape[1:] not in [(side, side) for side in SIDES] or not len(images):
        raise InputError(
            f"{path}: `images` has the shape {images.shape}, not (N, 48, 48) or (N, 96, 96)"
        )
    low, high = images.min(), images.max()
    if not (low >= 0 and 1 < high <= 255):
        raise InputError(f"{path}: `images` runs from {low:g} to {high:g}, not from 0 to 255")
    return (np.rint(images) if images.dtype.kind == "f" else images).astype(np.uint8, copy=False)


def _checked_roles(path: Path, folds: np.ndarray, count: int, fold: int) -> np.ndarray:
    if folds.ndim != 2 or len(folds) != count or folds.shape[1] <= fold:
        raise InputError(f"{path}: `folds` has the shape {folds.shape}, not ({count}, 5)")
    if not np.isin(folds, range(4)).all():
        raise InputError(f"{path}: `folds` holds values other than 0, 1, 2 and 3")
    return folds[:, fold]


def _fitted(gray: np.ndarray, side: int) -> np.ndarray:
    """The central square at `side` pixels. A copy, so that it does not keep a whole file alive."""
    if gray.shape == (side, side):
        return gray.copy()
    return np.array(ImageOps.fit(Image.fromarray(gray), (side, side), Image.Resampling.BICUBIC))
