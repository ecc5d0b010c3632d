"""Mending worn film: an uneven exposure, scratches along it, and dust that lies on one frame."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, TypeVar

import cv2
import numpy as np

from tfgcrf.video.motion import Warp, flow_between
from tfgcrf.video.source import Frame

_EXPOSURE_FRAMES = 6  # on either side, over which the exposure is evened
CONTEXT = _EXPOSURE_FRAMES + 4  # frames on either side that a mended frame depends on
_MOST_GAIN = 1.4
_LEVEL = 257  # one of 255

# Widths are shares of the frame's height.
_SCRATCH_WIDTH, _DUST_WIDTH, _BALL_WIDTH = 1 / 120, 1 / 30, 1 / 28
_FAINTEST_SCRATCH = 3 * _LEVEL
_SCRATCHED_ROWS = 0.75  # the least share of a column that a scratch runs along
_FAINTEST_DUST = 12 * _LEVEL  # beyond all that the neighbors have near its place
_CLEAR = 3  # a speck differs from the neighbors this many times as much as its surroundings do
_MOST_SPECKS = 300  # the strongest of a frame
_ALIKE = 2.0  # the factor by which a flying thing's area and contrast may change between frames
_SAME_GRAY = 16 * _LEVEL  # before another background, it keeps its gray and not its contrast
_FASTEST = 1 / 3  # from one frame to the next

Item = TypeVar("Item")


class _Specks(NamedTuple):
    """What one frame shows and its two neighbors do not."""

    frame: Frame
    behind: np.ndarray  # [H,W]: the neighbors' picture
    labels: np.ndarray  # [H,W]
    found: np.ndarray  # [N,5]: x, y, area, gray and signed contrast
    clear: dict[int, int]  # for those that may be dust: their rows of `found`, by label


def repaired(frames: Iterable[Frame]) -> Iterator[Frame]:
    """For the frames of one shot."""
    evened = (_evened(*each) for each in _with_neighbors(frames, _EXPOSURE_FRAMES))
    whole = (replace(frame, gray=_without_scratches(frame.gray)) for frame in evened)
    specks = (_specks(*each) for each in _with_neighbors(whole, 2))
    return (_without_dust(*each) for each in _with_neighbors(specks, 2))


def _with_neighbors(items: Iterable[Item], reach: int) -> Iterator[tuple[list[Item], int]]:
    """For each item, those within `reach` of it, and its own index among them."""
    iterator = iter(items)
    window, index = deque(islice(iterator, reach + 1)), 0
    while index < len(window):
        yield list(window), index
        window.extend(islice(iterator, 1))
        if index < reach:
            index += 1
        else:
            window.popleft()


def _evened(frames: list[Frame], index: int) -> Frame:
    """The middle half of the exposures is averaged, so a flash or a lamp's switch stays sudden."""
    means = [float(frame.small.mean()) + 1e-3 for frame in frames]
    middle = sorted(means)[len(means) // 4 : len(means) - len(means) // 4]
    gain, frame = float(np.mean(middle)) / means[index], frames[index]
    if not 1 / _MOST_GAIN < gain < _MOST_GAIN:
        return frame
    return replace(frame, gray=cv2.addWeighted(frame.gray, gain, frame.gray, 0, 0))


def _without_scratches(gray: np.ndarray) -> np.ndarray:
    """A scratch stays for many frames, so it is told by its shape: thin, upright and long."""
    reach = max(2, round(_SCRATCH_WIDTH * len(gray)))
    rows = gray[:: max(1, len(gray) // 120)].astype(np.int32)
    padded = np.pad(rows, ((0, 0), (reach, reach)), "edge")
    beside = padded[:, : -2 * reach], padded[:, 2 * reach :]
    lines = rows - np.clip(rows, np.minimum(*beside), np.maximum(*beside))
    low, high = np.quantile(lines, [1 - _SCRATCHED_ROWS, _SCRATCHED_ROWS], 0)
    is_scratch = (low > _FAINTEST_SCRATCH) | (high < -_FAINTEST_SCRATCH)
    is_scratch = np.convolve(is_scratch, np.ones(3))[1:-1] > 0  # with its soft sides
    scratched, sound = np.flatnonzero(is_scratch), np.flatnonzero(~is_scratch)
    if not 0 < len(scratched) < len(sound) / 4:  # more are a fence or a curtain
        return gray
    after = np.searchsorted(sound, scratched)
    left, right = sound[np.maximum(after - 1, 0)], sound[np.minimum(after, len(sound) - 1)]
    share = np.clip((scratched - left) / np.maximum(right - left, 1), 0, 1)
    mended = gray.copy()
    mended[:, scratched] = np.rint((1 - share) * gray[:, left] + share * gray[:, right])
    return mended


def _specks(frames: list[Frame], index: int) -> _Specks:
    frame = frames[index]
    nearest = sorted(set(range(len(frames))) - {index}, key=lambda other: abs(other - index))[:2]
    if len(nearest) < 2:
        return _Specks(
            frame, frame.gray, np.zeros(frame.gray.shape, np.int32), np.zeros((0, 5)), {}
        )
    gray = frame.gray.astype(np.float32)
    (one, seen), (other, also_seen) = (_moved_onto(frames[each], frame) for each in nearest)
    behind, near = (one + other) / 2, np.ones((3, 3), np.uint8)
    lightest = cv2.dilate(np.maximum(one, other), near)  # flow may be off by a pixel
    darkest = cv2.erode(np.minimum(one, other), near)
    excess = np.maximum(gray - lightest, darkest - gray) * (seen & also_seen)
    count, labels, boxes, centers = cv2.connectedComponentsWithStats(
        cv2.dilate((excess > _FAINTEST_DUST / 2).astype(np.uint8), np.ones((5, 5), np.uint8))
    )
    strong = excess > _FAINTEST_DUST
    is_sharp = (
        excess > _FAINTEST_DUST + (lightest - darkest) / 3
    )  # fine lines twinkle by themselves
    strengths = np.bincount(labels[strong], excess[strong], count)
    widest, clear = max(8, round(_DUST_WIDTH * len(gray))), {}
    found: list[tuple[float, ...]] = []
    for label in np.argsort(-strengths)[: min(np.count_nonzero(strengths), _MOST_SPECKS)]:
        left, top, width, height, area = boxes[label]
        box = np.s_[max(top - 4, 0) : top + height + 4, max(left - 4, 0) : left + width + 4]
        inside, difference = labels[box] == label, gray[box] - behind[box]
        if inside.all() or area > (widest + 4) * max(width, height):
            continue
        contrast, own = (each[inside & strong[box]].mean() for each in (difference, gray[box]))
        # Where flow has failed, as on a limb, the neighbors also miss the surroundings.
        doubt = max(
            np.quantile(np.abs(difference[~inside]), 0.9),
            np.abs(one[box] - other[box])[inside].mean(),
        )
        if abs(contrast) > _CLEAR * doubt and is_sharp[box][inside].any():
            clear[label] = len(found)
        found.append((*centers[label], area, own, contrast))
    behind = np.rint(behind).astype(np.uint16)
    return _Specks(frame, behind, labels, np.reshape(found, (-1, 5)), clear)


def _moved_onto(frame: Frame, target: Frame) -> tuple[np.ndarray, np.ndarray]:
    """Its gray, and where it shows the target's place at all."""
    size = target.gray.shape[::-1]
    flow = flow_between(target.standardized, frame.standardized)
    flow = cv2.resize(flow * np.divide(size, flow.shape[1::-1], dtype=np.float32), size)
    framed = frame.gray.astype(np.float32)
    framed[[0, -1]] = framed[:, [0, -1]] = np.nan  # all beyond the edge repeats it
    moved = Warp(flow, flow[..., 0]).pull(framed)
    is_seen = ~np.isnan(moved)
    return np.where(is_seen, moved, target.gray), is_seen


def _without_dust(around: list[_Specks], index: int) -> Frame:
    """A ball or a bird also shows at each place only once, but its places lie on a line."""
    frame, behind, labels, found, clear = around[index]
    others = {n - index: specks.found for n, specks in enumerate(around) if n != index}
    is_dust = np.zeros(labels.max() + 1, bool)
    for label, row in clear.items():
        is_dust[label] = not _is_in_flight(found[row], others, len(frame.gray))
    return replace(frame, gray=np.where(is_dust[labels], behind, frame.gray))


def _is_in_flight(speck: np.ndarray, others: dict[int, np.ndarray], height: int) -> bool:
    """`others` are the specks of frames that lie so many before or after its own."""
    velocities, is_large = {}, speck[2] > (_BALL_WIDTH * height) ** 2
    # A ball's speck may take in its shadow.
    alike = np.array([2 * _ALIKE if is_large else _ALIKE, _ALIKE])
    for gap, found in others.items():
        ratios = found[:, [2, 4]] / speck[[2, 4]]
        same_size, same_contrast = ((ratios > 1 / alike) & (ratios < alike)).T
        is_like = same_size & (same_contrast | (np.abs(found[:, 3] - speck[3]) < _SAME_GRAY))
        steps = (found[is_like, :2] - speck[:2]) / gap
        velocities[gap] = steps[np.linalg.norm(steps, axis=1) < _FASTEST * height]
    # A ball may bounce, so for a large speck its like on either side will do.
    if is_large and all(len(velocities[gap]) for gap in {-1, 1} & set(others)):
        return True
    for first, second in ((-1, 1), (-1, -2), (1, 2), (-1, 2), (1, -2)):
        if first in velocities and second in velocities:
            change = np.linalg.norm(velocities[first][:, None] - velocities[second], axis=-1)
            allowed = 2 + 0.15 * np.linalg.norm(velocities[first], axis=1, keepdims=True)
            if (change < allowed).any():
                return True
    return False
