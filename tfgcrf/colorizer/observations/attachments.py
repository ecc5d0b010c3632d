"""Edits that are pictures themselves: scribbles and a reference photo."""

from collections.abc import Callable
from typing import Any, NamedTuple

import cv2
import numpy as np

from tfgcrf.colorizer.edits import Edits
from tfgcrf.colorizer.edits.value import SHAPE_TOLERANCE
from tfgcrf.colorizer.observations.observed import ObservedColors
from tfgcrf.colorizer.observations.reference import Borrowed, observe_reference
from tfgcrf.colorizer.observations.scribbles import find_scribbles
from tfgcrf.colorizer.observations.working_copy import WorkingCopy
from tfgcrf.errors import InputError, errors_named
from tfgcrf.imaging.picture import ImageSource
from tfgcrf.imaging.reading import read_colors
from tfgcrf.imaging.render import WORKING_SIDE
from tfgcrf.model.base import ColorModel
from tfgcrf.notes import Kind, Note


class Attached(NamedTuple):
    scribbles: np.ndarray | None  # an overlay [h,w,3]
    reference: ObservedColors | None
    notes: list[Note]


class Attachments:
    """Prepares them for one photo. The last of each kind given as bytes is remembered."""

    def __init__(self, model: ColorModel, copy: WorkingCopy) -> None:
        self._model, self._copy = model, copy
        self._last: dict[str, tuple[bytes, Any]] = {}

    def prepare(self, edits: Edits) -> Attached:
        scribbles, reference = edits.scribbles, edits.reference
        paint = self._prepared("scribbles", scribbles, self._paint)
        observed, note = self._prepared("reference", reference, self._observe) or (None, None)
        notes = []
        if scribbles is not None and paint is None:
            notes.append(Note("no painted strokes were found in the scribbles", Kind.SCRIBBLES))
        if note:
            notes.append(Note(note, Kind.REFERENCE))
        return Attached(paint, observed, notes)

    def _prepared(self, kind: str, source: ImageSource | None, prepare: Callable) -> Any:
        if source is None:
            return None
        last = self._last.get(kind)
        if last and isinstance(source, bytes) and source == last[0]:
            return last[1]
        with errors_named(kind):
            prepared = prepare(read_colors(source, max_side=WORKING_SIDE))
        if isinstance(source, bytes):  # a path or an array may change behind our back
            self._last[kind] = (source, prepared)
        return prepared

    def _paint(self, rgba: np.ndarray) -> np.ndarray | None:
        gray = self._copy.gray.numpy()
        (height, width), (rows, columns) = gray.shape, rgba.shape[:2]
        rounding = 1 / min(height, width) + 1 / min(rows, columns)
        if abs(np.log(width * rows / (height * columns))) > SHAPE_TOLERANCE + rounding:
            raise InputError(
                f"they must have the photo's shape, {width / height:.2f} times as wide as high, "
                f"but are {columns / rows:.2f} times"
            )
        if (rows, columns) != gray.shape:  # the nearest pixel, so that no diluted colors appear
            rgba = cv2.resize(rgba, (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
        mask, ab = find_scribbles(rgba, gray)
        return np.dstack([ab * mask[..., None], mask]).astype(np.float32) if mask.any() else None

    def _observe(self, rgba: np.ndarray) -> Borrowed:
        return observe_reference(self._model, self._copy, rgba.astype(np.float32) / 255)
