"""A print's own black and white. What is whiter than all that it shows is likely bare paper."""

from typing import NamedTuple

import cv2
import numpy as np

_SIDE = 160  # of the copy that they are read from, on which a median removes the cracks
_WHITE, _RANGE = 200, 176  # of a leveled picture; this leaves room on both sides
_MOST_GAIN = 2.0


class Tones(NamedTuple):
    """In the picture's own codes."""

    black: float
    white: float

    @classmethod
    def of(cls, gray: np.ndarray) -> "Tones":
        step = max(1, max(gray.shape) // (4 * _SIDE))
        sample = gray[::step, ::step]
        size = [max(1, round(side * _SIDE / max(sample.shape))) for side in sample.shape[::-1]]
        small = cv2.medianBlur(cv2.resize(sample, size, interpolation=cv2.INTER_AREA), 5)
        return cls(*np.percentile(small, (0.5, 99.5)).tolist())

    def leveled(self, gray: np.ndarray) -> np.ndarray:
        """uint8 or uint16 -> uint8, with these tones where the damage network expects them."""
        least = _RANGE / _MOST_GAIN * np.iinfo(gray.dtype).max / 255
        gain = _RANGE / max(self.white - self.black, least)
        return cv2.addWeighted(gray, gain, gray, 0, _WHITE - gain * self.white, dtype=cv2.CV_8U)
