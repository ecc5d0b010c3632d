"""The edits of a whole file: a file is pages, and a page is prints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from tfgcrf.colorizer.edits.checks import Point, check_points, is_sequence, store
from tfgcrf.colorizer.edits.value import Edits, check_size
from tfgcrf.errors import InputError
from tfgcrf.notes import Kind, Note
from tfgcrf.repair.settings import RepairSettings
from tfgcrf.scans.settings import Opening, PrintSettings, ScanSettings

SAMPLE_MAY_DIFFER = Note(
    "its edits do not hold the coloring that was chosen, so the sample may differ from that one",
    Kind.OTHER_MODEL,
)


@dataclass(frozen=True)
class PrintEdits(PrintSettings):
    """One print's edits, in its own pixels: as it is cut out, and turned by `rotate`."""

    edits: Edits = field(default_factory=Edits)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.corners is not None:
            store(self, corners=check_corners(self.corners))


@dataclass(frozen=True, kw_only=True)
class PageEdits:
    """All that makes one result of a page, or of any print that is cut from it.

    Attributes:
        scan: How the page is opened.
        size: That of the page in its file, on which the prints' corners were taken.
        repair: The amount and the strokes, which act if `scan.repair` is on.
        whole: In the pixels of the page as it is shown. These are all the edits of an ordinary
            photo. On a page of prints, each mark acts on the print that it lies on, and the
            settings hold for the prints that have no edits of their own.
        prints: The edits of single prints.
        done: Whether the person has marked the page as finished.
    """

    scan: ScanSettings = field(default_factory=ScanSettings)
    size: tuple[int, int] | None = None
    repair: RepairSettings = field(default_factory=RepairSettings)
    whole: Edits = field(default_factory=Edits)
    prints: Sequence[PrintEdits] = ()
    done: bool = False

    def __post_init__(self) -> None:
        store(self, size=None if self.size is None else check_size(self.size))
        store(self, prints=tuple(self.prints))

    @property
    def all_edits(self) -> list[Edits]:
        return [self.whole, *(each.edits for each in self.prints)]

    @property
    def opening(self) -> Opening:
        """Equal for edits that one opened `Photo` can take."""
        prints = tuple(
            PrintSettings(corners=p.corners, number=p.number, rotate=p.rotate, restore=p.restore)
            for p in self.prints
            if p.rotate or p.restore
        )
        repair = self.repair if self.scan.repair else RepairSettings()
        return Opening(self.scan, prints, self.size if prints else None, repair)

    @property
    def is_empty(self) -> bool:
        """Whether they ask for nothing but the model's pick."""
        return self.opening == Opening() and all(each.is_empty for each in self.all_edits)

    @property
    def lacks_colorings(self) -> bool:
        """Whether a person's choice rests on weights that they do not name."""
        return not self.is_empty and not any(each.coloring for each in self.all_edits)

    def with_options(self, **options: Any) -> Self:
        """With these fields of `Edits` or `ScanSettings` set, on every print.

        Scribbles are painted on the page, so they go to the page's edits alone.
        """
        scan = {f.name: options.pop(f.name) for f in fields(ScanSettings) if f.name in options}
        of_prints = options | {"scribbles": None} if "scribbles" in options else options
        prints = [
            replace(
                each,
                edits=replace(each.edits, **of_prints),
                restore=each.restore and "restore" not in scan,
            )
            for each in self.prints
        ]
        whole = replace(self.whole, **options)
        return replace(self, scan=replace(self.scan, **scan), whole=whole, prints=prints)


@dataclass(frozen=True)
class EditsFile:
    pages: Mapping[int, PageEdits] = field(default_factory=dict)  # by their numbers, from 1

    def page(self, number: int) -> PageEdits:
        return self.pages.get(number, PageEdits())

    def with_page(self, number: int, edits: PageEdits) -> Self:
        return replace(self, pages={**self.pages, number: edits})


def check_corners(corners: Any) -> tuple[Point, ...]:
    if is_sequence(corners) and len(corners) == 4:
        checked = check_points(corners, "corners")
        sides = np.subtract([checked[1], checked[3]], checked[0])
        if np.linalg.det(sides) > 1e-6 * np.square(sides).sum():
            return checked
    raise InputError("corners must be four places, clockwise from the print's top left")
