"""Made-up groups: people side by side before another photo, each garment in a color of its own."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from recipes.groups.people import Dye, Person
from recipes.groups.pictures import cast_of

SIDE = 352  # of a square scene; others have its area
_COPIES = 0.33  # of the people; only place and outline can tell their clothes apart
_MOST_CAST = 8.0  # what seems a stronger cast is a lawn or a sky, and must not tint the people


class Row(NamedTuple):
    """In heights of the scene."""

    heads: float  # how far down they begin
    height: float  # of a grown person who stands
    seated: bool = False
    children: float = 0.12  # their share


def group(background: np.ndarray, people: Sequence[Person], dye: Dye, rng: Generator) -> np.ndarray:
    """A scene in Lab, from the Lab `background` and some of `people`."""
    stretch = np.exp(rng.uniform(-0.15, 0.25))
    size = round(SIDE * stretch), round(SIDE / stretch)
    scene = cv2.resize(background, size, interpolation=cv2.INTER_CUBIC)
    if rng.random() < 0.5:  # out of focus, or a studio's backdrop
        scene = cv2.blur(scene, (int(np.exp(rng.uniform(0.8, 3.5))),) * 2)
    cast, twin = cast_of(scene), people[int(rng.integers(len(people)))]
    cast *= np.exp(-((np.linalg.norm(cast) / _MOST_CAST) ** 2))
    for row in _rows(rng):
        left, end = size[0] * rng.uniform(-0.08, 0.22), size[0] * rng.uniform(0.68, 0.95)
        while left < end:
            person = twin if rng.random() < _COPIES else people[int(rng.integers(len(people)))]
            scale = rng.uniform(0.6, 0.8) if rng.random() < row.children else rng.normal(1, 0.04)
            lab, opacity = person.posed(size[1] * row.height * scale, row.seated, dye, rng)
            top = size[1] * (row.heads + row.height * (1 - scale) * min(1, 1 / row.height**2))
            _paste(scene, lab + np.r_[0, cast], opacity, round(left), round(top))
            left += lab.shape[1] * rng.uniform(0.55, 0.95)
    return scene


def _rows(rng: Generator) -> Iterator[Row]:
    """From the back to the front."""
    kind = rng.choice(["whole", "close", "seated", "crowd"], p=[0.35, 0.25, 0.28, 0.12])
    if kind == "whole":
        height = rng.uniform(0.62, 0.95)
        yield Row(rng.uniform(0.5, 1) * (0.98 - height), height)
    elif kind == "close":
        yield Row(rng.uniform(0.02, 0.2), rng.uniform(1.05, 2))
    elif kind == "seated":
        heads, height = rng.uniform(0.03, 0.2), rng.uniform(0.7, 1.25)
        yield Row(heads, height, children=0)
        yield Row(heads + height * rng.uniform(0.22, 0.36), height, True, 0.3)
    else:
        heads, height = rng.uniform(0.15, 0.4), rng.uniform(0.38, 0.55)
        for number in range(rng.integers(1, 3)):
            yield Row(heads + 0.3 * height * number, height * (1 + 0.1 * number))


def _paste(scene: np.ndarray, lab: np.ndarray, opacity: np.ndarray, left: int, top: int) -> None:
    seen = np.s_[max(0, -top) : max(0, len(scene) - top), max(0, -left) : scene.shape[1] - left]
    lab, opacity = lab[seen], opacity[seen]
    under = scene[max(0, top) :, max(0, left) :][: len(lab), : lab.shape[1]]
    under += opacity[..., None] * (lab - under)
