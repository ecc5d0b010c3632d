"""Labelled photos, laid side by side on pages.

Encoding is the costly step, and costs the same for one photo as for several. A page also shows
people as small as a group photo does.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import scipy.io
import tensorflow as tf
from PIL import Image

from tfgcrf.errors import InputError
from tfgcrf.files import atomic_file
from tfgcrf.outlines.image_encoder import ImageEmbedding
from tfgcrf.outlines.segmenter import load_segmenter

_FIRST_TEST_PORTRAIT = 905  # Clothing Co-Parsing's photos from this one on are kept for measuring
_SCENE_PERSON = 24  # SYSU-Scene labels a person whole, though nobody is of one color
LABELS_A_PHOTO = 256
# Rows and columns of photos on a page. One that is listed twice is drawn twice as often.
PORTRAIT_LAYOUTS = [(1, 1), (1, 1), (1, 1), (1, 2), (1, 3), (1, 3), (1, 4), (1, 5), (2, 5)]
SCENE_LAYOUTS = [(1, 1), (2, 2), (2, 2)]


class Labelled(NamedTuple):
    gray: np.ndarray  # uint8 [H,W] for a photo, uint16 for a page
    labels: np.ndarray  # [H,W]; 0 where nothing is known


Reader = Callable[[], Labelled]


def portraits(folder: Path) -> list[Reader]:
    """The training photos of a folder in Clothing Co-Parsing's layout."""
    files = sorted((folder / "annotations" / "pixel-level").glob("[0-9]*.mat"))
    files = [file for file in files if int(file.stem) < _FIRST_TEST_PORTRAIT]
    if not files:
        raise InputError(f"{folder} has no labels such as annotations/pixel-level/0001.mat")
    return [_reader(folder / "photos", file, "groundtruth") for file in files]


def scenes(folder: Path) -> list[Reader]:
    """The photos of a folder in SYSU-Scene's layout."""
    files = sorted((folder / "ground truth").glob("*.mat"))
    if not files:
        raise InputError(f"{folder} has no labels such as 'ground truth/1.mat'")
    return [_reader(folder / "images", file, "imageGroundTruth", _SCENE_PERSON) for file in files]


def _reader(photos: Path, file: Path, variable: str, left_out: int = 0) -> Reader:
    def read() -> Labelled:
        labels = scipy.io.loadmat(file)[variable].astype(np.int32)
        with Image.open(photos / f"{file.stem}.jpg") as photo:
            gray = np.asarray(photo.convert("L").resize(labels.shape[::-1]))
        return Labelled(gray, np.where(labels == left_out, 0, labels))

    return read


def pages(
    readers: Sequence[Reader], layouts: Sequence[tuple[int, int]], count: int, seed: int
) -> Iterator[Labelled]:
    """Seeded pages, on which each photo's labels have numbers of their own."""
    random = np.random.default_rng(seed)
    order = iter(np.resize(random.permutation(len(readers)), count * max(map(np.prod, layouts))))
    for _ in range(count):
        rows, columns = layouts[int(random.integers(len(layouts)))]
        photos = [readers[int(next(order))]() for _ in range(rows * columns)]
        height, width = np.array(photos[0].gray.shape) * random.uniform(0.45, 1)
        if columns > 2:  # people in a group stand close
            width *= random.uniform(0.55, 0.75)
        cells = [
            _fitted(photo, int(width), int(height), number) for number, photo in enumerate(photos)
        ]
        gray, labels = (
            np.block([list(parts[row * columns : (row + 1) * columns]) for row in range(rows)])
            for parts in zip(*cells, strict=True)
        )
        yield Labelled(aged(gray, random), labels)


def _fitted(photo: Labelled, width: int, height: int, number: int) -> Labelled:
    """The middle of the photo, at this size."""
    rows, columns = photo.gray.shape
    scale = min(rows / height, columns / width)
    top, left = int(rows - height * scale) // 2, int(columns - width * scale) // 2
    gray, labels = (part[top : rows - top, left : columns - left] for part in photo)
    labels = cv2.resize(labels, (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
    return Labelled(
        cv2.resize(gray, (width, height), interpolation=cv2.INTER_AREA),
        np.where(labels > 0, labels + number * LABELS_A_PHOTO, 0),
    )


def aged(gray: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """uint8 -> uint16, half of the time with the softness, tone and grain of an old print."""
    image = gray.astype(np.float32) / 255
    if random.random() < 0.5:
        softness = random.uniform(0.4, 1.3)
        image = cv2.GaussianBlur(image, (0, 0), softness).astype(np.float32)
        image **= np.exp(random.uniform(-0.4, 0.4))
        grain = cv2.GaussianBlur(random.standard_normal(image.shape, np.float32), (0, 0), 0.7)
        image += random.uniform(0, 0.05) * grain.astype(np.float32)
    return np.rint(image.clip(0, 1) * 65535).astype(np.uint16)


def cached_embedding(square: np.ndarray, cache: Path) -> ImageEmbedding:
    """The segmenter's embedding, kept in `cache` under a hash of the pixels."""
    path = cache / f"{hashlib.sha256(square.tobytes()).hexdigest()[:24]}.npz"
    if not path.exists():
        parts = [part.numpy().astype(np.float16) for part in load_segmenter().embed(square)]
        with atomic_file(path, durable=False) as file:
            np.savez(file, *parts)
    with np.load(path) as stored:
        return ImageEmbedding(*(tf.cast(part, tf.float32) for part in stored.values()))
