"""The small copy of a photo that edits are laid on. TensorFlow ops alone, for the export."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.observations.fine_level import (
    Squares,
    over,
    red_on_skin,
    regions,
    smooth_lightness,
    squares_overlay,
)
from tfgcrf.colorizer.observations.observed import ObservedColors
from tfgcrf.imaging.lab_ops import lightness
from tfgcrf.imaging.render import Colors, fit_to_edges, interleaved, no_overlay, planes_of, shrink
from tfgcrf.model.base import ColorModel, EncodedPhoto
from tfgcrf.networks.parts import AB_UNIT
from tfgcrf.networks.upsampler import Upsampling

_LATTICE = (np.array(list(np.ndindex(5, 5)), np.float32) - 2) / 2.5  # 25 points over a square


@dataclass(frozen=True)
class WorkingCopy:
    encoded: EncodedPhoto
    gray: tf.Tensor  # [h,w] in 0..1, at most `render.WORKING_SIDE` long
    scale: tf.Tensor  # [2]: working pixels to a pixel of the photo, down and across

    @classmethod
    def of(cls, model: ColorModel, codes: tf.Tensor, crf: bool = True) -> "WorkingCopy":
        """Run the networks on `codes`, the whole photo as uint16 sRGB gray [H,W]."""
        gray = shrink(codes) / 65535
        scale = tf.cast(tf.shape(gray) / tf.shape(codes), tf.float32)
        encoded = model.encode(gray[None, ..., None], crf)
        return cls(encoded, gray, scale)

    @cached_property
    def lightness(self) -> tf.Tensor:
        """Its L*, with the grain taken down. Only marks need it."""
        return smooth_lightness(lightness(self.gray))

    def rows(self, squares: Squares) -> tf.Tensor:
        """The rows of H that read the mean color under each square, [1,K,P]."""
        grid = self.encoded.upsampling
        return _rows(grid.mix, grid.rows, grid.columns, tf.shape(self.gray), squares)

    def hint_noise(self, rows: tf.Tensor) -> tf.Tensor:
        """N [1,K] for hints with these rows."""
        return self.encoded.hint_noise * (tf.abs(rows) @ self.encoded.cell_noise)[..., 0]

    def observe(
        self,
        squares: Squares,
        hints: tf.Tensor | int,
        paint: tf.Tensor,
        seek_small_things: bool = True,
    ) -> tuple[ObservedColors, tf.Tensor]:
        """What one or more squares tell the G-CRF, and the overlay of their fine level.

        The first `hints` of them hold their own pixels to their colors. The rest stand for `paint`,
        an overlay that holds its own pixels, or is empty.
        """
        encoded, rows = self.encoded, self.rows(squares)
        cells = encoded.upsampling.rows * encoded.upsampling.columns
        expected = (rows @ tf.concat([encoded.mean, encoded.skin], -1))[0]
        overlay, extra_variance = _fine_level(
            self.lightness,
            self.scale,
            cells,
            squares,
            expected,
            hints,
            paint,
            float(seek_small_things),
        )
        values, noise = squares.colors[None] / AB_UNIT, self.hint_noise(rows)
        return ObservedColors.of(encoded.system, rows, values, noise, extra_variance), overlay

    def colors(self, cells: tf.Tensor, overlay: tf.Tensor | None = None) -> Colors:
        """What to render for the field `cells` [1,P,2]."""
        grid = self.encoded.upsampling
        fit = _fit(grid.mix, grid.rows, grid.columns, self.encoded.guide, cells)
        return Colors(fit, no_overlay() if overlay is None else overlay)

    def conditioned(
        self, cells: tf.Tensor, observed: ObservedColors, mean_field: tf.Tensor | None
    ) -> tf.Tensor:
        """If `cells` is one of the model's results, `mean_field` is the same at `diversity=0`."""
        if mean_field is None or not self.encoded.edits_replace_draws:
            return observed.condition(cells)
        return observed.replace_draws(cells, mean_field)

    def hinted_colors(
        self, cells: tf.Tensor, hints: Squares, mean_field: tf.Tensor | None = None
    ) -> Colors:
        """What to render for `cells` under one or more plain hints."""
        observed, overlay = self.observe(hints, tf.shape(hints.centers)[0], no_overlay())
        return self.colors(self.conditioned(cells, observed, mean_field), overlay)


def squares_of(places: tf.Tensor, radii: tf.Tensor, colors: tf.Tensor, scale: tf.Tensor) -> Squares:
    """From `places` [K,2] (y, x) and `radii` [K], both in pixels of the photo."""
    return Squares((places + 0.5) * scale, (radii[:, None] + 0.5) * scale, colors)


# These are many small ops, so each is traced, and once for all sizes.
_INTEGER = tf.TensorSpec([], tf.int32)
_SQUARES = Squares(*[tf.TensorSpec([None, 2])] * 3)
_GRID = [tf.TensorSpec([1, None, 16, 9]), _INTEGER, _INTEGER]


@tf.function(input_signature=[*_GRID, tf.TensorSpec([2], tf.int32), _SQUARES], autograph=False)
def _rows(
    mix: tf.Tensor, rows: tf.Tensor, columns: tf.Tensor, size: tf.Tensor, squares: Squares
) -> tf.Tensor:
    points = squares.centers[:, None] + squares.halves[:, None] * _LATTICE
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
        _SQUARES,
        tf.TensorSpec([None, 3]),
        _INTEGER,
        tf.TensorSpec([None, None, 3]),
        tf.TensorSpec([]),
    ],
    autograph=False,
)
def _fine_level(
    lightness: tf.Tensor,
    scale: tf.Tensor,
    cells: tf.Tensor,
    squares: Squares,
    expected: tf.Tensor,
    hints: tf.Tensor,
    paint: tf.Tensor,
    seek_small: tf.Tensor,
) -> tuple[tf.Tensor, tf.Tensor]:
    """The overlay [h,w,3], and each square's extra variance [1,K].

    `expected` [K,3] is the model's mean color under each square, and its probability of skin.
    """
    cell = tf.sqrt(tf.cast(tf.size(lightness) / cells, tf.float32))
    maybe_lips = red_on_skin(squares.colors, AB_UNIT * expected[:, 0], expected[:, 2])
    soft, small = regions(lightness, squares, cell, maybe_lips, seek_small)
    painted = tf.cond(tf.size(paint) > 0, lambda: over(planes_of(paint), soft), lambda: soft)
    # Enlarging blends neighbors, so on a shrunken copy a square needs one pixel to spare.
    margin = tf.where(tf.reduce_min(scale) < 1, 1.0, 0.01)
    own = squares_overlay(Squares(*(part[:hints] for part in squares)), tf.shape(lightness), margin)
    # A mark that is surely on a small thing gets 2,500 times its own variance as noise.
    return interleaved(over(own, painted)), tf.square(small / (1.02 - small))[None]
