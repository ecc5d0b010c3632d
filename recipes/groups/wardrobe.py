"""Colors that clothes have had, to draw from by lightness."""

from collections.abc import Iterable

import numpy as np
from numpy.random import Generator

from recipes.groups.pictures import shading

_AS_LIGHT = 7.0  # in L


class Wardrobe:
    def __init__(self, colors: Iterable[np.ndarray], favors_color: bool = False) -> None:
        self._lab = np.array(list(colors), np.float32)
        self._favor = favors_color * np.log(2 + np.linalg.norm(self._lab[:, 1:], axis=1))

    def draw(self, lightness: float, rng: Generator) -> np.ndarray:
        """The a/b of a garment that is about this light."""
        logits = self._favor - 0.5 * ((self._lab[:, 0] - lightness) / _AS_LIGHT) ** 2
        own_lightness, *ab = self._lab[np.argmax(logits + rng.gumbel(size=len(logits)))]
        return shading(lightness, own_lightness) * np.array(ab)
