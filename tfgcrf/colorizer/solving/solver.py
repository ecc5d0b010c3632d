"""From an `Edits` to the colors of each result."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.edits import Edits
from tfgcrf.colorizer.solving.attachments import Attachments
from tfgcrf.colorizer.solving.fine_level import Squares
from tfgcrf.colorizer.solving.links import agreed_squares, observe_links
from tfgcrf.colorizer.solving.notes import gamut_notes
from tfgcrf.colorizer.solving.observations import ObservedColors
from tfgcrf.colorizer.solving.paint import draw_hints, draw_strokes, probes
from tfgcrf.colorizer.solving.squares import hint_squares
from tfgcrf.colorizer.solving.working_copy import WorkingCopy
from tfgcrf.imaging.render import Colors, no_overlay, render
from tfgcrf.model.base import ColorModel
from tfgcrf.networks.parts import AB_UNIT

_MOST_OBSERVED_HINTS = 2048  # past this, hints are laid down as paint
_FULL_WARMTH = (3.0, 10.0)  # a/b; from daylight toward lamplight


@dataclass(frozen=True, eq=False)
class Coloring:
    """The colors of one result, small, for a gray picture of any size."""

    colors: Colors
    notes: Callable[[], tuple[str, ...]] = tuple  # worked out only when they are read

    def render(self, gray: np.ndarray, depth: int = 8) -> np.ndarray:
        """`gray` is the photo or a resized copy, uint16 [H,W]. Gives sRGB [H,W,3]."""
        return render(gray, self.colors, depth)


class Solver:
    """Runs the networks on one gray picture, and then solves any edits on it. Thread-safe."""

    def __init__(self, model: ColorModel, gray: np.ndarray, crf: bool = True) -> None:
        self.model = model
        self.size = gray.shape[1], gray.shape[0]
        self.copy = WorkingCopy.of(model, tf.constant(gray), crf)
        self._attachments = Attachments(model, self.copy)
        # No cache refers back to the solver, so its memory is freed as soon as it is dropped.
        self._sample = lru_cache(maxsize=64)(partial(_sample, model, self.copy))

    def solve(self, edits: Edits, picks: Iterable[int]) -> list[Coloring]:
        """The results numbered `picks`. The places of `edits` are pixels of this picture."""
        copy, marks = self.copy, edits.marks
        scribbles, reference, notes = self._attachments.prepare(edits.scribbles, edits.reference)
        all_notes = cache(lambda: (*notes, *gamut_notes(copy, marks)))
        spreading = _Spreading(copy, edits, scribbles)
        colorings = []
        for pick in picks:
            cells = self._model_colors(edits, pick)
            if reference:
                # Before the marks: solved together, its many observations would hem a hint in.
                cells += edits.reference_strength * (reference.condition(cells) - cells)
            colorings.append(Coloring(spreading.colors(cells), all_notes))
        return colorings

    def _model_colors(self, edits: Edits, pick: int) -> tf.Tensor:
        """The field before any edit, [1,P,2]."""
        mean = self.copy.encoded.mean
        own = self._sample(edits.seed if pick else 0, pick) if edits.diversity else mean
        cells = edits.saturation * (mean + edits.diversity * (own - mean))
        return cells + edits.warmth * tf.constant(_FULL_WARMTH) / AB_UNIT


def _sample(model: ColorModel, copy: WorkingCopy, seed: int, index: int) -> tf.Tensor:
    return model.coloring(copy.encoded, tf.constant(seed), tf.constant(index))


@dataclass(frozen=True)
class _Spreading:
    """The edits that spread through the whole G-CRF. The work that samples share is done once."""

    copy: WorkingCopy
    edits: Edits
    scribbles: np.ndarray | None  # an overlay [h,w,3]

    def colors(self, cells: tf.Tensor) -> Colors:
        colors = self._conditioned(cells, *self._shared)
        if self.edits.links:
            # The G-CRF has agreed on each link's color. Hinting it at the ends makes it exact.
            agreed = agreed_squares(self.copy, self.edits.links, colors)
            colors = self._conditioned(cells, *self._observe(agreed))
        return colors

    def _conditioned(
        self, cells: tf.Tensor, observed: ObservedColors | None, overlay: tf.Tensor
    ) -> Colors:
        return self.copy.colors(observed.condition(cells) if observed else cells, overlay)

    @cached_property
    def _shared(self) -> tuple[ObservedColors | None, tf.Tensor]:
        observed, overlay = self._observe(None)
        if self.edits.links:
            links = observe_links(self.copy, self.edits.links)
            observed = links.joined(observed) if observed else links
        return observed, overlay

    def _observe(self, more_hints: Squares | None) -> tuple[ObservedColors | None, tf.Tensor]:
        hints = [hint_squares(self.copy, self.edits.hints)] if self._hints_are_observed else []
        if more_hints and len(more_hints.centers):
            hints.append(more_hints)
        paint, paint_squares = self._paint
        if not hints and not paint_squares:
            return None, no_overlay()
        squares = Squares(*(tf.concat(p, 0) for p in zip(*hints, *paint_squares, strict=True)))
        return self.copy.observe(squares, sum(len(part.centers) for part in hints), paint)

    @property
    def _hints_are_observed(self) -> bool:
        return 0 < len(self.edits.hints) <= _MOST_OBSERVED_HINTS

    @cached_property
    def _paint(self) -> tuple[tf.Tensor, list[Squares]]:
        crowd = () if self._hints_are_observed else self.edits.hints
        if self.scribbles is None and not self.edits.strokes and not crowd:
            return no_overlay(), []
        shape, scale = (*self.copy.gray.shape, 3), self.copy.scale.numpy()
        paint = np.zeros(shape, np.float32) if self.scribbles is None else self.scribbles.copy()
        draw_strokes(paint, self.edits.strokes, scale)
        draw_hints(paint, crowd, scale)
        if not paint[..., 2].any():
            return no_overlay(), []
        cell = np.sqrt(shape[0] * shape[1] / self.copy.encoded.mean.shape[1])
        centers, colors = probes(paint, cell)
        return tf.constant(paint), [Squares(centers, np.ones_like(centers), colors)]
