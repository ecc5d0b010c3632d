"""An opened photo, on which coloring and editing are cheap."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.attachments import Attachments
from tfgcrf.colorizer.canvas import Canvas
from tfgcrf.colorizer.editing import Editing
from tfgcrf.colorizer.edits import (
    MAX_PICK,
    Hint,
    Link,
    Point,
    Stroke,
    check_edits,
    check_settings,
)
from tfgcrf.colorizer.guidance import Guidance, Suggestion
from tfgcrf.colorizer.result import Result
from tfgcrf.errors import InputError
from tfgcrf.imaging.picture import ImageSource, Picture
from tfgcrf.imaging.render import Colors, shrink
from tfgcrf.imaging.writing import Provenance
from tfgcrf.model.base import ColorModel


@dataclass(frozen=True)
class Explanation:
    unary: Result  # one sample as the decoder gives it
    smoothed: Result  # the same after the G-CRF
    similarity: list[np.ndarray]  # each place's row of S


class Photo:
    """Made by `Colorizer.open`. It never changes, and threads may share it."""

    def __init__(self, model: ColorModel, model_id: str, picture: Picture, crf: bool) -> None:
        self._model, self._picture, self._provenance = model, picture, Provenance(model_id)
        self._canvas = Canvas.of(model, tf.constant(picture.gray), crf)
        self._guidance = Guidance(model, self._canvas, self.size)
        self._attachments = Attachments(model, self._canvas)
        # None of these refers back to the photo, so its memory is freed as soon as it is dropped.
        self._coloring = lru_cache(maxsize=64)(partial(_coloring, model, self._canvas))
        self._gray_within = lru_cache(maxsize=4)(partial(_gray_within, picture.gray))

    @property
    def size(self) -> tuple[int, int]:
        """Width and height, upright."""
        return self._picture.gray.shape[1], self._picture.gray.shape[0]

    @property
    def notes(self) -> tuple[str, ...]:
        """What the person should know of how the file was read."""
        return self._picture.notes

    def colorize(
        self,
        samples: int = 1,
        seed: int = 0,
        diversity: float = 1.0,
        saturation: float = 1.0,
        hints: Iterable[Hint] = (),
        strokes: Iterable[Stroke] = (),
        links: Iterable[Link] = (),
        scribbles: ImageSource | None = None,
        reference: ImageSource | None = None,
    ) -> list[Result]:
        """Results 0 to `samples` − 1. Result 0 is the model's pick, and the MDN draws the rest.

        `diversity=0` gives the least-error guess, and larger values move away from it.
        `saturation` scales the model's own colors; edits keep theirs.
        """
        whole = isinstance(samples, int | np.integer) and not isinstance(samples, bool)
        if not (whole and 1 <= samples <= MAX_PICK + 1):
            raise InputError(
                f"samples must be a whole number from 1 to {MAX_PICK + 1}: {samples!r}"
            )
        edits = (hints, strokes, links, scribbles, reference)
        return self._results(range(samples), seed, diversity, saturation, *edits)

    def result(
        self,
        pick: int,
        seed: int = 0,
        diversity: float = 1.0,
        saturation: float = 1.0,
        hints: Iterable[Hint] = (),
        strokes: Iterable[Stroke] = (),
        links: Iterable[Link] = (),
        scribbles: ImageSource | None = None,
        reference: ImageSource | None = None,
    ) -> Result:
        """Result `pick` of `colorize`, without the work for the others."""
        edits = (hints, strokes, links, scribbles, reference)
        return self._results([check_settings(pick=pick)[3]], seed, diversity, saturation, *edits)[0]

    def affinity(self, x: float, y: float) -> np.ndarray:
        """How far a hint at (x, y) would move each place toward its color: a map in 0..1."""
        return self._guidance.affinity(self._place(x, y))

    def uncertainty(self, hints: Iterable[Hint] = ()) -> np.ndarray:
        """A map of how unsure each place's color is, given `hints`, in the G-CRF's own units."""
        return self._guidance.uncertainty(self._checked(hints)[0])

    def suggest(self, hints: Iterable[Hint] = ()) -> Suggestion:
        """The most useful place for the next hint, with a few likely colors there."""
        return self._guidance.suggest(self._checked(hints)[0])

    def likely_colors(self, x: float, y: float) -> list[str]:
        """A few hex colors that (x, y) may have had, the likeliest first."""
        return self._guidance.likely_colors(self._place(x, y))

    def explain(self, places: Sequence[Point]) -> Explanation:
        """The parts of the paper's figures; for `tfgcrf explain`."""
        similarity = [self._guidance.similarity(self._place(*place)) for place in places]
        fields = self._model.sample(self._canvas.scene, tf.constant(0), tf.constant(1))
        unary, smoothed = (self._result(self._canvas.colors(field), tuple) for field in fields)
        return Explanation(unary, smoothed, similarity)

    def _results(
        self, picks: Iterable[int], seed: int, diversity: float, saturation: float, *edits: Any
    ) -> list[Result]:
        seed, diversity, saturation, _ = check_settings(seed, diversity, saturation)
        hints, strokes, links = self._checked(*edits[:3])
        scribbles, reference, notes = self._attachments.prepare(*edits[3:])
        editing = Editing(self._canvas, hints, strokes, links, scribbles, reference)
        # A second Editing, so that a result does not keep the first one's solves alive.
        gamut_notes = Editing(self._canvas, hints, strokes).notes
        all_notes = cache(lambda: (*notes, *gamut_notes()))
        mean, results = self._canvas.scene.mean, []
        for pick in picks:
            own = self._coloring(seed if pick else 0, pick) if diversity else mean
            cells = saturation * (mean + diversity * (own - mean))
            results.append(self._result(editing.colors(cells), all_notes))
        return results

    def _result(self, colors: Colors, notes: Callable[[], tuple[str, ...]]) -> Result:
        return Result(self._picture, colors, self._provenance, self._gray_within, notes)

    def _checked(
        self, hints: Any, strokes: Any = (), links: Any = ()
    ) -> tuple[tuple[Hint, ...], tuple[Stroke, ...], tuple[Link, ...]]:
        hints, strokes, links = check_edits(hints, strokes, links)
        for hint in hints:
            self._require_inside("the hint at", (hint.x, hint.y))
        for link in links:
            for end in (link.start, link.end):
                self._require_inside("the link's end", end)
        for stroke in strokes:  # a hand may run over the edge, but not miss the photo
            if not any(map(self._contains, stroke.points)):
                self._require_inside("the stroke from", stroke.points[0])
        return hints, strokes, links

    def _place(self, x: float, y: float) -> Point:
        checked = Hint(x, y, "gray")
        self._require_inside("the place", (checked.x, checked.y))
        return checked.x, checked.y

    def _contains(self, point: Point) -> bool:
        width, height = self.size
        return 0 <= point[0] < width and 0 <= point[1] < height

    def _require_inside(self, what: str, point: Point) -> None:
        if not self._contains(point):
            raise InputError(
                f"{what} ({point[0]:g}, {point[1]:g}) is outside the photo, "
                f"which is {self.size[0]}×{self.size[1]} pixels"
            )


def _coloring(model: ColorModel, canvas: Canvas, seed: int, index: int) -> tf.Tensor:
    return model.coloring(canvas.scene, tf.constant(seed), tf.constant(index))


def _gray_within(gray: np.ndarray, max_side: int) -> np.ndarray:
    if max_side < 1:
        raise InputError(f"max_side must be at least 1, not {max_side}")
    if max(gray.shape) <= max_side:
        return gray
    return np.rint(shrink(tf.constant(gray), max_side).numpy()).clip(0, 65535).astype(np.uint16)
