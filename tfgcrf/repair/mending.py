"""From a damage map, an amount and a person's strokes to the mended picture."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from tfgcrf.notes import Kind, Note
from tfgcrf.repair.faces import FacePart, face_parts
from tfgcrf.repair.filling import FilledTiles, fill
from tfgcrf.repair.finding import find_damage
from tfgcrf.repair.settings import USUAL_AMOUNT, RepairStroke

_MOST_MARKED = 0.2  # of a picture; more is likelier its grain, texture or screen than damage
_SURE_AMOUNT = 0.05
_WIDEST_LINE = 32767  # that OpenCV draws
_MUCH_MARKED = Note(
    "over a fifth of it looks like damage, which may be its grain or texture; "
    "only the surest damage was repaired",
    Kind.MUCH_DAMAGE,
)
_LOST_PART = "damage has taken an eye or a mouth; it was left as it is, so that no face is made up"


@dataclass(frozen=True)
class Mended:
    gray: np.ndarray  # uint16 [H,W]
    notes: tuple[Note, ...]  # their places are in its pixels


class Mender:
    """Mends an upright uint16 picture. It remembers its work, so a further stroke costs little."""

    def __init__(
        self, gray: np.ndarray, find: Callable[[np.ndarray], np.ndarray] = find_damage
    ) -> None:
        self._gray, self._find = gray, find
        self._filled: FilledTiles = {}
        self._face_parts: tuple[float, list[FacePart]] | None = None  # with their amount

    @property
    def damage(self) -> np.ndarray:
        """The picture's map, as `find_damage` gives it."""
        return np.frombuffer(zlib.decompress(self._packed), np.uint8).reshape(self._gray.shape)

    def mend(self, amount: float = USUAL_AMOUNT, strokes: Sequence[RepairStroke] = ()) -> Mended:
        """Fills what is marked. No other pixel changes.

        Args:
            amount: From 0, which marks nothing, to 1, which marks all that is above 0 in the map.
            strokes: Where to mark, or not to, whatever the map says.
        """
        gray, holes, notes = self._gray, self._marked(amount), []
        if amount > _SURE_AMOUNT and np.count_nonzero(holes) > _MOST_MARKED * holes.size:
            holes = self._marked(_SURE_AMOUNT)
            notes.append(_MUCH_MARKED)
        lost = []
        for part in self._parts(amount, holes):
            if part.is_lost(holes):
                lost.append(part)
            else:
                holes[part.window] &= ~part.own_marks(holes)
        _paint(holes, strokes)
        # A lost part is filled too, and then put back, or its bare paper would bleed into the fill.
        mended = fill(gray, holes, self._filled)
        places: list[tuple[float, float]] = []
        for part in lost:
            healed = np.zeros_like(part.mask)
            _paint(healed, strokes, (part.window[1].start, part.window[0].start))
            np.copyto(mended[part.window], gray[part.window], where=part.with_rim & ~healed)
            if not healed[part.mask].all():
                places.append(part.place)
        notes += [Note(_LOST_PART, Kind.LOST_FEATURE, place) for place in places[:1]]
        return Mended(mended, tuple(notes))

    @cached_property
    def _packed(self) -> bytes:
        """The map is nearly all zeros, and is kept for as long as the photo is open."""
        return zlib.compress(self._find(self._gray).data, 1)

    def _marked(self, amount: float) -> np.ndarray:
        return self.damage > int(255 * (1 - amount)) if amount else np.zeros(self._gray.shape, bool)

    def _parts(self, amount: float, holes: np.ndarray) -> list[FacePart]:
        known = self._face_parts
        if known is None or known[0] != amount:
            known = amount, list(face_parts(self._gray, holes)) if holes.any() else []
            self._face_parts = known
        return known[1]


def _paint(
    mask: np.ndarray, strokes: Sequence[RepairStroke], origin: tuple[int, int] = (0, 0)
) -> None:
    for stroke in strokes:
        points = np.rint(np.array([stroke.points[0], *stroke.points]) - origin).astype(np.int32)
        width = min(max(1, round(2 * stroke.radius)), _WIDEST_LINE)
        cv2.polylines(mask.view(np.uint8), [points], False, (int(stroke.heals),), width)
