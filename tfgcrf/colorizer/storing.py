"""Between a print's colors and the `StoredColoring` of its edits.

Under the weights that drew the sample, the edits alone give the picture. Under others, the stored
sample stands in for theirs. Weights also differ in how they spread a plain mark, so the field under
those marks is stored too, and serves for as long as marks are only added.
"""

import hashlib
import json
from dataclasses import dataclass, replace

import cv2
import numpy as np

from tfgcrf.colorizer.edits import Edits, Point
from tfgcrf.colorizer.edits.stored import (
    MAX_FIELD_SIDE,
    Edited,
    StoredColoring,
    decode_field,
    encode_field,
)
from tfgcrf.colorizer.fields import Chosen, field_of
from tfgcrf.colorizer.print import Print, warmth_of
from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.imaging.render import WORKING_SIDE
from tfgcrf.scans.placement import Placement, Size, fitted, reduced, size_of

_SAME_PLACE = 0.003  # of the page's side
_SAME_PICTURE = 0.7  # mean distance in a/b; saving as a JPEG makes about half of that
_HIDDEN = 0.8  # under a layer this opaque, a result does not tell the colors


@dataclass(frozen=True)
class Storage:
    """For one print. Edits are in its own pixels."""

    print: Print
    grid: Placement  # of the print, on the file's page
    page_size: Size
    model_id: str

    def chosen(self, edits: Edits) -> Chosen | None:
        """The stored coloring, if it is of these edits' sample and other weights drew it."""
        stored = _of_this_sample(edits)
        if stored is None or stored.model == self.model_id:
            return None
        sample, edited = self._on_grid(stored, stored.sample), stored.edited
        if edited and self._tells(edited, edits):
            return Chosen(stored.pick, sample, self._on_grid(stored, edited.field), edited.counts)
        return Chosen(stored.pick, sample, None, (0, 0, 0))

    def store(self, edits: Edits) -> StoredColoring:
        stored = _of_this_sample(edits)
        if stored and self._is_current(stored, edits):
            return stored
        chosen, pick = self.chosen(edits), edits.pick or 0
        sample = chosen.sample if chosen else self._field(Edits(seed=edits.seed), pick, None)
        edited = self._field(edits, pick, chosen) if _needs_model(edits) else None
        model = stored.model if stored else self.model_id
        return self._stored(edits, model, sample, edited)

    def store_result(self, edits: Edits, rgb: np.ndarray) -> StoredColoring:
        """From `rgb` [H,W,3], the picture that these edits once gave, under whatever weights."""
        edits = replace(edits, coloring=None)
        (coloring,) = self.print.solve(edits, [edits.pick or 0])
        own = field_of(self.print.copy, coloring.colors.fit)

        def small(picture: np.ndarray) -> np.ndarray:
            return cv2.resize(picture, size_of(own), interpolation=cv2.INTER_AREA)

        gray = reduced(self.print.gray, WORKING_SIDE)
        then, now = (small(rgb_to_lab(each)[..., 1:]) for each in (rgb, coloring.render(gray)))
        if np.linalg.norm(then - now, axis=-1).mean() < _SAME_PICTURE:
            return self.store(edits)
        layers = coloring.stack.overlay(gray, slice(None)) if coloring.stack else None
        if layers is not None:  # they are laid over the field again, so they must come off it
            colors, opacity = np.split(small(np.dstack(list(layers))), [2], -1)
            below = (then - colors) / (1 - np.minimum(opacity, _HIDDEN))
            then = np.where(opacity < _HIDDEN, below, own)
        sample = (then - warmth_of(edits)) / edits.saturation if edits.saturation else then
        return self._stored(edits, "", sample, then if _needs_model(edits) else None)

    def _field(self, edits: Edits, pick: int, chosen: Chosen | None) -> np.ndarray:
        return field_of(self.print.copy, self.print.solve(edits, [pick], chosen)[0].colors.fit)

    def _stored(
        self, edits: Edits, model: str, sample: np.ndarray, edited: np.ndarray | None
    ) -> StoredColoring:
        corners = tuple((x, y) for x, y in self._shares(self.grid.corners).round(6).tolist())
        stored = StoredColoring(model, edits.seed, edits.pick or 0, corners, _encoded(sample))
        if edited is None:
            return stored
        counts = _counts(edits)
        told = Edited(_encoded(edited), counts, _digest(edits, counts), self._sum(edits, counts))
        return replace(stored, edited=told)

    def _is_current(self, stored: StoredColoring, edits: Edits) -> bool:
        if stored.edited is None:
            return not _needs_model(edits)
        return stored.edited.counts == _counts(edits) and self._tells(stored.edited, edits)

    def _tells(self, edited: Edited, edits: Edits) -> bool:
        """Whether the edits begin with those that it shows."""
        moved = np.subtract(self._sum(edits, edited.counts), edited.place_sum)
        return _digest(edits, edited.counts) == edited.digest and abs(moved).max() < _SAME_PLACE

    def _sum(self, edits: Edits, counts: tuple[int, int, int]) -> Point:
        (hints, strokes), links = edits.plain_marks, edits.links
        paths = [hint.points for hint in hints[: counts[0]]]
        paths += [stroke.points for stroke in strokes[: counts[1]]]
        paths += [(link.start, link.end) for link in links[: counts[2]]]
        centers = np.reshape([np.mean(path, 0) for path in paths], (-1, 2))
        x, y = self._shares(self.grid.to_page(centers)).sum(0).round(6).tolist()
        return x, y

    def _shares(self, places: np.ndarray) -> np.ndarray:
        return (places + 0.5) / self.page_size

    def _on_grid(self, stored: StoredColoring, png: bytes) -> np.ndarray:
        """The field's part that covers the print, which may have been turned or found anew."""
        field = decode_field(png)
        corners = np.multiply(stored.corners, self.page_size) - 0.5
        own_corners = Placement.from_corners(corners, size_of(field)).to_print(self.grid.corners)
        part = Placement.from_corners(own_corners)
        return part.resized(fitted(part.size, MAX_FIELD_SIDE)).cut(field, cv2.INTER_LINEAR)


def _of_this_sample(edits: Edits) -> StoredColoring | None:
    stored, pick = edits.coloring, edits.pick or 0
    return (
        stored
        if stored and stored.pick == pick and (stored.seed == edits.seed or not pick)
        else None
    )


def _needs_model(edits: Edits) -> bool:
    """Whether the sample alone does not give the field."""
    attached = edits.scribbles is not None or edits.reference is not None
    return attached or edits.diversity != 1 or any(_counts(edits))


def _counts(edits: Edits) -> tuple[int, int, int]:
    hints, strokes = edits.plain_marks
    return len(hints), len(strokes), len(edits.links)


def _digest(edits: Edits, counts: tuple[int, int, int]) -> str:
    hints, strokes = edits.plain_marks
    parts = [
        [edits.diversity, edits.saturation, edits.warmth, edits.reference_strength],
        [[hint.rgb, hint.strength] for hint in hints[: counts[0]]],
        [[s.erases or s.rgb, s.strength, len(s.points)] for s in strokes[: counts[1]]],
        len(edits.links[: counts[2]]),
        [
            _hash(f) if isinstance(f, bytes) else f is None
            for f in (edits.scribbles, edits.reference)
        ],
    ]
    return _hash(json.dumps(parts).encode())


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _encoded(field: np.ndarray) -> bytes:
    return encode_field(reduced(field.astype(np.float32), MAX_FIELD_SIDE))
