"""Gray pictures of labelled faces, from which the networks for irises and lips learn."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from recipes.outlines.face_labels import SIDE, face_labels
from recipes.outlines.pages import aged
from tfgcrf.errors import InputError
from tfgcrf.outlines.face_parts import CROP_EYE_DISTANCES, CROP_SIDE, IRIS, LIPS, UNIT_EYE_DISTANCE
from tfgcrf.outlines.view import WHOLE_SIDE, resized

_EYE_DISTANCE = 94  # in an aligned face
_EYES, _MOUTH = np.array([(82, 84), (178, 84)]), np.array([130, 184])  # (x, y) in it
# Gray is a random mix of red, green and blue. Old emulsions saw red as dark, and a red filter makes
# lips as pale as skin.
_EMULSIONS = (1.5, 2, 0.7)
# Shares of the crops: of a mouth and not an eye; of somewhere else on the face; with dark lipstick.
_LIPS_SHARE, _ELSEWHERE, _PAINTED = 0.6, 0.12, 0.3
# How often a sheet's tile of each side is split in four. In the smallest, eyes are 11 pixels apart.
_SPLIT_CHANCE = {1024: 0.95, 512: 0.75, 256: 0.55, 128: 0.45, 64: 0.2}
_GRID_STRIDE = 4  # pixels to a cell of SAM's masks


class Face(NamedTuple):
    rgb: np.ndarray
    parts: np.ndarray  # [SIDE,SIDE,2]


class FacePicture(NamedTuple):
    gray: np.ndarray  # uint16 [s,s]
    targets: np.ndarray  # [3,s/4,s/4], as `PartDetector.maps` has them, with shares for logits


def labelled_faces(folder: Path, count: int) -> list[Face]:
    """The first `count` faces, in a seeded order, that the rules are sure of."""
    files = sorted(folder.glob("*.jpg"))
    faces = []
    for index in np.random.default_rng(0).permutation(len(files)):
        with Image.open(files[index]) as photo:
            rgb = np.asarray(photo.convert("RGB").resize((SIDE, SIDE)))
        if (parts := face_labels(rgb)) is not None:
            faces.append(Face(rgb, parts))
        if len(faces) == count:
            break
    if not faces:
        raise InputError(f"{folder} has no aligned color faces, as JPEG files")
    return faces


def crops(faces: Sequence[Face], count: int, seed: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Gray in 0..1 and each part's share of its pixels, framed as roughly as a detection frames."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        face = faces[int(random.integers(len(faces)))]
        part = LIPS if random.random() < _LIPS_SHARE else IRIS
        span = CROP_EYE_DISTANCES[part] * _EYE_DISTANCE * np.exp(random.normal(0, 0.22))
        center = _MOUTH if part == LIPS else _EYES[random.integers(2)]
        miss = span * (0.5 if random.random() < _ELSEWHERE else 0.07)
        matrix = _framing(center + random.normal(0, miss, 2), span, 0.08, 2 * CROP_SIDE, random)
        gray = face.rgb @ random.dirichlet(_EMULSIONS).astype(np.float32)
        if random.random() < _PAINTED:
            gray *= 1 - random.uniform(0.1, 0.7) * cv2.blur(face.parts[..., LIPS] * 1.0, (3, 3))
        gray, parts = (_warped(image, matrix, 2 * CROP_SIDE) for image in (gray, face.parts))
        resolution = int(np.exp(random.uniform(np.log(16), np.log(2 * CROP_SIDE))))
        gray = aged(resized(gray, resolution, resolution), random) / np.float32(65535)
        gray += random.normal(0, random.exponential(0.015), gray.shape)
        yield resized(gray, CROP_SIDE, CROP_SIDE), resized(parts, CROP_SIDE, CROP_SIDE)


def sheets(faces: Sequence[Face], count: int, seed: int) -> Iterator[FacePicture]:
    """Whole pictures, tiled with faces of many sizes."""
    random = np.random.default_rng(seed)

    def tiled(side: int) -> tuple[np.ndarray, np.ndarray]:
        if random.random() < _SPLIT_CHANCE.get(side, 0):
            grays, targets = zip(*(tiled(side // 2) for _ in range(4)), strict=True)
            return np.block([list(grays[:2]), list(grays[2:])]), np.block(
                [list(targets[:2]), list(targets[2:])]
            )
        center = SIDE / 2 + random.normal(0, 10, 2)
        span = SIDE * random.uniform(0.85, 1.25)
        return _drawn(faces[int(random.integers(len(faces)))], center, span, side, random)

    for _ in range(count):
        yield _picture(*tiled(WHOLE_SIDE))


def _drawn(
    face: Face,
    center: np.ndarray,
    span: float,
    side: int,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """`span` pixels of a face around `center`, turned, squashed and aged, at `side` pixels."""
    matrix = _framing(center, span, 0.25, SIDE, random)
    gray = face.rgb @ random.dirichlet(_EMULSIONS)
    gray, parts = (_warped(image, matrix, SIDE) for image in (gray, face.parts))
    resolution = int(min(side, np.exp(random.uniform(np.log(36), np.log(400)))))
    gray = resized(aged(resized(gray, resolution, resolution), random), side, side)
    grid = side // _GRID_STRIDE
    size = np.log(_EYE_DISTANCE * side / span / UNIT_EYE_DISTANCE)
    shares = resized(parts, grid, grid).clip(0, 1).transpose(2, 0, 1)
    # A part that is smaller than a cell must still be found.
    shares /= np.maximum(shares.max((1, 2), keepdims=True), 0.05)
    return gray, np.concatenate([shares, np.full((1, grid, grid), size, np.float32)])


def _framing(
    center: np.ndarray, span: float, squash: float, side: int, random: np.random.Generator
) -> np.ndarray:
    """An affine map that turns, squashes and may mirror a square of a face, onto `side` pixels."""
    stretch = np.exp(random.normal(0, squash))
    angle = random.normal(0, 0.2)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    linear = np.diag([stretch * random.choice([-1, 1]), 1 / stretch]) @ turn * side / span
    return np.column_stack([linear, side / 2 - linear @ center])


def _warped(image: np.ndarray, matrix: np.ndarray, side: int) -> np.ndarray:
    floats = image.astype(np.float32)
    return cv2.warpAffine(floats, matrix, (side, side), borderMode=cv2.BORDER_REFLECT)


def _picture(gray: np.ndarray, targets: np.ndarray) -> FacePicture:
    return FacePicture(gray.clip(0, 65535).astype(np.uint16), targets)
