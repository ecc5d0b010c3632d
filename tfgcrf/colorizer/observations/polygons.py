"""Filling an outline's rings by the even-odd rule."""

import cv2
import numpy as np

from tfgcrf.errors import InputError

_SAMPLES = 3  # along each side of a pixel
_MOST_CROSSINGS = 3_000_000  # of edges with rows of samples: over 1,000 a row on the working copy


def coverage(rings: list[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """The share of each pixel [h,w] that `rings` enclose.

    Each ring is [N,2] (x, y), with pixel i spanning i to i + 1. OpenCV's `fillPoly` also fills the
    pixels that an edge only touches, which would make an iris a third larger.
    """
    height, width = (_SAMPLES * side for side in shape)
    starts = np.concatenate(rings) * _SAMPLES - 0.5  # so that samples lie at whole numbers
    ends = np.concatenate([np.roll(ring, -1, 0) for ring in rings]) * _SAMPLES - 0.5
    first, stop = np.ceil(np.sort([starts[:, 1], ends[:, 1]], 0)).clip(0, height).astype(int)
    counts = stop - first
    if counts.sum() > _MOST_CROSSINGS:
        raise InputError("an outline is too intricate: a row of pixels may cross it 1,000 times")
    edge = np.repeat(np.arange(len(counts)), counts)
    row = first[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    (x0, y0), (x1, y1) = starts[edge].T, ends[edge].T
    column = np.ceil(x0 + (row - y0) * (x1 - x0) / (y1 - y0)).clip(0, width).astype(int)
    # Every row is crossed an even number of times, so the sorted crossings, with all rows laid end
    # to end, begin and end its runs in turn.
    crossings = np.sort(row * width + column)
    lengths = np.diff(crossings, prepend=0, append=height * width)
    inside = np.repeat((np.arange(len(lengths)) % 2 * 255).astype(np.uint8), lengths)
    shares = cv2.resize(inside.reshape(height, width), shape[::-1], interpolation=cv2.INTER_AREA)
    return shares.astype(np.float32) / 255
