"""What the G-CRF's covariance tells a person: what a click moves, and where one is needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.edits import Hint, Point, to_hex
from tfgcrf.colorizer.observations.squares import hint_squares, squares_at
from tfgcrf.colorizer.observations.working_copy import WorkingCopy
from tfgcrf.crf.conditioning import Observations, covariance
from tfgcrf.imaging.lab_ops import colorize_pixels
from tfgcrf.imaging.render import colors_at_size
from tfgcrf.imaging.resize import resize
from tfgcrf.model.base import ColorModel
from tfgcrf.networks.parts import AB_UNIT, CELL

MAP_SIDE = 256
_LIKELY_COLORS = 5
_DISTINCT = 14 / AB_UNIT  # offered colors are at least this far apart
_MOST_HINTS = 4096  # more add nothing to what is known of 1,024 cells


@dataclass(frozen=True)
class Suggestion:
    """The most useful place for the next hint, as `Photo.suggest` gives it.

    Attributes:
        x: Pixels from the left of the photo.
        y: Pixels from its top.
        colors: A few hex colors that the place may have had, the likeliest first.
    """

    x: int
    y: int
    colors: list[str]


@dataclass(frozen=True)
class Guidance:
    model: ColorModel
    copy: WorkingCopy
    size: tuple[int, int]  # the photo's width and height

    def affinity(self, point: Point) -> np.ndarray:
        # Edits act linearly, so a unit hint on a field of zeros shows just what a real one moves.
        squares = squares_at(self.copy, [point], colors=(1, 0))
        colors = self.copy.hinted_colors(0 * self.copy.encoded.mean, squares)
        return colors_at_size(self._map_gray, colors)[..., 0].clip(0, 1)

    def uncertainty(self, hints: Sequence[Hint]) -> np.ndarray:
        variance = tf.linalg.diag_part(self._covariance_given(hints))[..., None]
        return self._as_map(tf.sqrt(tf.nn.relu(variance)))

    def similarity(self, point: Point) -> np.ndarray:
        """The row of S for the place."""
        row = self.copy.rows(squares_at(self.copy, [point]))
        similarity = self.copy.encoded.system.similarity
        return self._as_map(similarity.transposed_times(tf.linalg.matrix_transpose(row)))

    def suggest(self, hints: Sequence[Hint]) -> Suggestion:
        encoded = self.copy.encoded
        posterior = self._covariance_given(hints)[0]
        # Seeing cell j takes ‖C[:,j]‖² / (C[j,j] + N[j]) off the summed variance.
        variance_reduction = tf.reduce_sum(tf.square(posterior), 0) / (
            tf.linalg.diag_part(posterior) + encoded.cell_noise[0, :, 0]
        )
        cell = int(tf.argmax(variance_reduction))
        row, column = divmod(cell, int(encoded.upsampling.columns))
        own_share = encoded.upsampling.mix[0, cell, :, 4].numpy()
        down, across = divmod(int(own_share.argmax()), CELL)  # the pixel most surely of this cell
        _, rows, columns, _ = encoded.guide.shape
        x = int((column * CELL + across + 0.5) / columns * self.size[0])
        y = int((row * CELL + down + 0.5) / rows * self.size[1])
        return Suggestion(x, y, self.likely_colors((x, y)))

    def likely_colors(self, point: Point) -> list[str]:
        squares = squares_at(self.copy, [point])
        palette = self.model.palette(self.copy.encoded, self.copy.rows(squares))
        colors, shares = (np.array(part) for part in palette)
        near = np.linalg.norm(colors[:, None] - colors, axis=-1) < _DISTINCT
        chosen: list[np.ndarray] = []
        while len(chosen) < _LIKELY_COLORS and shares.any():
            best = int((shares * (near @ shares)).argmax())
            chosen.append(colors[best] * AB_UNIT)
            shares[near[best]] = 0
        row, column = np.minimum(squares.centers[0], np.array(self.copy.gray.shape) - 1).astype(int)
        # Black and white hold no color, so their swatches are shown at a lightness that does.
        gray = tf.fill([len(chosen)], tf.clip_by_value(self.copy.gray[row, column], 0.2, 0.85))
        rgb = colorize_pixels(gray, *tf.unstack(np.array(chosen, np.float32), axis=1))
        return list(dict.fromkeys(to_hex(np.rint(255 * color)) for color in rgb.numpy()))

    @cached_property
    def _covariance(self) -> tf.Tensor:
        return covariance(self.copy.encoded.system)

    def _covariance_given(self, hints: Sequence[Hint]) -> tf.Tensor:
        if not hints:
            return self._covariance
        hints = hints[:: 1 + len(hints) // _MOST_HINTS]
        rows = self.copy.rows(hint_squares(self.copy, hints))
        cross_covariance = tf.matmul(self._covariance, rows, transpose_b=True)
        seen = Observations(rows, self.copy.hint_noise(rows), cross_covariance)
        return self._covariance - seen.shift(tf.linalg.matrix_transpose(cross_covariance))

    @cached_property
    def _map_gray(self) -> tf.Tensor:
        size = np.maximum(np.rint(np.array(self.size[::-1]) * MAP_SIDE / max(self.size)), 1)
        return resize(self.copy.gray[..., None], size.astype(np.int32))[..., 0]

    def _as_map(self, cells: tf.Tensor) -> np.ndarray:
        field = self.copy.encoded.upsampling.field(cells)[0]
        return tf.image.resize(field, self._map_gray.shape)[..., 0].numpy()
