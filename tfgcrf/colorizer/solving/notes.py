"""What a person should know of their edits."""

from collections.abc import Sequence

import numpy as np

from tfgcrf.colorizer.edits import ERASE, Mark, Point, to_hex
from tfgcrf.colorizer.solving.paint import ab_of
from tfgcrf.colorizer.solving.squares import pixels_at
from tfgcrf.colorizer.solving.working_copy import WorkingCopy
from tfgcrf.imaging.lab_ops import colorize_pixels, shown_ab

_MET = 2.0  # a/b distance within which a color counts as the one asked for
_MOST_NOTES = 3


def gamut_notes(copy: WorkingCopy, marks: Sequence[Mark]) -> list[str]:
    """Which colors sRGB cannot show at the lightness where they were put."""
    asked = [(m.points[len(m.points) // 2], m.rgb) for m in marks if m.color != ERASE]
    if not asked:
        return []
    wanted = ab_of([rgb for _, rgb in asked]).astype(np.float32)
    gray = copy.gray.numpy()[pixels_at(copy, [point for point, _ in asked])]
    missed = np.flatnonzero(np.linalg.norm(shown_ab(gray, wanted) - wanted, axis=1) > _MET)
    if not len(missed):
        return []
    newest = missed[-_MOST_NOTES:]
    fitting = np.rint(255 * colorize_pixels(gray[newest], *wanted[newest].T).numpy())
    notes = [
        f"{to_hex(asked[i][1])} at {_place(asked[i][0])} is more vivid than sRGB can show at the "
        f"photo's lightness there; the nearest color of its hue that fits is {to_hex(rgb)}"
        for i, rgb in zip(newest, fitting, strict=True)
    ]
    if len(missed) > _MOST_NOTES:
        notes.append(f"the same goes for {len(missed) - _MOST_NOTES} more")
    return notes


def empty_outline_notes(marks: Sequence[Mark]) -> list[str]:
    """For marks whose outlines cover none of the photo."""
    return [
        f"the edit at {_place(mark.points[0])} did nothing: its outline covers none of the photo"
        for mark in marks[-_MOST_NOTES:]
    ]


def _place(point: Point) -> str:
    return f"({point[0]:.0f}, {point[1]:.0f})"
