"""One print: what the networks read of it, and the way from its edits to its colors.

1. The model gives a field of cells for the sample, unless other weights chose it (`storing`).
2. A reference photo moves it (`observations.reference`).
3. Plain hints, strokes, scribbles and links move it (`observations.spreading`).
4. Edits with an outline or a reach lie over it (`layers`).
"""

import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, cached_property, lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.canvas import Canvas
from tfgcrf.colorizer.coloring import Coloring
from tfgcrf.colorizer.edits import Edits, Hint, Outline, Point
from tfgcrf.colorizer.edits.checks import Move
from tfgcrf.colorizer.edits.marks import is_thing
from tfgcrf.colorizer.edits.value import SomeMark
from tfgcrf.colorizer.fields import Chosen, cells_of, fit_of, resized_fit
from tfgcrf.colorizer.guidance import Guidance
from tfgcrf.colorizer.layers.confiner import Confiner
from tfgcrf.colorizer.lending import lent_hints
from tfgcrf.colorizer.mark_notes import empty_outline_notes, gamut_notes
from tfgcrf.colorizer.memo import Memo
from tfgcrf.colorizer.observations.attachments import Attached, Attachments
from tfgcrf.colorizer.observations.spreading import Spreading
from tfgcrf.colorizer.observations.working_copy import WorkingCopy
from tfgcrf.errors import DownloadError
from tfgcrf.imaging.render import Colors
from tfgcrf.model.base import ColorModel
from tfgcrf.networks.parts import AB_UNIT

if TYPE_CHECKING:
    from tfgcrf.outlines.finder import OutlineFinder

_FULL_WARMTH = (3.0, 10.0)  # a/b; from daylight toward lamplight
_OUTLINE_BYTES, _BYTES_A_POINT = 16 * 2**20, 120


