"""The fine level: what a mark colors at the photo's own edges, below the size of a cell.

Around each mark, a pixel's *barrier* is the largest change of lightness on the straight way from
the mark to it. A mark is on a *small thing* if a high barrier rings it and little else nearby is
as light or dark; it then colors what is inside the ring, and the G-CRF, which could only spread it
over the surround, hardly sees it. Any other mark just blends into the G-CRF's field.

Lips are too faint for that test. So a red mark on skin needs only some barrier, however low: nobody
means a whole face to be crimson.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import tensorflow as tf

_REACH = 1.5  # cells
_MOST_SAMPLES = 1.5e6  # over all marks; the more there are, the less far each need reach
_RAYS = 32
_LEAKS = 7  # rays that may find no barrier: a tie is open at both ends
_FEATHER = 0.3  # cells
_LIPS = 1.2  # cells that they may reach sideways from their mark; up and down, a third of it


class Squares(NamedTuple):
    """Colored squares, in pixels of the working copy."""

    centers: tf.Tensor  # [K,2]: y and x, with pixel i spanning i to i + 1
    halves: tf.Tensor  # [K,2]: half of each side
    colors: tf.Tensor  # [K,2]: Lab a and b


SQUARES_SPEC = Squares(*[tf.TensorSpec([None, 2])] * 3)


def smooth_lightness(lightness: tf.Tensor) -> tf.Tensor:
    """[h,w] with the grain taken down, so that it raises no barriers."""
    return tf.nn.avg_pool2d(lightness[None, ..., None], 3, 1, "SAME")[0, ..., 0]


def regions(
    lightness: tf.Tensor, squares: Squares, cell: tf.Tensor, red_on_skin: tf.Tensor
) -> tuple[tf.Tensor, tf.Tensor]:
    """The marks' overlay [h,w,3], and how surely each is on a small thing, [K] in 0..1.

    `lightness` [h,w] is smoothed L*, and `cell` is the side of a cell in its pixels.
    `red_on_skin` [K] in 0..1 says which marks may be meant for lips.
    """
    size = tf.shape(lightness)
    count = tf.cast(tf.shape(squares.centers)[0], tf.float32)
    reach = tf.minimum(_REACH * cell, tf.sqrt(_MOST_SAMPLES / count) / 2)
    reach = tf.math.ceil(tf.maximum(reach, 3.0))
    span = tf.range(-reach, reach + 1)
    offsets = tf.reshape(tf.stack(tf.meshgrid(span, span, indexing="ij"), -1), [-1, 2])  # [N,2]
    radii = tf.norm(offsets, axis=1, keepdims=True)

    def index_of(offset: tf.Tensor) -> tf.Tensor:
        row, column = tf.unstack(tf.round(offset) + reach, axis=-1)
        return tf.cast(row * (2 * reach + 1) + column, tf.int32)

    def grid(along: list[tf.Tensor], join: Callable) -> tf.Tensor:
        """Two axes' values [2R+1,K] -> the window's [N,K]."""
        return tf.reshape(join(along[0][:, None], along[1][None]), [tf.size(radii), -1])

    places = [tf.floor(squares.centers[:, axis]) + span[:, None] for axis in (0, 1)]
    held = [tf.clip_by_value(tf.cast(places[i], tf.int32), 0, size[i] - 1) for i in (0, 1)]
    pixels = grid([held[0] * size[1], held[1]], tf.add)
    framed = [tf.cast(tf.cast(held[i], tf.float32) == places[i], tf.float32) for i in (0, 1)]
    gaps = [
        tf.nn.relu(
            tf.abs(places[i] + 0.5 - squares.centers[:, i]) - tf.maximum(squares.halves[:, i], 0.51)
        )
        for i in (0, 1)
    ]
    gap = grid([tf.square(g) for g in gaps], tf.add)  # squared distance from the square

    values, under = tf.gather(tf.reshape(lightness, [-1]), pixels), tf.cast(gap == 0, tf.float32)
    share = tf.math.divide_no_nan(under, tf.reduce_sum(under, 0))
    change = tf.abs(values - tf.reduce_sum(share * values, 0))
    unevenness = tf.sqrt(tf.reduce_sum(share * tf.square(change), 0))

    def look_inward(step: tf.Tensor, barrier: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        nearer = offsets * tf.math.divide_no_nan(tf.nn.relu(radii - step), radii)
        return 2 * step, tf.maximum(barrier, tf.gather(barrier, index_of(nearer)))

    _, barrier = tf.while_loop(
        lambda step, _: step < reach,
        look_inward,
        (1.0, change * (1 - under)),
        shape_invariants=(tf.TensorShape([]), tf.TensorShape([None, None])),
    )

    angles = tf.range(_RAYS, dtype=tf.float32) * (2 * math.pi / _RAYS)
    rim = tf.gather(barrier, index_of(reach * tf.stack([tf.sin(angles), tf.cos(angles)], -1)))
    ring = -tf.math.top_k(-tf.transpose(rim), _LEAKS + 1).values[:, -1]
    edge = tf.minimum(ring / 2, 20.0)
    # Texture also rings a mark, but then much of the window is like the mark again.
    alike = tf.reduce_mean(tf.cast(change < edge, tf.float32), 0)
    # A mark that fills a cell is seldom meant for less than one, and must be on an even spot.
    pointed = ramp(tf.reduce_max(squares.halves, 1) / cell, 0.4, 0.25)
    small = ramp(ring - (3 - 1.5 * pointed) * unevenness, 3, 6) * ramp(alike, 0.26, 0.16)
    lips = red_on_skin * pointed * ramp(ring, 3, 5)

    blend = tf.exp(-gap / tf.square(_FEATHER * cell))
    mouth = ramp(tf.norm(offsets * [3.0, 1.0], axis=1, keepdims=True) / cell, _LIPS, _LIPS / 3)
    extent = tf.maximum(small, lips * mouth + (1 - lips) * blend)
    small = tf.maximum(small, lips)
    edge = small * edge + (1 - small) * (4 + unevenness)
    opacity = ramp(barrier / edge, 1.3, 0.7) * extent
    opacity *= ramp(radii / reach, 1, 0.7) * grid(framed, tf.multiply)

    # Where marks meet, the one that covers a pixel most gives it most of its color.
    votes = tf.square(tf.square(opacity))[..., None] * tf.pad(
        squares.colors, [[0, 0], [0, 1]], constant_values=1
    )
    sums = tf.math.unsorted_segment_sum(votes, pixels, tf.size(lightness))
    cover = tf.nn.relu(tf.math.unsorted_segment_max(opacity, pixels, tf.size(lightness)))
    overlay = sums * tf.math.divide_no_nan(cover, sums[:, 2])[:, None]
    return tf.reshape(overlay, [size[0], size[1], 3]), small


def squares_overlay(squares: Squares, size: tf.Tensor, margin: tf.Tensor) -> tf.Tensor:
    """An opaque overlay [h,w,3] of the marks' own squares, each widened by `margin` pixels."""
    rows, columns = (
        tf.cast(
            tf.abs(tf.range(size[i], dtype=tf.float32) + 0.5 - squares.centers[:, i, None])
            < squares.halves[:, i, None] + margin,
            tf.float32,
        )
        for i in (0, 1)
    )  # [K,h] and [K,w]
    # A small square inside a large one wins.
    strength = tf.pow(tf.reduce_max(squares.halves, 1, keepdims=True) + margin, -3)
    votes = strength * tf.pad(squares.colors, [[0, 0], [0, 1]], constant_values=1)
    across = tf.reshape(columns[..., None] * votes[:, None], [-1, 3 * size[1]])
    sums = tf.reshape(tf.matmul(rows, across, transpose_a=True), [size[0], size[1], 3])
    return tf.math.divide_no_nan(sums, tf.tile(sums[..., 2:], [1, 1, 3]))


def over(top: tf.Tensor, bottom: tf.Tensor) -> tf.Tensor:
    return top + (1 - top[..., 2:]) * bottom


def ramp(x: tf.Tensor, zero_at: float, one_at: float) -> tf.Tensor:
    return tf.clip_by_value((x - zero_at) / (one_at - zero_at), 0.0, 1.0)
