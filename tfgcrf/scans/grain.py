"""A picture's grain, told from its detail by a local Wiener filter (Lee 1980) at two scales."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

_BLURS = (1.0, 2.5)  # pixels; a scanner's noise lies in the first band, a film's grain in both
_WINDOW = 9
_MARGIN = 24  # rows that the blurs and the window reach
_SAMPLES, _SAMPLE_ROWS = 8, 64
_SMOOTHEST = 15  # the percentile of local variance at which a picture shows its grain alone
_ALLOWANCE = 2.5  # over that low estimate, to take in the grain's stronger patches


@dataclass(frozen=True)
class Grain:
    variances: np.ndarray  # one for each scale

    @classmethod
    def of(cls, gray: np.ndarray) -> "Grain":
        """Measured on strips spread over `gray`."""
        step = max(len(gray) // _SAMPLES, _SAMPLE_ROWS)
        strips = [gray[top : top + _SAMPLE_ROWS] for top in range(0, len(gray), step)]
        local = np.hstack([[v[:, ::4].ravel() for _, v in _details(strip)] for strip in strips])
        # What is clipped to black or white has no grain, and says nothing of the rest.
        floors = [np.percentile(v[v > 1], _SMOOTHEST) if (v > 1).any() else 0 for v in local]
        return cls(_ALLOWANCE * np.array(floors, np.float32))

    def within(self, gray: np.ndarray, top: int, bottom: int) -> np.ndarray:
        """The grain of these rows of `gray`, as float32 in its units."""
        start = max(top - _MARGIN, 0)
        details = _details(gray[start : bottom + _MARGIN])
        parts = [
            detail * (floor / np.maximum(variance, floor + 1))
            for (detail, variance), floor in zip(details, self.variances, strict=True)
        ]
        return np.sum(parts, 0)[top - start : bottom - start]


def _details(gray: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each scale's difference of Gaussians, and its local variance."""
    finer: np.ndarray = gray.astype(np.float32)
    for blur in _BLURS:
        coarser = cv2.GaussianBlur(finer, (0, 0), blur)
        detail = finer - coarser
        yield detail, cv2.blur(detail * detail, (_WINDOW, _WINDOW))
        finer = coarser