class Print:
    """A gray picture that is upright and fills the model's frame. Threads may share it.

    Places are its own pixels, and are taken as checked. `on_photo` gives the ones that notes name.
    """

    def __init__(
        self,
        model: ColorModel,
        gray: np.ndarray,
        crf: bool = True,
        on_photo: Move = lambda place: place,
    ) -> None:
        self.model, self.gray, self._on_photo = model, gray, on_photo
        self.size = gray.shape[1], gray.shape[0]
        self.copy = WorkingCopy.of(model, tf.constant(gray), crf)
        self.guidance = Guidance(model, self.copy, self.size)
        self._attachments = Attachments(model, self.copy)
        self._confiner = Confiner(self.copy, gray)
        self._canvas = Canvas()
        # No cache refers back to the print, so its memory is freed as soon as it is dropped.
        self._sample = lru_cache(maxsize=64)(partial(_sample, model, self.copy))
        self._finder: OutlineFinder | None = None
        self._finder_lock = threading.Lock()
        self._outlines = Memo(_OUTLINE_BYTES)

    def solve(
        self, edits: Edits, picks: Iterable[int], chosen: Chosen | None = None
    ) -> list[Coloring]:
        """The results numbered `picks`. `chosen` stands in for the one that it is of."""
        attached = self._attachments.prepare(edits)
        spreading, finished = self._marks(edits, attached)
        mean_field = self._field(replace(edits, diversity=0), attached, self.copy.encoded.mean)

        def colors(pick: int) -> Colors:
            if chosen is None or pick != chosen.pick:
                cells = self._field(edits, attached, self._own(edits, pick))
                return spreading.colors(cells, mean_field)
            # The stored field, plus the change that this model makes to its own copy of it.
            if chosen.edited is None:
                stored, share = chosen.sample, edits.saturation * edits.diversity
                cells = cells_of(self.copy, stored)
                before = self.copy.colors(cells)
                after = spreading.colors(self._field(edits, attached, cells), mean_field)
            else:
                stored, share = chosen.edited, 1
                cells = cells_of(self.copy, stored)
                before = spreading.first(*chosen.counts).colors(cells, mean_field)
                after = spreading.colors(cells, mean_field)
            change = resized_fit(after.fit - share * before.fit, stored)
            return after._replace(fit=share * fit_of(self.copy, stored) + change)

        return [finished(colors(pick)) for pick in picks]

    def unedited(self, edits: Edits, pick: int) -> tf.Tensor:
        """Steps 1 and 2: the field [1,P,2] before any hint, stroke, scribble or link."""
        attached = self._attachments.prepare(replace(edits, scribbles=None))
        return self._field(edits, attached, self._own(edits, pick))

    def edited(self, marks: Edits, cells: tf.Tensor, settings: Edits) -> Coloring:
        """Steps 3 and 4, on any field `cells` [1,P,2] that was colored with `settings`."""
        mean_field = self.unedited(replace(settings, diversity=0), 0)
        attached = self._attachments.prepare(replace(marks, reference=None))
        spreading, finished = self._marks(marks, attached)
        return finished(spreading.colors(cells, mean_field))

    def sample_before_and_after_crf(self) -> list[Coloring]:
        fields = self.model.sample(self.copy.encoded, tf.constant(0), tf.constant(1))
        return [Coloring(self.copy.colors(field)) for field in fields]

    @property
    def outline_finder(self) -> "OutlineFinder":
        from tfgcrf.outlines.finder import OutlineFinder  # plain coloring never pays for it

        with self._finder_lock:
            self._finder = self._finder or OutlineFinder(self.gray)
            return self._finder

    def outlines(self, point: Point) -> list[Outline]:
        def find() -> list[Outline]:
            with ThreadPoolExecutor(1) as beside:
                response = beside.submit(lambda: (self.guidance.affinity(point), self._skin))
                return [*map(Outline, self.outline_finder.at(*point, response.result))]

        return self._outlines.get(
            point, find, lambda found: _BYTES_A_POINT * sum(each.point_count for each in found)
        )

    def lent_hints(self, point: Point, reference: np.ndarray) -> list[Hint]:
        return lent_hints(self.model, self.gray, self.outlines, self._skin, point, reference)

    @cached_property
    def _skin(self) -> np.ndarray:
        return self.copy.encoded.upsampling.field(self.copy.encoded.skin)[0, ..., 0].numpy()

    def _outlined(self, mark: SomeMark) -> SomeMark:
        """With its thing's outline. Where none is found, it is a plain mark."""
        if not is_thing(mark):
            return mark
        points = np.array(mark.points, float)
        inside = points.clip(0, np.array(self.size) - 1)
        x, y = inside[np.abs(inside - points).max(1).astype(int).argmin()].tolist()
        try:
            return replace(mark, within=next(iter(self.outlines((x, y))), None))
        except DownloadError as error:
            raise DownloadError(
                f"{error}\nA hint that keeps to one thing needs this network. With --spread, or "
                "with no `within` in Python, it does not."
            ) from None

    def _own(self, edits: Edits, pick: int) -> tf.Tensor:
        if not edits.diversity:
            return self.copy.encoded.mean
        return self._sample(edits.seed if pick else 0, pick)

    def _field(self, edits: Edits, attached: Attached, sample: tf.Tensor) -> tf.Tensor:
        """The `sample` [1,P,2] under the settings and the reference."""
        # In NumPy, since each of these small steps would take TensorFlow far longer.
        mean = self.copy.encoded.mean.numpy()
        colors = edits.saturation * (mean + edits.diversity * (sample.numpy() - mean))
        cells = tf.constant(colors + warmth_of(edits) / AB_UNIT, tf.float32)
        if attached.reference:
            # Before the marks: solved together, its many observations would hem a hint in.
            cells += edits.reference_strength * (attached.reference.condition(cells) - cells)
        return cells

    def _marks(self, edits: Edits, attached: Attached) -> tuple[Spreading, partial[Coloring]]:
        """The plain marks, and what adds the others and the notes to their colors."""
        if any(map(is_thing, edits.marks)):
            hints = [self._outlined(hint) for hint in edits.hints]
            edits = replace(edits, hints=hints, strokes=[self._outlined(s) for s in edits.strokes])
        copy, marks = self.copy, [mark for mark in edits.marks if mark.strength > 0]
        stack, empty = self._confiner.stack(marks)
        on_photo, notes = self._on_photo, attached.notes
        all_notes = cache(
            lambda: (
                *notes,
                *empty_outline_notes(empty, on_photo),
                *gamut_notes(copy, marks, on_photo),
            )
        )
        spreading = Spreading(copy, *edits.plain_marks, edits.links, attached.scribbles)
        if edits.links and stack.layers:
            codes = np.rint(65535 * copy.gray.numpy()).astype(np.uint16)
            spreading = replace(spreading, layers=stack.overlay(codes, slice(None)))
        return spreading, partial(Coloring, notes=all_notes, stack=stack, canvas=self._canvas)


def warmth_of(edits: Edits) -> np.ndarray:
    """The a and b that are added to the model's colors."""
    return edits.warmth * np.array(_FULL_WARMTH)


def _sample(model: ColorModel, copy: WorkingCopy, seed: int, index: int) -> tf.Tensor:
    return model.coloring(copy.encoded, tf.constant(seed), tf.constant(index))
