"""Real photos of people, in which today's blues and purples give way to a period's colors.

They have no labels, so a garment is what is blue, not too light, and not shaped like sky or water.
"""

import cv2
import numpy as np
from numpy.random import Generator

from recipes.groups.pictures import cast_of
from recipes.groups.wardrobe import Wardrobe

_HUES, _CHROMAS = (200, 225, 335, 355), (2, 5)  # over which a pixel's share rises, and falls
_GAP = np.ones((7, 7), np.uint8)  # parts of one garment lie this close
_AREAS = (0.001, 0.3)  # of the photo
_LIGHTEST, _HIGHEST, _WIDEST = 62, 0.3, 0.8
_LEAST_CHANGED = 0.02
_MOST_GAIN = 1.6  # more would bring out the noise in a nearly black cloth


def redressed(lab: np.ndarray, wardrobe: Wardrobe, rng: Generator) -> np.ndarray | None:
    """None if the photo shows too little of such clothes."""
    cast = cast_of(lab)
    ab = (lab[..., 1] - cast[0]) + 1j * (lab[..., 2] - cast[1])
    share = np.interp(np.angle(ab, deg=True) % 360, _HUES, (0, 1, 1, 0))
    share *= np.interp(np.abs(ab), _CHROMAS, (0, 1))
    blue = cv2.morphologyEx((share > 0.5).view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    _, things, boxes, centers = cv2.connectedComponentsWithStats(cv2.dilate(blue, _GAP))
    height, width = blue.shape
    turn, changed = np.ones(len(boxes), complex), 0.0
    for number, ((_, top, across, _, area), (_, y)) in enumerate(zip(boxes, centers, strict=True)):
        fits = _AREAS[0] < area / blue.size < _AREAS[1] and across < _WIDEST * width
        if not (number and fits and top > 0 and y > _HIGHEST * height):
            continue
        inside = (things == number) & (blue > 0)
        if (lightness := float(np.median(lab[inside, 0]))) < _LIGHTEST:
            # One factor for all its pixels keeps its shading, and leaves its gray parts gray.
            factor = complex(*wardrobe.draw(lightness, rng)) / ab[inside].mean()
            turn[number] = factor / max(1, abs(factor) / _MOST_GAIN)
            changed += inside.mean()
    if changed < _LEAST_CHANGED:
        return None
    change = share * (turn.take(things.astype(int)) - 1) * ab
    return lab + np.dstack([0 * share, change.real, change.imag]).astype(np.float32)
