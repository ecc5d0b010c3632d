"""The frames between two keys: both keys' colors move along the flow, and are blended."""

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from tfgcrf.video.motion import Warp, same_lightness, warps_between
from tfgcrf.video.source import Frame

_LEAST_TRUST = 0.1  # flow that failed its round trip is still often right
_FILL_WEIGHT = 0.04  # of the colors found by lightness, beside 1 for sure flow
_GRID_STEP = 8  # pixels of the field to a cell of the bilateral grid
_FILL_RADIUS = 0.8  # in those cells
_LEVELS, _LEVEL_STEP = 16, 0.4  # its levels of lightness, and the deviations between two


def colored_frames(
    frames: Iterable[Frame],
    keys: Collection[int],
    flashes: Collection[int],
    field_of_key: Callable[[int], np.ndarray],
) -> Iterator[tuple[Frame, np.ndarray]]:
    """Each frame with its a/b field [h,w,2]. The first and the last of `frames` are keys."""
    waiting: list[Frame] = []
    for frame in frames:
        waiting.append(frame)
        if frame.number in keys:
            field = field_of_key(frame.number)
            if len(waiting) > 2:
                ends = field_of_key(waiting[0].number), field
                yield from zip(waiting[1:-1], _between(waiting, flashes, *ends), strict=True)
            yield frame, field
            waiting = [frame]


def _between(
    frames: list[Frame], flashes: Collection[int], first: np.ndarray, last: np.ndarray
) -> Iterator[np.ndarray]:
    """The fields of all but the two ends. A flash takes the field of the frame before it."""
    sound = [frame for frame in frames if frame.number not in flashes]
    pictures = [frame.standardized for frame in sound]
    forward, back = zip(*(warps_between(*pair) for pair in pairwise(pictures)), strict=True)
    to_first = accumulate(back, lambda chain, step: step.then(chain))
    to_last = list(accumulate(reversed(forward), lambda chain, step: step.then(chain)))[::-1]

    field, index = first, 0
    for frame in frames[1:-1]:
        if frame.number not in flashes:
            index += 1
            share = index / (len(sound) - 1)
            picture = pictures[index]
            ends = [
                _MovedKey.of(first, pictures[0], next(to_first), picture, 1 - share),
                _MovedKey.of(last, pictures[-1], to_last[index], picture, share),
            ]
            field = _blend(picture, ends)
        yield field


class _MovedKey(NamedTuple):
    """A key frame as it lies in another frame."""

    field: np.ndarray  # [h,w,2]
    picture: np.ndarray  # [h,w]
    nearness: float  # in time, from 0 to 1
    weight: np.ndarray  # [h,w]: the nearness, times how well it explains each pixel

    @classmethod
    def of(
        cls, field: np.ndarray, picture: np.ndarray, warp: Warp, target: np.ndarray, nearness: float
    ) -> Self:
        moved = warp.pull(picture)
        fit = (_LEAST_TRUST + warp.trust) * same_lightness(target, moved)
        return cls(warp.pull(field), moved, nearness, nearness * fit)


def _blend(picture: np.ndarray, keys: list[_MovedKey]) -> np.ndarray:
    total = _FILL_WEIGHT * _by_lightness(picture, keys)
    for key in keys:
        total += key.weight[..., None] * key.field
    return total / (_FILL_WEIGHT + np.sum([key.weight for key in keys], 0))[..., None]


def _by_lightness(picture: np.ndarray, keys: list[_MovedKey]) -> np.ndarray:
    """Each pixel's color from the keys' pixels nearby that are as light, by a bilateral grid.

    Where flow has missed a fast limb, this keeps its color on it, and off what lies behind it.
    """
    y, x = np.indices(picture.shape, np.float32) / _GRID_STEP
    shape = int(y[-1, 0]) + 1, int(x[0, -1]) + 1, _LEVELS
    column = (y.astype(int) * shape[1] + x.astype(int)) * _LEVELS
    grid = np.zeros((np.prod(shape), 3))  # sums of a, b and weight
    for key in keys:
        bins = (column + np.rint(_level(key.picture)).astype(int)).ravel()
        for channel, values in enumerate([*key.field.reshape(-1, 2).T, None]):
            grid[:, channel] += key.nearness * np.bincount(bins, values, len(grid))
    grid = gaussian_filter(grid.reshape(*shape, 3), (_FILL_RADIUS, _FILL_RADIUS, 0.6, 0))
    grid += 1e-3 * grid.mean(2, keepdims=True)  # for a lightness that neither key has nearby
    colors = grid[..., :2] / grid[..., 2:]
    # The levels lie side by side, so that each of a pixel's two is one bilinear lookup.
    atlas = colors.swapaxes(1, 2).reshape(shape[0], -1, 2).astype(np.float32)
    middle, level = (_GRID_STEP - 1) / 2 / _GRID_STEP, _level(picture)
    y, x = np.clip(y - middle, 0, shape[0] - 1), np.clip(x - middle, 0, shape[1] - 1)
    lower = np.minimum(np.floor(level), _LEVELS - 2)
    below, above = (
        cv2.remap(atlas, x + shape[1] * each, y, cv2.INTER_LINEAR) for each in (lower, lower + 1)
    )
    return below + (level - lower)[..., None] * (above - below)


def _level(picture: np.ndarray) -> np.ndarray:
    return np.clip((picture / _LEVEL_STEP) + (_LEVELS - 1) / 2, 0, _LEVELS - 1)
