"""Hints, strokes, scribbles and links as observations, which spread through the G-CRF."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.edits import Hint, Link, Mark, Stroke
from tfgcrf.colorizer.observations.fine_level import Squares
from tfgcrf.colorizer.observations.links import agreed_squares, observe_links
from tfgcrf.colorizer.observations.observed import ObservedColors
from tfgcrf.colorizer.observations.paint import draw_hints, draw_strokes, probes
from tfgcrf.colorizer.observations.squares import hint_squares, mean_under
from tfgcrf.colorizer.observations.working_copy import WorkingCopy
from tfgcrf.imaging.lab_ops import shown_ab
from tfgcrf.imaging.render import Colors, colors_at_size, no_overlay
from tfgcrf.networks.parts import AB_UNIT

_MOST_OBSERVED_HINTS = 2048  # past this, hints are laid down as paint


class _Asked(NamedTuple):
    """The colors that the marks ask for."""

    hints: Squares
    paint: np.ndarray | None  # an opaque overlay [h,w,3]


@dataclass(frozen=True, eq=False)
class Spreading:
    """One set of edits on one photo. The work that samples share is done once.

    It does not confine a mark to its outline or its reach: `layers` does.
    """

    copy: WorkingCopy
    hints: Sequence[Hint]
    strokes: Sequence[Stroke]
    links: Sequence[Link] = ()
    scribbles: np.ndarray | None = None  # an overlay [h,w,3]
    layers: np.ndarray | None = None  # the confined edits' overlay [3,h,w], for links to read
    fill: tuple[float, float] = (0, 0)  # a/b that is added evenly to the field, before the edits
    seek_small_things: bool = True  # see `fine_level`

    @classmethod
    def of(
        cls, copy: WorkingCopy, marks: Sequence[Mark], fill: tuple[float, float] = (0, 0)
    ) -> "Spreading":
        hints = [mark for mark in marks if isinstance(mark, Hint)]
        return cls(copy, hints, [mark for mark in marks if isinstance(mark, Stroke)], fill=fill)

    def first(self, hints: int, strokes: int, links: int) -> "Spreading":
        """With only the first so many of each kind."""
        return replace(
            self, hints=self.hints[:hints], strokes=self.strokes[:strokes], links=self.links[:links]
        )

    def colors(self, cells: tf.Tensor, mean_field: tf.Tensor | None = None) -> Colors:
        """The field `cells` [1,P,2] under the edits. For `mean_field`, see `WorkingCopy`."""
        asked, observed = self._asked, self._observed
        unless_linked = None if self.links else mean_field  # a link's row names no color yet
        colors = self._conditioned(cells, observed, unless_linked)
        if self._has_weak_marks:
            asked = self._with_weak_marks(colors)
            colors = self._conditioned(cells, self._observe(asked, self._links), unless_linked)
        if self.links:
            # The G-CRF has agreed on each link's color. Hinting it at the ends makes it exact.
            agreed = agreed_squares(self.copy, self.links, colors, self.layers)
            asked = asked._replace(hints=_joined(asked.hints, agreed))
            colors = self._conditioned(cells, self._observe(asked), mean_field)
        return colors

    def _conditioned(
        self,
        cells: tf.Tensor,
        observed: tuple[ObservedColors | None, tf.Tensor],
        mean_field: tf.Tensor | None,
    ) -> Colors:
        observations, overlay = observed
        if observations:
            cells = self.copy.conditioned(cells, observations, mean_field)
        colors = self.copy.colors(cells, overlay)
        if not any(self.fill):
            return colors
        # After the upsampler, which would shade it by cells that straddle an outline.
        return colors._replace(fit=colors.fit + tf.constant([0, 0, *self.fill], tf.float32))

    def _observe(
        self, asked: _Asked, links: ObservedColors | None = None
    ) -> tuple[ObservedColors | None, tf.Tensor]:
        """The observations, and the overlay that holds the marks' own pixels."""
        squares, paint = asked.hints, no_overlay()
        if asked.paint is not None:
            cell = np.sqrt(asked.paint[..., 0].size / self.copy.encoded.mean.shape[1])
            centers, colors = probes(asked.paint, cell)
            squares = _joined(squares, Squares(centers, np.ones_like(centers), colors))
            paint = tf.constant(asked.paint)
        if not len(squares.centers):
            return links, no_overlay()
        observed, overlay = self.copy.observe(
            squares, len(asked.hints.centers), paint, self.seek_small_things
        )
        if any(self.fill):
            observed = replace(observed, values=observed.values - np.divide(self.fill, AB_UNIT))
        return links.joined(observed) if links else observed, overlay

    @cached_property
    def _links(self) -> ObservedColors | None:
        return observe_links(self.copy, self.links) if self.links else None

    @cached_property
    def _observed(self) -> tuple[ObservedColors | None, tf.Tensor]:
        return self._observe(self._asked, self._links)

    @cached_property
    def _asked(self) -> _Asked:
        """Of the marks at full strength."""
        hints = [hint for hint in self._observed_hints if hint.strength == 1]
        paint = self._paint
        if paint is not None and self._has_weak_paint:
            paint = paint * (paint[..., 2:] == 1)
        painted = paint is not None and paint[..., 2].any()
        return _Asked(hint_squares(self.copy, hints), paint if painted else None)

    def _with_weak_marks(self, before: Colors) -> _Asked:
        """A mark of strength s asks for s of its own color, and 1 − s of what its place had.

        Both are taken as sRGB can show it there: half way to a color far outside sRGB might
        still be all the color that fits.
        """
        had = colors_at_size(self.copy.gray, before)  # [h,w,2]
        hints, paint = self._asked
        if weak := [hint for hint in self._observed_hints if hint.strength < 1]:
            squares = hint_squares(self.copy, weak)
            strength = np.array([[hint.strength] for hint in weak], np.float32)
            gray = mean_under(self.copy.gray.numpy(), squares)
            own, old = shown_ab(gray, squares.colors), shown_ab(gray, mean_under(had, squares))
            colors = strength * own + (1 - strength) * old
            hints = _joined(hints, squares._replace(colors=colors))
        if self._paint is not None and self._has_weak_paint:
            paint = self._paint.copy()
            thin = (paint[..., 2] > 0) & (paint[..., 2] < 1)
            strength = paint[thin][:, 2:]
            gray = self.copy.gray.numpy()[thin]
            own, old = shown_ab(gray, paint[thin][:, :2] / strength), shown_ab(gray, had[thin])
            colors = strength * own + (1 - strength) * old
            paint[thin] = np.hstack([colors, np.ones_like(strength)])
        return _Asked(hints, paint)

    @cached_property
    def _has_weak_marks(self) -> bool:
        return self._has_weak_paint or any(hint.strength < 1 for hint in self._observed_hints)

    @cached_property
    def _has_weak_paint(self) -> bool:
        return self._paint is not None and bool((self._paint[..., 2] % 1).any())

    @property
    def _observed_hints(self) -> Sequence[Hint]:
        return self.hints if len(self.hints) <= _MOST_OBSERVED_HINTS else ()

    @cached_property
    def _paint(self) -> np.ndarray | None:
        """An overlay [h,w,3], whose opacity is each stroke's strength."""
        crowd = () if self._observed_hints else self.hints
        if self.scribbles is None and not self.strokes and not crowd:
            return None
        shape, scale = (*self.copy.gray.shape, 3), self.copy.scale.numpy()
        paint = np.zeros(shape, np.float32) if self.scribbles is None else self.scribbles.copy()
        draw_strokes(paint, self.strokes, scale)
        draw_hints(paint, crowd, scale)
        return paint


def _joined(first: Squares, second: Squares) -> Squares:
    return Squares(*(tf.concat(parts, 0) for parts in zip(first, second, strict=True)))
