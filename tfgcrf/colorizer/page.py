"""The prints that a photo shows. Each is colored alone, upright and filling the model's frame."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from tfgcrf.colorizer.coloring import Coloring
from tfgcrf.colorizer.dividing import GROUND, Divider
from tfgcrf.colorizer.edits import ERASE, Edits, PageEdits, Point
from tfgcrf.colorizer.edits.value import require_same_shape
from tfgcrf.colorizer.guidance import MAP_SIDE
from tfgcrf.colorizer.page_coloring import PageColoring, page_map
from tfgcrf.colorizer.page_links import hints_for_links
from tfgcrf.colorizer.print import Print
from tfgcrf.colorizer.storing import Storage
from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.imaging.picture import ImageSource
from tfgcrf.imaging.reading import read_colors
from tfgcrf.imaging.render import WORKING_SIDE
from tfgcrf.model.base import ColorModel
from tfgcrf.notes import Kind
from tfgcrf.scans.page import Scan
from tfgcrf.scans.placement import fitted, reduced, size_of

_VIEW_SIDE = 3072  # a larger print is colored at this size, which bounds a page's memory
_RESULT_SIDE = 2048  # of the copy from which an earlier result's colors are read

Shares = Mapping[int, Edits]  # by the prints' indices, each in its print's pixels


class Page:
    """An ordinary photo is a page with one print, which covers it.

    The ground between prints has no color of its own, and the networks see it only once an edit or
    a question lands on it.

    Attributes:
        prints: By their indices in the page's reading order.
        views: Where each print lies on the photo, with the ground if any shows.
    """

    def __init__(
        self, model: ColorModel, model_id: str, scan: Scan, crf: bool, ahead: Print | None = None
    ) -> None:
        """`ahead` was made of the whole picture before the scan was known. It may not fit."""
        self.divider, self._scan = Divider(scan), scan
        gray, frame = scan.surface.tones(scan.picture.gray), scan.frame
        self._grids = {GROUND: frame} if scan.shows_ground else {}
        for index, view in scan.views.items():
            fills = view.is_same(frame)
            self._grids[index] = frame if fills else view.resized(fitted(view.size, _VIEW_SIDE))
        self.views = {index: grid.seen_from(frame) for index, grid in self._grids.items()}
        self.prints: dict[int, Print] = {}
        self._storage: dict[int, Storage] = {}
        for index in scan.views:
            grid, view = self._grids[index], self.views[index]
            seen = gray if grid is frame else view.cut(gray)
            own = (
                ahead if ahead and ahead.gray is seen else Print(model, seen, crf, view.page_place)
            )
            self.prints[index] = own
            self._storage[index] = Storage(own, grid, scan.layout.size, model_id)
        self._make_ground = cache(partial(Print, model, gray, crf))
        self._ground_lock = threading.Lock()

    def __getitem__(self, index: int) -> Print:
        if index != GROUND:
            return self.prints[index]
        with self._ground_lock:
            return self._make_ground()

    def locate(self, point: Point) -> tuple[int, Point]:
        """The print under a place of the photo, and the place in that print's pixels."""
        index = min(self.prints)
        if self._scan.shows_ground:
            index = int(self.divider.owners([point], self._scan.frame)[0])
        return index, self.views[index].nearest_place(point)

    def map(self, maps: Mapping[int, np.ndarray]) -> np.ndarray:
        """A map of the photo from those of some prints or of the ground, with 0 elsewhere."""
        parts = [(view, maps.get(index)) for index, view in self.views.items()]
        return page_map(self._scan.picture.size, parts, MAP_SIDE)

    def shares(self, edits: Edits | PageEdits) -> Shares:
        return self.divider.shares(edits, self._grids)

    def solve(self, edits: Edits | PageEdits, picks: Sequence[int | None]) -> list[PageColoring]:
        """A pick of None leaves each print its own."""
        shares = dict(self.shares(edits))
        across: list[Point] = []
        if ground := shares.get(GROUND):
            ends = ground.link_ends
            on_print = self.divider.owners(ends, self._scan.frame).reshape(-1, 2).max(1) != GROUND
            across = [end for end, on in zip(ends, on_print.repeat(2), strict=True) if on]
            links = [link for link, on in zip(ground.links, on_print, strict=True) if not on]
            shares[GROUND] = replace(ground, links=links)
        if not across:
            return self._solve(shares, picks)
        return [self._solve(self._linked(shares, across, pick), [pick])[0] for pick in picks]

    def with_colorings(self, edits: PageEdits, result: ImageSource | None) -> PageEdits:
        """Of the edits themselves, or of an earlier result of theirs."""
        edits = self.divider.divided(edits)
        shares, entries, whole = self.shares(edits), list(edits.prints), edits.whole
        colors = {} if result is None else self._cut_result(result)
        for index, storage in self._storage.items():
            own = shares[index]
            stored = storage.store_result(own, colors[index]) if colors else storage.store(own)
            if (number := self.divider.own_entry(edits, index)) is None:
                whole = replace(whole, coloring=stored)
            else:
                entry = entries[number]
                entries[number] = replace(entry, edits=replace(entry.edits, coloring=stored))
        return replace(edits, whole=whole, prints=entries)

    def _cut_result(self, result: ImageSource) -> dict[int, np.ndarray]:
        rgb, size = read_colors(result, _RESULT_SIDE)[..., :3], self._scan.picture.size
        require_same_shape(size_of(rgb), size)
        views = {i: self.views[i].on_resized_page(size, size_of(rgb)) for i in self.prints}
        return {index: reduced(view.cut(rgb), WORKING_SIDE) for index, view in views.items()}

    def _solve(self, shares: Shares, picks: Sequence[int | None]) -> list[PageColoring]:
        solved = []
        for index, each in self.prints.items():
            own = shares[index]
            own_picks = [own.pick or 0 if pick is None else pick for pick in picks]
            solved.append(each.solve(own, own_picks, self._storage[index].chosen(own)))
        ground: Coloring | None = None
        if (own := shares.get(GROUND, Edits())) and any(m.color != ERASE for m in own.marks):
            marks_alone = replace(own, saturation=0, warmth=0, diversity=0, reference=None)
            (ground,) = self[GROUND].solve(marks_alone, [0])
        size, views = self._scan.picture.size, [self.views[index] for index in self.prints]
        attached = [_attached(shares[index]) for index in self.prints]
        return [
            PageColoring(size, list(zip(views, colorings, strict=True)), ground, attached)
            for colorings in zip(*solved, strict=True)
        ]

    def _linked(self, shares: Shares, ends: Sequence[Point], pick: int | None) -> Shares:
        """With hints in place of the links between prints, whose `ends` are on the photo."""
        bare = {
            index: replace(own, hints=(), strokes=(), links=(), scribbles=None)
            for index, own in shares.items()
        }
        colors = (self._lab_at(self._solve(each, [pick])[0], ends) for each in (shares, bare))
        added = self.shares(Edits(hints=hints_for_links(np.array(ends), *colors)))
        return {i: replace(own, hints=(*own.hints, *added[i].hints)) for i, own in shares.items()}

    def _lab_at(self, page: PageColoring, points: Sequence[Point]) -> np.ndarray:
        colorings = {i: coloring for i, (_, coloring) in zip(self.prints, page.parts, strict=True)}
        lab = np.tile(np.array([50.0, 0, 0]), (len(points), 1))
        on, places = map(np.array, zip(*map(self.locate, points), strict=True))
        for index in np.unique(on).tolist():
            if coloring := colorings.get(index, page.ground):
                gray = self[index].gray
                rgb = coloring.render(reduced(gray, WORKING_SIDE))
                x, y = (places[on == index] * size_of(rgb) / size_of(gray)).astype(int).T
                lab[on == index] = rgb_to_lab(rgb[y, x])
        return lab


def _attached(edits: Edits) -> set[Kind]:
    pictures = {Kind.SCRIBBLES: edits.scribbles, Kind.REFERENCE: edits.reference}
    return {kind for kind, picture in pictures.items() if picture is not None}
