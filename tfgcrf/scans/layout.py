"""Where a page's prints lie, and which of them a person's settings speak of."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.scans.placement import Placement, Size, resizing
from tfgcrf.scans.settings import PrintSettings

_SAME_PRINT = 0.5  # intersection over union


@dataclass(frozen=True, eq=False)
class Layout:
    """Places are pixels of the page as its file holds it."""

    size: Size
    prints: Sequence[Placement]  # upright, in reading order; an ordinary photo is its only print
    has_ground: bool  # whether the prints lie on something, such as a scanner's glass

    def require_print(self, number: int) -> None:
        if number > len(self.prints):
            found = f"{len(self.prints)} prints were" if self.prints[1:] else "one print was"
            raise InputError(f"there is no print {number}: only {found} found")

    def locate(self, settings: PrintSettings, size: Size | None) -> tuple[Placement, int | None]:
        """The grid that `settings` describe, and the index of the print that lies there now.

        `size` is that of the scan on which their corners were taken, if it is known.
        """
        if settings.corners is None:
            assert settings.number
            self.require_print(settings.number)
            return self.prints[settings.number - 1].turned(settings.rotate), settings.number - 1
        to_page = resizing(size or self.size, self.size)
        stored = Placement.from_corners(np.array(settings.corners) @ to_page[:, :2] + to_page[:, 2])
        overlaps = [stored.overlap(each) for each in self.prints]
        index = int(np.argmax(overlaps))
        if overlaps[index] < _SAME_PRINT:
            return stored.turned(settings.rotate), None
        found = self.prints[index].turned_like(stored)
        return (found if found.is_same(stored) else stored).turned(settings.rotate), index

    def cuts(
        self, settings: Sequence[PrintSettings], size: Size | None, page_rotation: int
    ) -> list[Placement]:
        """Each print, turned as the person wants it cut out."""
        cuts = list(self.prints)
        # A person who turned a page of one print has said which way is up. Several prints may lie
        # each its own way, so they stay as they were found.
        if page_rotation and len(cuts) == 1:
            cuts[0] = cuts[0].turned(page_rotation - 90 * cuts[0].quarter_turns)
        for each in settings:
            if each.rotate:
                grid, index = self.locate(each, size)
                if index is not None:
                    cuts[index] = self.prints[index].turned_like(grid)
        return cuts
