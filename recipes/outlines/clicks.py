"""Simulated clicks on labelled pages, and how well a mask answers each."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage

from recipes.outlines.pages import LABELS_A_PHOTO

_GRID = 256  # that of SAM's masks
_LEAST_CELLS = 30
_CLICKS_A_PAGE, _CLICKS_A_PHOTO, _MOST_CLICKS = 9, 6, 45


class LabelledClick(NamedTuple):
    x: float
    y: float
    answers: list[np.ndarray]  # masks [256,256] of the page; a mask like any of them is right

    def quality(self, mask: np.ndarray) -> float:
        """The intersection over union with the nearest answer."""
        return max((mask & answer).sum() / (mask | answer).sum() for answer in self.answers)


def simulated_clicks(
    labels: np.ndarray, divisible: range | tuple[int, ...], random: np.random.Generator
) -> Iterator[LabelledClick]:
    """Clicks as people make them: more on large things, and well inside.

    A label in `divisible`, such as skin, may stand for several things, so the clicked piece of it
    is a right answer too. The two halves of an open jacket are one thing.
    """
    small = cv2.resize(labels, (_GRID, _GRID), interpolation=cv2.INTER_NEAREST_EXACT)
    numbers, areas = np.unique(small[small > 0], return_counts=True)
    numbers, chances = numbers[areas >= _LEAST_CELLS], np.sqrt(areas[areas >= _LEAST_CELLS])
    if not len(numbers):
        return
    photos = len(np.unique(numbers // LABELS_A_PHOTO))
    count = min(_CLICKS_A_PAGE + _CLICKS_A_PHOTO * photos, _MOST_CLICKS)
    for number in random.choice(numbers, count, p=chances / chances.sum()):
        whole = small == number
        depth = ndimage.distance_transform_edt(np.pad(whole, 1))[1:-1, 1:-1].ravel()
        row, column = divmod(random.choice(depth.size, p=depth / depth.sum()), _GRID)
        answers = [whole]
        if number % LABELS_A_PHOTO in divisible:
            pieces, _ = ndimage.label(whole)
            answers.append(pieces == pieces[row, column])
        y, x = (np.array([row, column]) + 0.5) / _GRID * labels.shape - 0.5
        yield LabelledClick(max(x, 0), max(y, 0), answers)
