"""The fine level: what a mark colors at the photo's own edges, below the size of a cell.

Around each mark, a pixel's *barrier* is the largest change of lightness on the straight way from
the mark to it. A mark is on a *small thing* if a high barrier rings it and little else nearby is
as light or dark; it then colors what is inside the ring, and the G-CRF, which could only spread it
over the surround, hardly sees it. Any other mark just blends into the G-CRF's field.

Lips are too faint for that test. So a red mark on skin needs only some barrier, however low: nobody
means a whole face to be crimson.

These rules guess how far a mark should go when no outline or reach of its own says so.
Each pair of thresholds below is (where the answer is no, where it is yes).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import tensorflow as tf

_WINDOW = 1.5  # cells from a mark to its window's side
_MOST_SAMPLES = 1.5e6  # over all windows; the more marks there are, the less far each need look
_RAYS = 32
_LEAKS = 7  # rays that may find no barrier: a tie is open at both ends
_FEATHER = 0.3  # cells over which a mark blends into the field
_POINTED = (0.4, 0.25)  # a mark's half side, in cells: a larger one is seldom meant for less
_RINGED = (3, 6)  # L* by which the ring stands above the unevenness under the mark
_UNIQUE = (0.26, 0.16)  # the share of the window that is as light as the mark
_HIGHEST_EDGE = 20.0  # L*; a small thing ends at half its ring, or at this
_FAINT_EDGE = 4.0  # L*; other marks stop blending at this, plus their own unevenness

_REDDER = (7, 12)  # a* over what the model expects
_RED = (0, 6)  # a* over |b*|
_SKIN = (0.4, 0.55)  # the model's probability of it
_LIP_RING = (3, 5)  # L*
_MOUTH = 1.2  # cells that lips may reach sideways from their mark; up and down, a third of it


class Squares(NamedTuple):
    """Colored squares, in pixels of the working copy."""

    centers: tf.Tensor  # [K,2]: y and x, with pixel i spanning i to i + 1
    halves: tf.Tensor  # [K,2]: half of each side
    colors: tf.Tensor  # [K,2]: Lab a and b


class _Windows(NamedTuple):
    """The N pixels around each of K squares."""

    radius: tf.Tensor  # from the middle to the side
    offsets: tf.Tensor  # [N,2]
    pixels: tf.Tensor  # [N,K]: flat indices into the working copy, held inside it
    in_frame: tf.Tensor  # [N,K]: 0 where they had to be held
    squared_gap: tf.Tensor  # [N,K]: from the square

    def index_of(self, offsets: tf.Tensor) -> tf.Tensor:
        row, column = tf.unstack(tf.round(offsets) + self.radius, axis=-1)
        return tf.cast(row * (2 * self.radius + 1) + column, tf.int32)


def smooth_lightness(lightness: tf.Tensor) -> tf.Tensor:
    """[h,w] with the grain taken down, so that it raises no barriers."""
    return tf.nn.avg_pool2d(lightness[None, ..., None], 3, 1, "SAME")[0, ..., 0]


def red_on_skin(colors: tf.Tensor, expected_a: tf.Tensor, skin: tf.Tensor) -> tf.Tensor:
    """Which of `colors` [K,2] may be meant for lips, [K] in 0..1."""
    a, b = tf.unstack(colors, axis=1)
    return ramp(a - expected_a, *_REDDER) * ramp(a - tf.abs(b), *_RED) * ramp(skin, *_SKIN)


def regions(
    lightness: tf.Tensor,
    squares: Squares,
    cell: tf.Tensor,
    maybe_lips: tf.Tensor,
    seek_small: tf.Tensor,
) -> tuple[list[tf.Tensor], tf.Tensor]:
    """The marks' overlay as three planes [h,w], and how surely each is on a small thing, [K].

    `lightness` [h,w] is smoothed L*, and `cell` is the side of a cell in its pixels. `maybe_lips`
    is `red_on_skin`, and with `seek_small` at 0 no mark counts as being on a small thing.
    """
    windows = _windows(squares, tf.shape(lightness), cell)
    values = tf.gather(tf.reshape(lightness, [-1]), windows.pixels)
    under = tf.cast(windows.squared_gap == 0, tf.float32)
    share = tf.math.divide_no_nan(under, tf.reduce_sum(under, 0))
    change = tf.abs(values - tf.reduce_sum(share * values, 0))
    unevenness = tf.sqrt(tf.reduce_sum(share * tf.square(change), 0))
    barrier = _barrier(windows, change * (1 - under))
    ring = _ring(windows, barrier)

    edge = tf.minimum(ring / 2, _HIGHEST_EDGE)
    # Texture also rings a mark, but then much of the window is like the mark again.
    unique = ramp(tf.reduce_mean(tf.cast(change < edge, tf.float32), 0), *_UNIQUE)
    pointed = ramp(tf.reduce_max(squares.halves, 1) / cell, *_POINTED)
    # A large mark must be on a spot that is twice as even.
    small = seek_small * ramp(ring - (3 - 1.5 * pointed) * unevenness, *_RINGED) * unique
    lips = seek_small * maybe_lips * pointed * ramp(ring, *_LIP_RING)

    blend = tf.exp(-windows.squared_gap / tf.square(_FEATHER * cell))
    sideways = tf.norm(windows.offsets * [3.0, 1.0], axis=1, keepdims=True) / cell
    extent = tf.maximum(small, lips * ramp(sideways, _MOUTH, _MOUTH / 3) + (1 - lips) * blend)
    small = tf.maximum(small, lips)
    edge = small * edge + (1 - small) * (_FAINT_EDGE + unevenness)
    to_rim = tf.norm(windows.offsets, axis=1, keepdims=True) / windows.radius
    opacity = ramp(barrier / edge, 1.3, 0.7) * extent  # soft by 30 % at the edge and at the rim
    opacity *= ramp(to_rim, 1, 0.7) * windows.in_frame
    return _laid_down(opacity, squares.colors, windows.pixels, tf.shape(lightness)), small


def squares_overlay(squares: Squares, size: tf.Tensor, margin: tf.Tensor) -> list[tf.Tensor]:
    """The planes [h,w] of an opaque overlay of the squares, each widened by `margin` pixels."""
    rows, columns = (
        tf.cast(
            tf.abs(tf.range(size[i], dtype=tf.float32) + 0.5 - squares.centers[:, i, None])
            < squares.halves[:, i, None] + margin,
            tf.float32,
        )
        for i in (0, 1)
    )  # [K,h] and [K,w]
    # A small square inside a large one wins.
    votes = columns * tf.pow(tf.reduce_max(squares.halves, 1, keepdims=True) + margin, -3)
    a, b = (squares.colors[:, i, None] for i in (0, 1))
    sums = [tf.matmul(rows, each, transpose_a=True) for each in (votes * a, votes * b, votes)]
    return [tf.math.divide_no_nan(plane, sums[2]) for plane in sums]


def over(top: list[tf.Tensor], bottom: list[tf.Tensor]) -> list[tf.Tensor]:
    clear = 1 - top[2]
    return [above + clear * below for above, below in zip(top, bottom, strict=True)]


def ramp(x: tf.Tensor, zero_at: float, one_at: float) -> tf.Tensor:
    return tf.clip_by_value((x - zero_at) / (one_at - zero_at), 0.0, 1.0)


def _windows(squares: Squares, size: tf.Tensor, cell: tf.Tensor) -> _Windows:
    count = tf.cast(tf.shape(squares.centers)[0], tf.float32)
    radius = tf.minimum(_WINDOW * cell, tf.sqrt(_MOST_SAMPLES / count) / 2)
    radius = tf.math.ceil(tf.maximum(radius, 3.0))
    span = tf.range(-radius, radius + 1)
    offsets = tf.reshape(tf.stack(tf.meshgrid(span, span, indexing="ij"), -1), [-1, 2])

    def joined(down: tf.Tensor, across: tf.Tensor, join: Callable) -> tf.Tensor:
        """Two axes' values [2R+1,K] -> the window's [N,K]."""
        return tf.reshape(join(down[:, None], across[None]), [tf.size(span) ** 2, -1])

    held, in_frame, gaps = [], [], []
    for axis in (0, 1):
        centers, halves = squares.centers[:, axis], tf.maximum(squares.halves[:, axis], 0.51)
        places = tf.floor(centers) + span[:, None]
        held.append(tf.clip_by_value(tf.cast(places, tf.int32), 0, size[axis] - 1))
        in_frame.append(tf.cast(tf.cast(held[axis], tf.float32) == places, tf.float32))
        gaps.append(tf.square(tf.nn.relu(tf.abs(places + 0.5 - centers) - halves)))
    return _Windows(
        radius,
        offsets,
        joined(held[0] * size[1], held[1], tf.add),
        joined(in_frame[0], in_frame[1], tf.multiply),
        joined(gaps[0], gaps[1], tf.add),
    )


def _barrier(windows: _Windows, change: tf.Tensor) -> tf.Tensor:
    """The greatest `change` [N,K] on the way from the middle, in steps that double."""
    radii = tf.norm(windows.offsets, axis=1, keepdims=True)

    def look_inward(step: tf.Tensor, barrier: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        nearer = windows.offsets * tf.math.divide_no_nan(tf.nn.relu(radii - step), radii)
        return 2 * step, tf.maximum(barrier, tf.gather(barrier, windows.index_of(nearer)))

    return tf.while_loop(
        lambda step, _: step < windows.radius,
        look_inward,
        (1.0, change),
        shape_invariants=(tf.TensorShape([]), tf.TensorShape([None, None])),
    )[1]


def _ring(windows: _Windows, barrier: tf.Tensor) -> tf.Tensor:
    """The barrier that all but a few rays from each mark meet, [K]."""
    angles = tf.range(_RAYS, dtype=tf.float32) * (2 * math.pi / _RAYS)
    ends = windows.radius * tf.stack([tf.sin(angles), tf.cos(angles)], -1)
    rim = tf.gather(barrier, windows.index_of(ends))
    return -tf.math.top_k(-tf.transpose(rim), _LEAKS + 1).values[:, -1]


def _laid_down(
    opacity: tf.Tensor, colors: tf.Tensor, pixels: tf.Tensor, size: tf.Tensor
) -> list[tf.Tensor]:
    """Where marks meet, the one that covers a pixel most gives it most of its color."""
    votes, count = tf.square(tf.square(opacity)), size[0] * size[1]
    a, b, total = (
        tf.math.unsorted_segment_sum(each, pixels, count)
        for each in (votes * colors[:, 0], votes * colors[:, 1], votes)
    )
    cover = tf.nn.relu(tf.math.unsorted_segment_max(opacity, pixels, count))
    gain = tf.math.divide_no_nan(cover, total)
    return [tf.reshape(plane, size) for plane in (a * gain, b * gain, total * gain)]
