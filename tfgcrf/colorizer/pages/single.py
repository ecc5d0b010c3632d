"""One picture that is upright and fills the model's frame."""

import threading
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.edits import Edits, Hint, Outline, Point
from tfgcrf.colorizer.guidance import Guidance, Suggestion
from tfgcrf.colorizer.solving.solver import Coloring, Solver
from tfgcrf.model.base import ColorModel

if TYPE_CHECKING:
    from tfgcrf.outlines.finder import OutlineFinder


class SinglePicture:
    """Its solver, guidance and outlines. Places are its own pixels, and are taken as checked."""

    def __init__(self, model: ColorModel, gray: np.ndarray, crf: bool) -> None:
        self.gray = gray
        self._solver = Solver(model, gray, crf)
        self._guidance = Guidance(model, self._solver.copy, self._solver.size)
        self._finder: OutlineFinder | None = None
        self._finder_lock = threading.Lock()

    def solve(self, edits: Edits, picks: Iterable[int]) -> list[Coloring]:
        return self._solver.solve(edits, picks)

    def affinity(self, point: Point) -> np.ndarray:
        return self._guidance.affinity(point)

    def similarity(self, point: Point) -> np.ndarray:
        return self._guidance.similarity(point)

    def uncertainty(self, hints: Sequence[Hint]) -> np.ndarray:
        return self._guidance.uncertainty(hints)

    def suggest(self, hints: Sequence[Hint]) -> Suggestion:
        return self._guidance.suggest(hints)

    def likely_colors(self, point: Point) -> list[str]:
        return self._guidance.likely_colors(point)

    def outlines(self, point: Point) -> list[Outline]:
        return [Outline(rings) for rings in self._outline_finder().at(*point, self.affinity(point))]

    def prepare_outlines(self, pause: Callable[[], None] | None) -> None:
        self._outline_finder().prepare(pause)

    @property
    def outlines_ready(self) -> bool:
        return self._finder is not None and self._finder.ready

    @property
    def tokens(self) -> np.ndarray:
        return self._solver.copy.encoded.tokens[0].numpy()

    def sample_before_and_after_crf(self) -> list[Coloring]:
        copy = self._solver.copy
        fields = self._solver.model.sample(copy.encoded, tf.constant(0), tf.constant(1))
        return [Coloring(copy.colors(field)) for field in fields]

    def _outline_finder(self) -> "OutlineFinder":
        from tfgcrf.outlines.finder import OutlineFinder  # plain coloring never pays for it

        with self._finder_lock:
            if self._finder is None:
                self._finder = OutlineFinder(self.gray)
            return self._finder
