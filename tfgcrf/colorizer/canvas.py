"""One photo as the model sees it, and how marks on it become colors. TensorFlow ops alone."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.fine import MARKS_SPEC, Marks, over, ramp, regions, smooth_lightness, squares
from tfgcrf.crf.conditioning import Observations
from tfgcrf.imaging.lab_ops import lightness
from tfgcrf.imaging.render import Colors, fit_to_edges, no_overlay, shrink
from tfgcrf.model.base import ColorModel, EncodedPhoto
from tfgcrf.networks.parts import AB_UNIT
from tfgcrf.networks.upsampler import Upsampling

_LATTICE = (np.array(list(np.ndindex(5, 5)), np.float32) - 2) / 2.5  # 25 points over a square


class Terms(NamedTuple):
    """Terms ½(h·x − y)²/N of the energy."""

    rows: tf.Tensor  # [1,K,P]
    values: tf.Tensor  # [1,K,2]
    noise: tf.Tensor  # [1,K]
    doubt: tf.Tensor  # [1,K]: more noise, as a multiple of the row's own variance


class Steering(NamedTuple):
    """A set of edits, ready to apply to any sample."""

    observations: Observations | None
    values: tf.Tensor | None
    overlay: tf.Tensor

    def steer(self, cells: tf.Tensor) -> tf.Tensor:
        return self.observations.condition(cells, self.values) if self.observations else cells


@dataclass(frozen=True)
class Canvas:
    scene: EncodedPhoto
    gray: tf.Tensor  # the working copy [h,w], in 0..1
    scale: tf.Tensor  # [2]: working pixels to a pixel of the photo, down and across

    @classmethod
    def of(cls, model: ColorModel, codes: tf.Tensor, crf: bool = True) -> "Canvas":
        """`codes` is the whole photo as uint16 sRGB gray, [H,W]."""
        gray = shrink(codes) / 65535
        scale = tf.cast(tf.shape(gray) / tf.shape(codes), tf.float32)
        return cls(model.encode(gray[None, ..., None], crf), gray, scale)

    def marks(self, places: tf.Tensor, radii: tf.Tensor, colors: tf.Tensor) -> Marks:
        """From `places` [K,2] (y, x) and `radii` [K], both in pixels of the photo."""
        return Marks((places + 0.5) * self.scale, (radii[:, None] + 0.5) * self.scale, colors)

    def rows(self, marks: Marks) -> tf.Tensor:
        """The rows of H that read the mean color under each mark, [1,K,P]."""
        grid = self.scene.upsampling
        return _rows(grid.mix, grid.rows, grid.columns, tf.shape(self.gray), marks)

    def hint_noise(self, rows: tf.Tensor) -> tf.Tensor:
        return self.scene.hint_noise * (tf.abs(rows) @ self.scene.cell_noise)[..., 0]

    def mark_terms(
        self, marks: Marks, hints: tf.Tensor | int, paint: tf.Tensor
    ) -> tuple[Terms, tf.Tensor]:
        """The terms and the overlay of one or more marks.

        The first `hints` of them hold their squares to their colors. The rest stand for `paint`,
        an overlay that holds its own pixels, or is empty.
        """
        cells = self.scene.upsampling.rows * self.scene.upsampling.columns
        rows = self.rows(marks)
        model_says = (rows @ tf.concat([self.scene.mean, self.scene.skin], -1))[0]
        overlay, doubt = _fine_level(self.gray, self.scale, cells, marks, model_says, hints, paint)
        return Terms(rows, marks.colors[None] / AB_UNIT, self.hint_noise(rows), doubt), overlay

    def steering(self, terms: list[Terms], overlay: tf.Tensor) -> Steering:
        if not terms:
            return Steering(None, None, overlay)
        rows, values, noise, doubt = (tf.concat(parts, 1) for parts in zip(*terms, strict=True))
        plain = Observations.of(self.scene.system, rows, noise)
        noise += doubt * plain.variance()
        return Steering(Observations(rows, noise, plain.cross_covariance), values, overlay)

    def colors(self, cells: tf.Tensor, steering: Steering | None = None) -> Colors:
        """What to render for the field `cells` [1,P,2] under some edits."""
        cells = steering.steer(cells) if steering else cells
        grid = self.scene.upsampling
        fit = _fit(grid.mix, grid.rows, grid.columns, self.scene.guide, cells)
        return Colors(fit, steering.overlay if steering else no_overlay())


# These are many small ops, so each is traced, and once for all sizes.
_INTEGER = tf.TensorSpec([], tf.int32)
_GRID = [tf.TensorSpec([1, None, 16, 9]), _INTEGER, _INTEGER]


@tf.function(input_signature=[*_GRID, tf.TensorSpec([2], tf.int32), MARKS_SPEC], autograph=False)
def _rows(
    mix: tf.Tensor, rows: tf.Tensor, columns: tf.Tensor, size: tf.Tensor, marks: Marks
) -> tf.Tensor:
    points = marks.centers[:, None] + marks.halves[:, None] * _LATTICE
    return Upsampling(mix, rows, columns).mean_rows(points[None] / tf.cast(size, tf.float32))


@tf.function(
    input_signature=[*_GRID, tf.TensorSpec([1, None, None, 1]), tf.TensorSpec([1, None, 2])],
    autograph=False,
)
def _fit(
    mix: tf.Tensor, rows: tf.Tensor, columns: tf.Tensor, guide: tf.Tensor, cells: tf.Tensor
) -> tf.Tensor:
    field = Upsampling(mix, rows, columns).field(AB_UNIT * cells)
    return fit_to_edges(guide[0], tf.ensure_shape(field[0], [None, None, 2]))


@tf.function(
    input_signature=[
        tf.TensorSpec([None, None]),
        tf.TensorSpec([2]),
        _INTEGER,
        MARKS_SPEC,
        tf.TensorSpec([None, 3]),
        _INTEGER,
        tf.TensorSpec([None, None, 3]),
    ],
    autograph=False,
)
def _fine_level(
    gray: tf.Tensor,
    scale: tf.Tensor,
    cells: tf.Tensor,
    marks: Marks,
    model_says: tf.Tensor,
    hints: tf.Tensor,
    paint: tf.Tensor,
) -> tuple[tf.Tensor, tf.Tensor]:
    cell = tf.sqrt(tf.cast(tf.size(gray) / cells, tf.float32))
    a, b = tf.unstack(marks.colors, axis=1)
    red = ramp(a - AB_UNIT * model_says[:, 0], 7, 12) * ramp(a - tf.abs(b), 0, 6)
    red_on_skin = red * ramp(model_says[:, 2], 0.4, 0.55)
    overlay, small = regions(smooth_lightness(lightness(gray)), marks, cell, red_on_skin)
    overlay = tf.cond(tf.size(paint) > 0, lambda: over(paint, overlay), lambda: overlay)
    # Enlarging blends neighbors, so on a shrunken copy a square needs one pixel to spare.
    margin = tf.where(tf.reduce_min(scale) < 1, 1.0, 0.01)
    pinned = squares(Marks(*(part[:hints] for part in marks)), tf.shape(gray), margin)
    return over(pinned, overlay), tf.square(small / (1.02 - small))[None]
