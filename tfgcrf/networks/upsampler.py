"""From cells to a finer field: each pixel is a convex mix U of the 3×3 cells around its own."""

from dataclasses import dataclass

import numpy as np
import tensorflow as tf

from tfgcrf.crf.similarity import flatten
from tfgcrf.networks.parts import CELL, Conv, Network, bounded

_DETAILS = 6
_STEPS = np.array([-1, 0, 1], np.int32)
# From each of a cell's 4 pixel centers to the centers of the 3 cells around, along one axis.
_GAPS = np.abs((np.arange(CELL)[:, None] + 0.5) / CELL - 0.5 - _STEPS)


def _by_pixel(along_axis: np.ndarray) -> np.ndarray:
    """[4,3] -> its outer product with itself, [16,9]."""
    return np.kron(along_axis, along_axis).astype(np.float32)


def _neighbors(rows: tf.Tensor, columns: tf.Tensor) -> tf.Tensor:
    """The 9 cells around each cell, [P,9]; past the edge the nearest one stands in."""
    row = tf.clip_by_value(tf.range(rows)[:, None] + _STEPS, 0, rows - 1)
    column = tf.clip_by_value(tf.range(columns)[:, None] + _STEPS, 0, columns - 1)
    return tf.reshape(row[:, None, :, None] * columns + column[None, :, None, :], [-1, 9])


def to_blocks(field: tf.Tensor) -> tf.Tensor:
    """[B,4H,4W,C] -> [B,P,16,C]."""
    blocks = tf.nn.space_to_depth(field, CELL)
    return tf.reshape(blocks, [tf.shape(field)[0], -1, CELL * CELL, field.shape[-1]])


@dataclass(frozen=True)
class Upsampling:
    """The matrix U."""

    mix: tf.Tensor  # [B,P,16,9]
    rows: tf.Tensor  # of cells
    columns: tf.Tensor

    @classmethod
    def bilinear(cls, grid: tf.Tensor) -> "Upsampling":
        """Plain interpolation from a grid shaped like `grid` [B,H,W,·]."""
        mix = tf.ones_like(flatten(grid)[..., :1, None]) * _by_pixel(np.maximum(1 - _GAPS, 0))
        return cls(mix, tf.shape(grid)[1], tf.shape(grid)[2])

    def blocks(self, cells: tf.Tensor) -> tf.Tensor:
        """U·cells: [B,P,C] -> [B,P,16,C]."""
        return self.mix @ tf.gather(cells, _neighbors(self.rows, self.columns), axis=1)

    def field(self, cells: tf.Tensor) -> tf.Tensor:
        """U·cells as a picture: [B,P,C] -> [B,4H,4W,C]."""
        shape = [-1, self.rows, self.columns, CELL * CELL * cells.shape[-1]]
        return tf.nn.depth_to_space(tf.reshape(self.blocks(cells), shape), CELL)

    def mean_rows(self, points: tf.Tensor) -> tf.Tensor:
        """The mean of U's rows at each set of `points` [B,K,N,2] (y, x in 0..1): [B,K,P].

        A click beside an edge thereby lands on the cells of its own side.
        """
        size = tf.stack([self.rows, self.columns]) * CELL
        pixel = tf.clip_by_value(tf.cast(points * tf.cast(size, tf.float32), tf.int32), 0, size - 1)
        cell = pixel[..., 0] // CELL * self.columns + pixel[..., 1] // CELL
        within = pixel[..., 0] % CELL * CELL + pixel[..., 1] % CELL
        batch, count, each = tf.unstack(tf.shape(cell))
        cells = self.rows * self.columns
        source = (tf.range(batch)[:, None, None] * cells + cell) * CELL**2 + within
        shares = tf.gather(tf.reshape(self.mix, [-1, 9]), source) / tf.cast(each, tf.float32)
        starts = tf.reshape(tf.range(batch * count) * cells, [batch, count, 1, 1])
        targets = starts + tf.gather(_neighbors(self.rows, self.columns), cell)
        summed = tf.math.unsorted_segment_sum(shares, targets, batch * count * cells)
        return tf.ensure_shape(tf.reshape(summed, [batch, count, cells]), [*points.shape[:2], None])


class Shader(Network):
    """From the detail inside each cell: a change to its pixels' logits [B,P,16,9], and their
    chroma relative to the cell's [B,P,16,1]. The cell's features say what each detail means.
    """

    def __init__(self) -> None:
        super().__init__()
        self.pixel = Conv(_DETAILS, 5, padding="same")
        self.meaning = Conv((_DETAILS + 2) * 10, 1, kernel_initializer="zeros")

    def call(self, features: tf.Tensor, guide: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        pixels = to_blocks(guide)
        contrast = 6 * (pixels - tf.reduce_mean(pixels, 2, keepdims=True))
        details = to_blocks(tf.nn.relu(self.pixel(8 * guide - 4)))
        details = tf.concat([details, contrast, tf.abs(contrast)], -1)
        meaning = tf.reshape(self.meaning(features), [tf.shape(guide)[0], -1, _DETAILS + 2, 10])
        correction, shade = tf.split(details @ meaning, [9, 1], -1)
        shade = bounded(0.1 * shade, 0, 1)
        return 0.3 * correction, shade / tf.reduce_mean(shade, 2, keepdims=True)


class Upsampler(Network):
    """features [B,H,W,F] and guide [B,4H,4W,1] -> U. It starts as a joint bilateral filter."""

    def __init__(self, shading: bool = False) -> None:
        super().__init__()
        self.layout = Conv(CELL * CELL * 9, 1, kernel_initializer="zeros")
        self.slopes = Conv(9 + 2, 3, padding="same", kernel_initializer="zeros")
        self.shader = Shader() if shading else None

    def call(self, features: tf.Tensor, guide: tf.Tensor) -> tf.Tensor:
        logits = self.logits(features, guide)
        if self.shader is None:
            return tf.nn.softmax(logits)
        correction, shade = self.shader(features, guide)
        return shade * tf.nn.softmax(logits + correction)

    def logits(self, features: tf.Tensor, guide: tf.Tensor) -> tf.Tensor:
        """Of each pixel's share in the nine cells around it, [B,P,16,9]."""
        pixels = to_blocks(guide)  # [B,P,16,1]
        means = tf.reduce_mean(pixels, (2, 3))
        around = tf.gather(means, _neighbors(*tf.unstack(tf.shape(features)[1:3])), axis=1)
        slope, sharp, near = tf.split(flatten(self.slopes(features))[:, :, None], [9, 1, 1], -1)
        layout = tf.reshape(self.layout(features), tf.concat([tf.shape(pixels)[:3], [9]], 0))
        return (
            0.5 * layout
            + bounded(0.1 * near, 0.7, 1.5) * np.log(_by_pixel(np.exp(-(_GAPS**2))))
            + 2 * slope * (pixels - means[..., None, None])
            - bounded(0.1 * sharp, 2.3, 2) * tf.abs(pixels - around[:, :, None])
        )
