"""A page whose prints are each shown to the model alone, upright and filling its frame."""

import re
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial

import cv2
import numpy as np

from tfgcrf.colorizer.edits import ERASE, Edits, Hint, Outline, Point, to_hex
from tfgcrf.colorizer.guidance import MAP_SIDE, Suggestion
from tfgcrf.colorizer.pages.coloring import PageColoring
from tfgcrf.colorizer.pages.sharing import (
    GROUND,
    cut_scribbles,
    link_ends,
    moved_to,
    owners,
    share,
    to_view,
)
from tfgcrf.colorizer.pages.single import SinglePicture
from tfgcrf.colorizer.solving.solver import Coloring
from tfgcrf.imaging.color import lab_to_rgb, rgb_to_lab
from tfgcrf.imaging.picture import ImageSource
from tfgcrf.model.base import ColorModel
from tfgcrf.scans.placement import Placement, fitted, reduced, resizing, size_of

_VIEW_SIDE = 3072  # a larger print is colored at this size, which bounds a page's memory
_READING_SIDE = 768  # of the copy from which a link's colors are read
_EDITED = 3.0  # a/b by which edits must move one end of a link for it to decide the color


class Page:
    """As `SinglePicture`, with places in the page's pixels.

    A photo that lies sideways is a page with one print, which covers it. The ground between prints
    has no color of its own, and the networks see it only once an edit or a question lands on it.
    """

    def __init__(
        self, model: ColorModel, gray: np.ndarray, prints: Sequence[Placement], crf: bool
    ) -> None:
        self._size = size_of(gray)
        self._views = [each.resized(fitted(each.size, _VIEW_SIDE)) for each in prints]
        self._prints = [SinglePicture(model, view.cut(gray), crf) for view in self._views]
        self._make_ground = cache(partial(SinglePicture, model, gray, crf))
        self._ground_lock = threading.Lock()
        self._cut_scribbles = partial(cut_scribbles, views=self._views, page=self._size)
        self._remembered_scribbles = lru_cache(maxsize=1)(self._cut_scribbles)

    def solve(self, edits: Edits, picks: Iterable[int]) -> list[PageColoring]:
        ends = link_ends(edits)
        on = owners(self._views, ends).reshape(-1, 2)
        across = ends[on[:, 0] != on[:, 1]]
        if not len(across):
            return self._solve(edits, list(picks))
        return [self._solve(self._linked(edits, across, pick), [pick])[0] for pick in picks]

    def affinity(self, point: Point) -> np.ndarray:
        index, place = self._locate(point)
        return self._page_map({index: self._part(index).affinity(place)})

    def similarity(self, point: Point) -> np.ndarray:
        index, place = self._locate(point)
        return self._page_map({index: self._part(index).similarity(place)})

    def uncertainty(self, hints: Sequence[Hint]) -> np.ndarray:
        shares = enumerate(self._hints_by_print(hints))
        return self._page_map({i: self._prints[i].uncertainty(own) for i, own in shares})

    def suggest(self, hints: Sequence[Hint]) -> Suggestion:
        """The best place on the print that has the most variance left."""
        shares = self._hints_by_print(hints)
        variances = [
            np.square(each.uncertainty(own)).mean() * np.prod(view.size) / view.scale**2
            for each, view, own in zip(self._prints, self._views, shares, strict=True)
        ]
        index = int(np.argmax(variances))
        best = self._prints[index].suggest(shares[index])
        place = self._views[index].to_page(np.array([best.x, best.y]))
        x, y = np.rint(place).clip(0, np.array(self._size) - 1)
        return replace(best, x=int(x), y=int(y))

    def likely_colors(self, point: Point) -> list[str]:
        index, place = self._locate(point)
        return self._part(index).likely_colors(place)

    def outlines(self, point: Point) -> list[Outline]:
        index, place = self._locate(point)
        found = self._part(index).outlines(place)
        if index == GROUND:
            return found
        to_page = self._views[index].to_page
        return [
            Outline([to_page(np.array(ring)).round(2).tolist() for ring in each.polygons])
            for each in found
        ]

    def prepare_outlines(self, pause: Callable[[], None] | None) -> None:
        for each in self._prints:
            each.prepare_outlines(pause)

    @property
    def outlines_ready(self) -> bool:
        return all(each.outlines_ready for each in self._prints)

    @property
    def tokens(self) -> np.ndarray:
        return self._part(GROUND).tokens

    def sample_before_and_after_crf(self) -> list[PageColoring]:
        pairs = [each.sample_before_and_after_crf() for each in self._prints]
        return [
            PageColoring(self._size, list(zip(self._views, colorings, strict=True)))
            for colorings in zip(*pairs, strict=True)
        ]

    def _part(self, index: int) -> SinglePicture:
        if index != GROUND:
            return self._prints[index]
        with self._ground_lock:
            return self._make_ground()

    def _locate(self, point: Point) -> tuple[int, Point]:
        index = int(owners(self._views, [point])[0])
        return index, point if index == GROUND else to_view(self._views[index], point)

    def _hints_by_print(self, hints: Sequence[Hint]) -> list[Sequence[Hint]]:
        shares = share(Edits(hints=hints), self._views)
        return [moved_to(view, shares[index]).hints for index, view in enumerate(self._views)]

    def _scribbles_by_print(self, source: ImageSource) -> list[bytes]:
        if isinstance(source, bytes):  # a path or an array may change behind our back
            return self._remembered_scribbles(source)
        return self._cut_scribbles(source)

    def _solve(self, edits: Edits, picks: list[int]) -> list[PageColoring]:
        shares = share(edits, self._views)
        moved = [moved_to(view, shares[index]) for index, view in enumerate(self._views)]
        if edits.scribbles is not None:
            parts = self._scribbles_by_print(edits.scribbles)
            moved = [replace(own, scribbles=part) for own, part in zip(moved, parts, strict=True)]
        solved = [each.solve(own, picks) for each, own in zip(self._prints, moved, strict=True)]
        places = [_place_names(own, shares[index]) for index, own in enumerate(moved)]

        grounds: Sequence[Coloring | None] = [None] * len(picks)
        if any(mark.color != ERASE for mark in shares[GROUND].marks):
            marks_alone = replace(
                shares[GROUND], saturation=0, warmth=0, diversity=0, reference=None
            )
            grounds = self._part(GROUND).solve(marks_alone, picks)
        return [
            PageColoring(
                self._size,
                list(zip(self._views, colorings, strict=True)),
                ground,
                partial(_notes, colorings, places, ground),
            )
            for ground, *colorings in zip(grounds, *solved, strict=True)
        ]

    def _linked(self, edits: Edits, links: np.ndarray, pick: int) -> Edits:
        """Prints share no G-CRF, so `links` [K,2,2] between them become hints at their ends.

        A chain of links takes the color of the end that edits moved most, or else the mean.
        """
        from scipy.sparse.csgraph import connected_components

        ends = links.reshape(-1, 2)
        bare = replace(edits, hints=(), strokes=(), links=(), scribbles=None)
        edited, unedited = (
            self._lab_at(self._solve(each, [pick])[0], ends) for each in (edits, bare)
        )
        change = np.linalg.norm(edited - unedited, axis=1)
        number = np.arange(len(ends))
        joined = (ends[:, None] == ends).all(-1) | (number[:, None] == number ^ 1)
        chains, chain_of = connected_components(joined)
        hints = []
        for members in (np.flatnonzero(chain_of == chain) for chain in range(chains)):
            leader = members[change[members].argmax()]
            lab = edited[leader] if change[leader] > _EDITED else edited[members].mean(0)
            color = to_hex(np.rint(255 * lab_to_rgb(lab)))
            hints += [Hint(x, y, color) for x, y in ends[members].tolist()]
        return replace(edits, hints=[*hints, *edits.hints])

    def _lab_at(self, coloring: PageColoring, points: np.ndarray) -> np.ndarray:
        lab = np.tile(np.array([50.0, 0, 0]), (len(points), 1))
        on = owners(self._views, points)
        for index in np.unique(on):
            own = coloring.ground if index == GROUND else coloring.parts[index][1]
            if own:
                gray = self._part(index).gray
                rgb = own.render(reduced(gray, _READING_SIDE))
                places = np.array([self._locate(point)[1] for point in points[on == index]])
                x, y = (places * size_of(rgb) / size_of(gray)).astype(int).T
                lab[on == index] = rgb_to_lab(rgb[y, x])
        return lab

    def _page_map(self, maps: dict[int, np.ndarray]) -> np.ndarray:
        """A map of the page from those of some prints or of the ground, with 0 elsewhere."""
        width, height = np.maximum(np.rint(np.array(self._size) * MAP_SIDE / max(self._size)), 1)
        size = int(width), int(height)
        page = maps[GROUND].copy() if GROUND in maps else np.zeros(size[::-1], np.float32)
        for index, view in enumerate(self._views):
            own = maps.get(index, np.zeros((1, 1), np.float32))
            view = view.on_page(resizing(self._size, size)).resized(size_of(own))
            laid = cv2.warpAffine(own, view.inverse, size, borderMode=cv2.BORDER_REPLICATE)
            np.copyto(page, laid, where=view.covers(0, 0, *size))
        return page


def _place_names(on_print: Edits, on_page: Edits) -> dict[str, str]:
    """How a print's notes write the place of each mark, and how the page's should."""

    def names(edits: Edits) -> list[str]:
        middles = (mark.points[len(mark.points) // 2] for mark in edits.marks)
        return [f"({x:.0f}, {y:.0f})" for x, y in middles]

    return dict(zip(names(on_print), names(on_page), strict=True))


def _notes(
    colorings: Sequence[Coloring], places: list[dict[str, str]], ground: Coloring | None
) -> tuple[str, ...]:
    """Notes on marks, and those on the scribbles or the reference that hold for every print."""
    notes = list(ground.notes()) if ground else []
    for coloring, names in zip(colorings, places, strict=True):
        for note in coloring.notes():
            on_attachment = "scribbles" in note or "reference" in note
            if not on_attachment or all(note in other.notes() for other in colorings):
                pieces = re.split(r"(\(-?\d+, -?\d+\))", note)
                notes.append("".join(names.get(piece, piece) for piece in pieces))
    return tuple(dict.fromkeys(notes))
