"""Running a network over a picture of any size, in tiles whose margins are thrown away."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from tfgcrf.repair.network import STRIDE

_LONGEST = 768  # a tile's own part
_MARGIN = 48  # the networks see further, but make next to nothing of it

Window = tuple[slice, slice]


class Tile(NamedTuple):
    window: Window  # what is read, in the picture
    own: Window  # what is kept, in the picture
    inside: Window  # the same, in the window


def tiles(shape: tuple[int, ...]) -> list[Tile]:
    """An even number of them, with windows of one size that begin on the networks' grid."""
    counts = [math.ceil(side / _LONGEST) for side in shape]
    counts[int(np.argmax(shape))] += math.prod(counts) % 2
    spans = [list(_spans(side, count)) for side, count in zip(shape, counts, strict=True)]
    return [Tile(*zip(rows, columns, strict=True)) for rows, columns in product(*spans)]


def _spans(side: int, count: int) -> Iterator[tuple[slice, slice, slice]]:
    step = STRIDE * math.ceil(side / count / STRIDE)
    padded = STRIDE * math.ceil(side / STRIDE)
    length = min(step + _MARGIN * min(count - 1, 2), padded)
    for first in range(0, count * step, step):
        start = max(0, min(first - _MARGIN, padded - length))
        first, end = min(first, side), min(first + step, side)
        yield slice(start, start + length), slice(first, end), slice(first - start, end - start)


def through(
    network: Callable[[np.ndarray], np.ndarray],
    features: Callable[[Window], np.ndarray],
    chosen: list[Tile],
) -> Iterator[tuple[Tile, np.ndarray]]:
    """Each tile with the network's answer for its window. They go in pairs, as `UNet` asks."""
    for pair in (chosen[first : first + 2] for first in range(0, len(chosen), 2)):
        inputs = [features(tile.window) for tile in pair]
        padded = [_padded(each) for each in inputs]
        answers = network(np.stack([padded[0], padded[-1]]))
        for tile, given, answer in zip(pair, inputs, answers, strict=False):
            yield tile, answer[: given.shape[0], : given.shape[1]]


def _padded(features: np.ndarray) -> np.ndarray:
    rows, columns = (-side % STRIDE for side in features.shape[:2])
    return np.pad(features, [(0, rows), (0, columns), (0, 0)], "edge")


def everywhere(network: Callable[[np.ndarray], np.ndarray], features: np.ndarray) -> np.ndarray:
    """The network's answer for all of a small picture's `features`, float32 [H,W]."""
    answer = np.empty(features.shape[:2], np.float32)
    for tile, part in through(network, features.__getitem__, tiles(answer.shape)):
        answer[tile.own] = part[tile.inside]
    return answer
