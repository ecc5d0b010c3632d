"""A rectangle of a photo, as the square that the segmenter reads."""

from typing import NamedTuple

import cv2
import numpy as np

from tfgcrf.imaging.resize import stretch_levels

WHOLE_SIDE = 1024  # the size that SAM was trained on
CLOSE_UP_SIDE = 224  # exactly one of the encoder's widest windows, at a small part of the work


class Box(NamedTuple):
    """Whole pixels of the photo. A pixel's center has whole coordinates."""

    left: int
    top: int
    width: int
    height: int

    def shares_of(self, x: float, y: float) -> tuple[float, float]:
        """A place in the photo, as shares of the box's width and height."""
        return (x + 0.5 - self.left) / self.width, (y + 0.5 - self.top) / self.height

    def places_of(self, shares: np.ndarray) -> np.ndarray:
        """The inverse of `shares_of`, for rows of (x, y)."""
        return shares * (self.width, self.height) + (self.left - 0.5, self.top - 0.5)

    def cell_of(self, x: float, y: float, side: int) -> tuple[int, int]:
        """The row and column of a place, on a grid of side × side cells over the box."""
        column, row = (min(max(int(share * side), 0), side - 1) for share in self.shares_of(x, y))
        return row, column

    def square_around(self, x: float, y: float, side: float) -> "Box":
        """A box inside this one, moved or narrowed where it would overhang."""
        width, height = (min(max(round(side), 1), most) for most in (self.width, self.height))
        left = min(max(round(x - width / 2), self.left), self.left + self.width - width)
        top = min(max(round(y - height / 2), self.top), self.top + self.height - height)
        return Box(left, top, width, height)

    def cut_from(self, gray: np.ndarray) -> np.ndarray:
        return gray[self.top : self.top + self.height, self.left : self.left + self.width]


def resized(image: np.ndarray, width: int, height: int) -> np.ndarray:
    """Each axis is averaged where it shrinks, and interpolated where it grows."""
    smaller = min(width, image.shape[1]), min(height, image.shape[0])
    image = cv2.resize(image, smaller, interpolation=cv2.INTER_AREA).astype(np.float32)
    return cv2.resize(image, (width, height), interpolation=cv2.INTER_CUBIC)


def as_square(gray: np.ndarray, side: int) -> np.ndarray:
    """uint16 [H,W] -> float32 [side,side], squashed and with its levels spread over 0..1."""
    square = resized(gray, side, side) / 65535
    return stretch_levels(square[None, ..., None]).numpy()[0, ..., 0]
