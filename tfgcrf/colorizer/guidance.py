"""What the G-CRF's covariance tells a person: what a click moves, and where one is needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.canvas import Canvas
from tfgcrf.colorizer.editing import hint_marks, marks_at
from tfgcrf.colorizer.edits import Hint, Point, to_hex
from tfgcrf.crf.conditioning import Observations, covariance
from tfgcrf.imaging.lab_ops import colorize_pixels
from tfgcrf.imaging.render import colors_at_size, no_overlay
from tfgcrf.imaging.resize import resize
from tfgcrf.model.base import ColorModel
from tfgcrf.networks.parts import AB_UNIT
from tfgcrf.networks.trunk import CELL

MAP_SIDE = 256
_LIKELY_COLORS = 5
_DISTINCT = 14 / AB_UNIT  # offered colors are at least this far apart
_MOST_HINTS = 4096  # more add nothing to what is known of 1,024 cells


@dataclass(frozen=True)
class Suggestion:
    """The most useful place for the next hint, and a few likely hex colors there."""

    x: int
    y: int
    colors: list[str]


@dataclass(frozen=True)
class Guidance:
    model: ColorModel
    canvas: Canvas
    size: tuple[int, int]  # the photo's width and height

    def affinity(self, point: Point) -> np.ndarray:
        # Edits act linearly, so a unit hint on a field of zeros shows just what a real one moves.
        marks = marks_at(self.canvas, [point], colors=(1, 0))
        terms, overlay = self.canvas.mark_terms(marks, 1, no_overlay())
        steering = self.canvas.steering([terms], overlay)
        colors = self.canvas.colors(0 * self.canvas.scene.mean, steering)
        return colors_at_size(self._map_gray, colors)[..., 0].clip(0, 1)

    def uncertainty(self, hints: Sequence[Hint]) -> np.ndarray:
        variance = tf.linalg.diag_part(self._covariance_given(hints))[..., None]
        return self._as_map(tf.sqrt(tf.nn.relu(variance)))

    def similarity(self, point: Point) -> np.ndarray:
        """The row of S for the place."""
        row = self.canvas.rows(marks_at(self.canvas, [point]))
        similarity = self.canvas.scene.system.similarity
        return self._as_map(similarity.transposed_times(tf.linalg.matrix_transpose(row)))

    def suggest(self, hints: Sequence[Hint]) -> Suggestion:
        scene = self.canvas.scene
        spread = self._covariance_given(hints)[0]
        # Seeing cell j takes ‖C[:,j]‖² / (C[j,j] + N[j]) off the summed variance.
        worth = tf.reduce_sum(tf.square(spread), 0) / (
            tf.linalg.diag_part(spread) + scene.cell_noise[0, :, 0]
        )
        cell = int(tf.argmax(worth))
        row, column = divmod(cell, int(scene.upsampling.columns))
        own_share = scene.upsampling.mix[0, cell, :, 4].numpy()
        down, across = divmod(int(own_share.argmax()), CELL)  # the pixel most surely of this cell
        _, rows, columns, _ = scene.guide.shape
        x = int((column * CELL + across + 0.5) / columns * self.size[0])
        y = int((row * CELL + down + 0.5) / rows * self.size[1])
        return Suggestion(x, y, self.likely_colors((x, y)))

    def likely_colors(self, point: Point) -> list[str]:
        marks = marks_at(self.canvas, [point])
        palette = self.model.palette(self.canvas.scene, self.canvas.rows(marks))
        colors, shares = (np.array(part) for part in palette)
        near = np.linalg.norm(colors[:, None] - colors, axis=-1) < _DISTINCT
        chosen: list[np.ndarray] = []
        while len(chosen) < _LIKELY_COLORS and shares.any():
            best = int((shares * (near @ shares)).argmax())
            chosen.append(colors[best] * AB_UNIT)
            shares[near[best]] = 0
        row, column = np.minimum(marks.centers[0], np.array(self.canvas.gray.shape) - 1).astype(int)
        # Black and white hold no color, so their swatches are shown at a lightness that does.
        gray = tf.fill([len(chosen)], tf.clip_by_value(self.canvas.gray[row, column], 0.2, 0.85))
        rgb = colorize_pixels(gray, *tf.unstack(np.array(chosen, np.float32), axis=1))
        return list(dict.fromkeys(to_hex(np.rint(255 * color)) for color in rgb.numpy()))

    @cached_property
    def _covariance(self) -> tf.Tensor:
        return covariance(self.canvas.scene.system)

    def _covariance_given(self, hints: Sequence[Hint]) -> tf.Tensor:
        if not hints:
            return self._covariance
        hints = hints[:: 1 + len(hints) // _MOST_HINTS]
        rows = self.canvas.rows(hint_marks(self.canvas, hints))
        reach = tf.matmul(self._covariance, rows, transpose_b=True)
        seen = Observations(rows, self.canvas.hint_noise(rows), reach)
        return self._covariance - seen.shift(tf.linalg.matrix_transpose(reach))

    @cached_property
    def _map_gray(self) -> tf.Tensor:
        size = np.maximum(np.rint(np.array(self.size[::-1]) * MAP_SIDE / max(self.size)), 1)
        return resize(self.canvas.gray[..., None], size.astype(np.int32))[..., 0]

    def _as_map(self, cells: tf.Tensor) -> np.ndarray:
        field = self.canvas.scene.upsampling.field(cells)[0]
        return tf.image.resize(field, self._map_gray.shape)[..., 0].numpy()
