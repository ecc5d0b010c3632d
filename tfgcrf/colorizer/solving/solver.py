"""From an `Edits` to the colors of each result, in four steps.

1. The model gives a field of cells for the sample.
2. A reference photo moves it (`reference`).
3. Plain hints, strokes, scribbles and links move it (`spreading`).
4. Edits with an outline or a reach lie over it as layers (`confining`).
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.confining.confiner import Confiner
from tfgcrf.colorizer.confining.stack import Stack
from tfgcrf.colorizer.edits import ERASE, Edits
from tfgcrf.colorizer.edits.marks import is_confined
from tfgcrf.colorizer.solving.attachments import Attached, Attachments
from tfgcrf.colorizer.solving.notes import empty_outline_notes, gamut_notes
from tfgcrf.colorizer.solving.spreading import Spreading
from tfgcrf.colorizer.solving.working_copy import WorkingCopy
from tfgcrf.imaging.render import Colors, colors_at_size, render
from tfgcrf.model.base import ColorModel
from tfgcrf.networks.parts import AB_UNIT

_FULL_WARMTH = (3.0, 10.0)  # a/b; from daylight toward lamplight


@dataclass(frozen=True, eq=False)
class Coloring:
    """The colors of one result, small, for a gray picture of any size."""

    colors: Colors
    notes: Callable[[], tuple[str, ...]] = tuple  # worked out only when they are read
    stack: Stack | None = None  # the confined edits, which lie over `colors`

    def render(self, gray: np.ndarray, depth: int = 8) -> np.ndarray:
        """`gray` is the photo or a resized copy, uint16 [H,W]. Gives sRGB [H,W,3]."""
        layers = partial(self.stack.overlay, gray) if self.stack else None
        return render(gray, self.colors, depth, layers)

    def ab(self, gray: np.ndarray) -> np.ndarray:
        """Lab's a and b [h,w,2] for a small copy, uint16 [h,w], before sRGB limits them."""
        ab = colors_at_size(tf.constant(gray / 65535, tf.float32), self.colors)
        layers = self.stack.overlay(gray, slice(None)) if self.stack else None
        if layers is None:
            return ab
        return np.moveaxis(layers[:2], 0, -1) + (1 - layers[2, ..., None]) * ab


class Solver:
    """Runs the networks on one gray picture, and then solves any edits on it. Thread-safe."""

    def __init__(self, model: ColorModel, gray: np.ndarray, crf: bool = True) -> None:
        self.model = model
        self.size = gray.shape[1], gray.shape[0]
        self.copy = WorkingCopy.of(model, tf.constant(gray), crf)
        self._attachments = Attachments(model, self.copy)
        self._confiner = Confiner(self.copy, gray)
        # No cache refers back to the solver, so its memory is freed as soon as it is dropped.
        self._sample = lru_cache(maxsize=64)(partial(_sample, model, self.copy))

    def solve(self, edits: Edits, picks: Iterable[int]) -> list[Coloring]:
        """The results numbered `picks`. The places of `edits` are pixels of this picture."""
        attached = self._attachments.prepare(edits)
        fields = [self._referred(edits, pick, attached) for pick in picks]
        undrawn = self._referred(replace(edits, diversity=0), 0, attached)
        return self._under_marks(edits, fields, undrawn, attached)

    def unedited(self, edits: Edits, pick: int) -> tf.Tensor:
        """Steps 1 and 2: the field [1,P,2] before any hint, stroke, scribble or link."""
        return self._referred(
            edits, pick, self._attachments.prepare(replace(edits, scribbles=None))
        )

    def edited(self, marks: Edits, cells: tf.Tensor, settings: Edits) -> Coloring:
        """Steps 3 and 4, on any field `cells` [1,P,2] that was colored with `settings`."""
        undrawn = self.unedited(replace(settings, diversity=0), 0)
        attached = self._attachments.prepare(replace(marks, reference=None))
        return self._under_marks(marks, [cells], undrawn, attached)[0]

    def _referred(self, edits: Edits, pick: int, attached: Attached) -> tf.Tensor:
        cells = self._model_colors(edits, pick)
        if attached.reference:
            # Before the marks: solved together, its many observations would hem a hint in.
            cells += edits.reference_strength * (attached.reference.condition(cells) - cells)
        return cells

    def _under_marks(
        self, edits: Edits, fields: list[tf.Tensor], undrawn: tf.Tensor, attached: Attached
    ) -> list[Coloring]:
        copy, marks = self.copy, [mark for mark in edits.marks if mark.strength > 0]
        scribbles, notes = attached.scribbles, attached.notes
        stack, empty = self._confiner.stack(marks)
        all_notes = cache(lambda: (*notes, *empty_outline_notes(empty), *gamut_notes(copy, marks)))

        plain = [mark for mark in marks if mark.color == ERASE or not is_confined(mark)]
        spreading = replace(Spreading.of(copy, plain), links=edits.links, scribbles=scribbles)
        if edits.links and stack.layers:
            spreading = replace(spreading, layers=stack.overlay(_codes(copy.gray), slice(None)))
        return [Coloring(spreading.colors(cells, undrawn), all_notes, stack) for cells in fields]

    def _model_colors(self, edits: Edits, pick: int) -> tf.Tensor:
        """The field before any edit, [1,P,2]."""
        # In NumPy, since each of these small steps would take TensorFlow far longer.
        mean = self.copy.encoded.mean.numpy()
        own = self._sample(edits.seed if pick else 0, pick).numpy() if edits.diversity else mean
        cells = edits.saturation * (mean + edits.diversity * (own - mean))
        return tf.constant(cells + edits.warmth * np.divide(_FULL_WARMTH, AB_UNIT), tf.float32)


def _sample(model: ColorModel, copy: WorkingCopy, seed: int, index: int) -> tf.Tensor:
    return model.coloring(copy.encoded, tf.constant(seed), tf.constant(index))


def _codes(gray: tf.Tensor) -> np.ndarray:
    return np.rint(65535 * gray.numpy()).astype(np.uint16)
