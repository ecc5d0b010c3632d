"""What a person should know of their edits."""

from collections.abc import Sequence

import numpy as np

from tfgcrf.colorizer.edits import ERASE, Mark, Point, to_hex
from tfgcrf.colorizer.edits.checks import Move
from tfgcrf.colorizer.observations.paint import ab_of
from tfgcrf.colorizer.observations.squares import pixels_at
from tfgcrf.colorizer.observations.working_copy import WorkingCopy
from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.imaging.lab_ops import colorize_pixels
from tfgcrf.notes import Kind, Note

_MET = 2.0  # a/b distance within which a color counts as the one asked for
_MOST_NOTES = 3


def gamut_notes(copy: WorkingCopy, marks: Sequence[Mark], on_photo: Move) -> list[Note]:
    """Which colors sRGB cannot show at the lightness where they were put."""
    asked = [(m.points[len(m.points) // 2], m.rgb) for m in marks if m.color != ERASE]
    if not asked:
        return []
    wanted = ab_of([rgb for _, rgb in asked]).astype(np.float32)
    gray = copy.gray.numpy()[pixels_at(copy, [point for point, _ in asked])]
    shown = colorize_pixels(gray, *wanted.T).numpy()
    missed = np.flatnonzero(np.linalg.norm(rgb_to_lab(shown)[:, 1:] - wanted, axis=1) > _MET)
    notes = [
        _too_vivid(to_hex(asked[i][1]), on_photo(asked[i][0]), to_hex(np.rint(255 * shown[i])))
        for i in missed[-_MOST_NOTES:]
    ]
    if len(missed) > _MOST_NOTES:
        notes.append(Note(f"the same goes for {len(missed) - _MOST_NOTES} more", Kind.TOO_VIVID))
    return notes


def empty_outline_notes(marks: Sequence[Mark], on_photo: Move) -> list[Note]:
    """For marks whose outlines cover none of the photo."""
    places = [on_photo(mark.points[0]) for mark in marks[-_MOST_NOTES:]]
    text = "the edit at {} did nothing: its outline covers none of the photo"
    return [Note(text.format(_place(place)), Kind.EMPTY_OUTLINE, place) for place in places]


def _too_vivid(asked: str, place: Point, fitting: str) -> Note:
    text = (
        f"{asked} at {_place(place)} is more vivid than sRGB can show at the photo's lightness "
        f"there; the nearest color of its hue that fits is {fitting}"
    )
    return Note(text, Kind.TOO_VIVID, place, fitting)


def _place(point: Point) -> str:
    return f"({point[0]:.0f}, {point[1]:.0f})"
