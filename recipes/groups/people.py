"""People cut out of Clothing Co-Parsing's portraits by its labels, whose garments can be dyed."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator

from recipes.groups.pictures import cast_of, shading, to_lab
from tfgcrf.evaluation.people import labels_file, read_labels
from tfgcrf.imaging.reading import read_colors

_HAIR, _SKIN, _JEANS = 19, 41, 25
# Coats, dresses, hats, shirts, trousers and the like; not shoes, bags or jewelry.
_CLOTH = [4, 5, 6, 10, 11, 13, 14, 20, 22, 24, 25, 26, 27, 31, 35, 37, 38, 40, 42, 46, 48, 49, 51]
_CLOTH += [52, 54, 55]
_LEAST_PIXELS = 150
_MATCHING = 7.0  # in Lab: garments this alike are one suit
_PATTERN_KEPT = 0.35  # of a garment's departure from its own color
_LAP = 0.52  # of a person's height; what is below it is foreshortened when they sit

Dye = Callable[[float], np.ndarray | None]  # a garment's lightness -> its a/b; None keeps its own


@dataclass(frozen=True)
class Person:
    rgb: np.ndarray  # uint8 [H,W,3]: the box around them
    labels: np.ndarray  # uint8 [H,W]; 0 is the background
    cast: np.ndarray  # of their portrait
    garments: dict[int, np.ndarray]  # each one's Lab without that cast, by its label

    @classmethod
    def read(cls, path: Path) -> "Person":
        rgb = read_colors(path)[..., :3]
        labels = read_labels(labels_file(str(path.parent), path.name), rgb.shape[1::-1])
        lab, few = to_lab(rgb[::3, ::3]), labels[::3, ::3]
        cast = cast_of(lab)
        garments = {
            label: np.median(lab[few == label], 0) - (0, *cast)
            for label in _CLOTH
            if np.count_nonzero(labels == label) > _LEAST_PIXELS and (few == label).any()
        }
        x, y, width, height = cv2.boundingRect(labels)
        box = np.s_[y : y + height, x : x + width]
        return cls(rgb[box].copy(), labels[box].copy(), cast, garments)

    @property
    def clothed_share(self) -> float:
        counts = np.bincount(self.labels.ravel(), minlength=_SKIN + 1)
        return float(1 - (counts[_SKIN] + counts[_HAIR]) / counts[1:].sum())

    def posed(
        self, height: float, seated: bool, dye: Dye, rng: Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Their Lab, with no cast, and their opacity [H,W]. `height` is theirs when they stand."""
        width = height * self.rgb.shape[1] / len(self.rgb) * rng.uniform(0.92, 1.3)
        size = max(2, round(width)), max(2, round(height))
        lab = to_lab(cv2.resize(self.rgb, size, interpolation=cv2.INTER_AREA))
        lab[..., 1:] -= self.cast
        labels = cv2.resize(self.labels, size, interpolation=cv2.INTER_NEAREST_EXACT)
        lab += cv2.GaussianBlur(self._dyeing(lab, labels, dye, rng), (0, 0), 0.6)
        # The labels take in slivers of the background, so the edge is drawn a little inside.
        opacity = cv2.GaussianBlur((labels > 0).astype(np.float32), (0, 0), 0.9)
        both = np.dstack([lab, np.clip(2.5 * opacity - 1.2, 0, 1)])
        if seated:
            upper, legs = np.split(both, [round(_LAP * len(both))])
            both = np.vstack([upper, cv2.resize(legs, None, fx=1, fy=rng.uniform(0.5, 0.7))])
        both = both[:, ::-1] if rng.random() < 0.5 else both
        return both[..., :3], both[..., 3]

    def _dyeing(self, lab: np.ndarray, labels: np.ndarray, dye: Dye, rng: Generator) -> np.ndarray:
        """What to add to `lab`."""
        change = np.zeros_like(lab)
        drawn: list[tuple[np.ndarray, float, np.ndarray | None]] = []
        for label, own in self.garments.items():
            matching = [each for each in drawn if np.linalg.norm(each[0] - own) < _MATCHING]
            if matching and rng.random() < 0.75:
                _, power, ab = matching[0]
            elif label == _JEANS and rng.random() < 0.6:  # denim has always been blue
                power, ab = 1.0, None
            else:
                # So much of today's street wear is black that some is made lighter, to show a dye.
                power = rng.uniform(0.6, 1) if own[0] < 25 else rng.uniform(0.8, 1.35)
                ab = dye(_powered(own[0], power))
            drawn.append((own, power, ab))
            if ab is not None:
                inside = labels == label
                old = lab[inside]
                lightness = _powered(old[:, :1], power)
                pattern = old[:, 1:] - own[1:] * shading(old[:, :1], own[0])
                dyed = ab * shading(lightness, _powered(own[0], power)) + _PATTERN_KEPT * pattern
                change[inside] = np.hstack([lightness, dyed]) - old
        return change


def _powered(lightness: Any, power: float) -> Any:
    return 100 * (lightness / 100) ** power
