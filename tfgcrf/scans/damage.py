"""Repair of each print where it lies. The networks see it upright, and the ground stays."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import cv2
import numpy as np

from tfgcrf.imaging.picture import Picture
from tfgcrf.notes import Kind, Note
from tfgcrf.repair.finding import GLANCE_SIDE, find_damage, is_plainly_damaged
from tfgcrf.repair.levels import disk
from tfgcrf.repair.mending import Mender
from tfgcrf.repair.settings import RepairSettings, RepairStroke
from tfgcrf.scans.placement import Placement, Size, compose, fitted, resizing, size_of

REPAIR_NOTES = Kind.MUCH_DAMAGE, Kind.LOST_FEATURE
_DAMAGED = Note(
    "it looks cracked or scratched; --repair (repair=True in Python) can mend that", Kind.DAMAGED
)


class Repairer:
    """Repairs one picture, under any settings.

    Args:
        picture: Before repair.
        frame: Where that lies on the file's page.
        page: The page's size.
        views: The picture's prints, upright, on the page.
        writing: A small uint8 map of the picture, above 0 on ink and on the backs of prints.
    """

    def __init__(
        self,
        picture: Picture,
        frame: Placement,
        page: Size,
        views: Iterable[Placement],
        writing: np.ndarray | None,
    ) -> None:
        self.picture, self._frame, self._page = picture, frame, page
        self._prints = [view.seen_from(frame) for view in views]
        self._menders = [
            Mender(_upright(picture.gray, each), partial(_damage_of, each, picture.size, writing))
            for each in self._prints
        ]

    def damage(self) -> np.ndarray:
        """uint8, of the picture's size."""
        nothing = np.broadcast_to(np.uint8(0), self.picture.gray.shape)
        return self._laid_on(nothing, (mender.damage for mender in self._menders))

    def repaired(self, settings: RepairSettings | None) -> tuple[Picture, list[Note]]:
        """With no `settings` the picture stays as it is."""
        if settings is None:
            return self.picture, []
        notes = {}

        def mended(print_: Placement, mender: Mender) -> np.ndarray:
            grid = _around(print_, self.picture.size)
            from_page = compose(grid.matrix, self._frame.matrix)
            to_grid = compose(from_page, resizing(settings.size or self._page, self._page))
            result = mender.mend(settings.amount, _moved(settings.strokes, to_grid))
            for note in result.notes:
                notes[note.kind] = Note(note, note.kind, note.place and grid.page_place(note.place))
            return result.gray

        gray = self._laid_on(self.picture.gray, map(mended, self._prints, self._menders))
        return replace(self.picture, gray=gray, repaired=True), [*notes.values()]

    def with_stroke(self, settings: RepairSettings, stroke: RepairStroke) -> RepairSettings:
        """`stroke` is in the picture's pixels."""
        earlier = _moved(settings.strokes, resizing(settings.size or self._page, self._page))
        strokes = *earlier, *_moved([stroke], self._frame.inverse)
        return replace(settings, size=self._page, strokes=strokes)

    @cached_property
    def damage_notes(self) -> list[Note]:
        """One if a quick look shows plain damage."""
        small = (each.resized(fitted(each.size, GLANCE_SIDE)) for each in self._prints)
        glances = (each.cut(self.picture.gray, cv2.INTER_LINEAR) for each in small)
        return [_DAMAGED] * (not self.picture.in_color and any(map(is_plainly_damaged, glances)))

    def _laid_on(self, ground: np.ndarray, uprights: Iterable[np.ndarray]) -> np.ndarray:
        """A new picture of `ground` with each print on it. This undoes `_upright`."""
        page, size = ground, size_of(ground)
        for print_, upright in zip(self._prints, uprights, strict=True):
            part = np.rot90(upright, print_.quarter_turns)
            if part.shape == page.shape and print_.is_on_grid(size):
                page = np.ascontiguousarray(part)
                continue
            page = page.copy() if page is ground or not page.flags.writeable else page
            left, top, right, bottom = bounds = print_.bounds(size)
            np.copyto(page[top:bottom, left:right], part, where=print_.covers(*bounds))
        return page


def _damage_of(
    print_: Placement, picture: Size, writing: np.ndarray | None, upright: np.ndarray
) -> np.ndarray:
    """The finder sees only gray, in which a pen's stroke can pass for a scratch."""
    damage = find_damage(upright)
    if writing is not None:
        with_rim = cv2.resize(cv2.dilate(writing, disk(2)), picture)
        damage[_upright(with_rim, print_) > 0] = 0
    return damage


def _moved(strokes: Sequence[RepairStroke], affine: np.ndarray) -> list[RepairStroke]:
    scale = float(np.sqrt(np.linalg.det(affine[:, :2])))
    paths = (np.array(each.points) @ affine[:, :2].T + affine[:, 2] for each in strokes)
    return [
        replace(each, points=tuple(map(tuple, path.round(2).tolist())), radius=scale * each.radius)
        for each, path in zip(strokes, paths, strict=True)
    ]


def highest_in_cells(marks: np.ndarray, side: int) -> np.ndarray:
    """A float32 map, `side` long. Each cell has its highest mark, so that thin lines show."""
    scale = side / max(marks.shape)
    for axis, length in enumerate(marks.shape):
        cells = max(1, round(scale * length))
        marks = np.maximum.reduceat(marks, np.arange(cells) * length // cells, axis)
    return marks.astype(np.float32)


def _around(print_: Placement, page: Size) -> Placement:
    """The page's own pixels around a print, turned by quarters: none is resampled."""
    box = np.array(print_.bounds(page)) - 0.5
    return Placement.from_box(0, box).turned(90 * print_.quarter_turns)


def _upright(page: np.ndarray, print_: Placement) -> np.ndarray:
    """A view of the pixels of `_around`."""
    left, top, right, bottom = print_.bounds(size_of(page))
    return np.rot90(page[top:bottom, left:right], -print_.quarter_turns)
