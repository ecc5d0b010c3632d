"""Divides a page's edits among its prints. No other code decides which print a mark is on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from tfgcrf.colorizer.edits import Edits, Hint, PageEdits, Point, PrintEdits, Stroke
from tfgcrf.colorizer.edits.value import SHAPE_TOLERANCE, require_same_shape
from tfgcrf.colorizer.memo import Memo
from tfgcrf.errors import InputError, errors_named
from tfgcrf.imaging.picture import ImageSource
from tfgcrf.imaging.reading import read_colors
from tfgcrf.scans.page import Scan
from tfgcrf.scans.placement import Placement, Size, size_of

GROUND = -1  # in place of a print's index: what belongs to no one print
_SCRIBBLES_SIDE, _SCRIBBLES_BYTES = 2048, 64 * 2**20
_STEPS = np.linspace(0, 1, 16, endpoint=False)[:, None, None]  # along each segment of a stroke


class _Source(NamedTuple):
    edits: Edits
    grid: Placement  # whose pixels their places are
    owner: int | None  # the print that they were made on; None if each mark goes where it lies


class Divider:
    """For one scan. Every grid is a placement on the file's page."""

    def __init__(self, scan: Scan) -> None:
        self._scan, self._layout = scan, scan.layout
        self._cut_scribbles = Memo(_SCRIBBLES_BYTES)

    def shares(self, edits: Edits | PageEdits, grids: Mapping[int, Placement]) -> dict[int, Edits]:
        """What acts on each of these prints, in the pixels of its grid.

        Bare `Edits` are in the pixels of the scan's picture.
        """
        sources = self._sources(edits)
        return {index: self._share(sources, index, grid) for index, grid in grids.items()}

    def divided(self, edits: PageEdits) -> PageEdits:
        """The same edits, with an entry for each print that holds all that acts on it."""
        layout, shown = self._layout, self._shown(edits)
        if not layout.has_ground:
            return self._joined(edits, shown)
        cuts = layout.cuts(edits.prints, edits.size, edits.scan.rotate)
        shares = self.shares(edits, {GROUND: shown, **dict(enumerate(cuts))})
        restored = {layout.locate(each, edits.size)[1] for each in edits.prints if each.restore}
        prints = [
            PrintEdits(
                replace(shares[index], size=cut.size),
                corners=upright.corners.round(3).tolist(),
                number=index + 1,
                rotate=90 * cut.seen_from(upright).quarter_turns,
                restore=index in restored,
            )
            for index, (upright, cut) in enumerate(zip(layout.prints, cuts, strict=True))
        ]
        ground = shares[GROUND]
        strokes = () if all(stroke.erases for stroke in ground.strokes) else ground.strokes
        whole = Edits(size=shown.size, hints=ground.hints, strokes=strokes, links=ground.links)
        return replace(edits, size=layout.size, whole=whole, prints=prints)

    def _joined(self, edits: PageEdits, shown: Placement) -> PageEdits:
        """With every mark in `whole`. A page that is taken as it is keeps its prints' choices."""
        whole = replace(self.shares(edits, {0: shown})[0], size=shown.size)
        own = self.own_entry(edits, 0)
        prints = [
            replace(each, edits=replace(each.edits, hints=(), strokes=(), links=()))
            for number, each in enumerate(edits.prints)
            if number != own or each.rotate or each.restore
        ]
        return replace(edits, whole=whole, prints=prints)

    def own_entry(self, edits: PageEdits, index: int) -> int | None:
        """Which of `edits.prints` gives this print its settings. None if `edits.whole` does."""
        owners = [self._layout.locate(each, edits.size)[1] for each in edits.prints]
        return owners.index(index) if index in owners else None

    def with_hints(self, edits: PageEdits, hints: Sequence[Hint], on_page: bool) -> PageEdits:
        grid = Placement.whole(self._layout.size) if on_page else self._scan.frame
        for hint in hints if on_page else ():
            if self.owners([(hint.x, hint.y)], grid)[0] == GROUND:
                raise InputError(f"the hint at ({hint.x:g}, {hint.y:g}) lies on none of the prints")
        Edits(hints=hints).require_inside(grid.size)
        shown = self._shown(edits)
        whole, added = edits.whole.fitted_to(shown.size), _moved(Edits(hints=hints), grid, shown)
        return replace(edits, whole=replace(whole, hints=(*whole.hints, *added.hints)))

    def owners(self, points: Sequence[Point] | np.ndarray, grid: Placement) -> np.ndarray:
        """The index of the print under each point. Of two that overlap, the later lies on top."""
        places = np.reshape(points, (-1, 2))
        indices = np.full(len(places), GROUND)
        for index, each in enumerate(self._layout.prints):
            seen = each.seen_from(grid)
            # A place runs from 0 up to the grid's width, half a pixel past the last pixel's edge.
            indices[seen.contains(places) | seen.contains(np.floor(places))] = index
        return indices

    def _shown(self, edits: PageEdits) -> Placement:
        return Placement.whole(self._layout.size).turned(edits.scan.rotate)

    def _sources(self, edits: Edits | PageEdits) -> list[_Source]:
        """The last holds the settings of any print that has none."""
        scan, layout = self._scan, self._layout
        if isinstance(edits, Edits):
            return [_checked(edits, scan.frame, None if scan.shows_ground else min(scan.views))]
        if edits.size and edits.prints:
            require_same_shape(edits.size, layout.size)
        if (repair := edits.opening.repair).strokes and repair.size:
            require_same_shape(repair.size, layout.size)
        whole = _checked(edits.whole, self._shown(edits), None if layout.has_ground else 0)
        prints = [
            # A stroke that crossed the print on the page need have no point on it.
            _checked(each.edits, *layout.locate(each, edits.size), strokes=not each.corners)
            for each in edits.prints
        ]
        return [*prints, whole]

    def _share(self, sources: Sequence[_Source], index: int, grid: Placement) -> Edits:
        own = next((source for source in sources if source.owner == index), sources[-1])
        others = [
            # Scribbles on another print's grid would not cover this one.
            each
            if each is sources[-1]
            else each._replace(edits=replace(each.edits, scribbles=None))
            for each in sources
            if each is not own and each.owner in (None, index)
        ]
        parts = [self._part(source, index, grid) for source in (own, *others)]
        if not others:
            return parts[0]
        return replace(
            parts[0],
            hints=[hint for part in parts for hint in part.hints],
            strokes=[stroke for part in parts for stroke in part.strokes],
            links=[link for part in parts for link in part.links],
            scribbles=next((part.scribbles for part in parts if part.scribbles is not None), None),
        )

    def _part(self, source: _Source, index: int, grid: Placement) -> Edits:
        edits = source.edits if source.owner == index else self._lying_on(index, source)
        if index == GROUND or edits.scribbles is None:
            return _moved(replace(edits, scribbles=None), source.grid, grid)
        if not grid.is_same(source.grid):
            scribbles, seen = edits.scribbles, grid.seen_from(source.grid)
            cut = partial(_cut_scribbles, scribbles, seen, source.grid.size)
            if isinstance(scribbles, bytes):  # a path or an array may change behind our back
                key = scribbles, seen.matrix.tobytes(), seen.size
                cut = partial(self._cut_scribbles.get, key, cut, len)
            edits = replace(edits, scribbles=cut())
        return _moved(edits, source.grid, grid)

    def _lying_on(self, index: int, source: _Source) -> Edits:
        edits, grid = source.edits, source.grid
        hints = self.owners([(hint.x, hint.y) for hint in edits.hints], grid)
        ends = self.owners(edits.link_ends, grid).reshape(-1, 2)
        links = np.where(ends[:, 0] == ends[:, 1], ends[:, 0], GROUND)
        return replace(
            edits,
            hints=[hint for hint, on in zip(edits.hints, hints, strict=True) if on == index],
            strokes=[stroke for stroke in edits.strokes if self._touches(stroke, grid, index)],
            links=[link for link, on in zip(edits.links, links, strict=True) if on == index],
        )

    def _touches(self, stroke: Stroke, grid: Placement, index: int) -> bool:
        """A stroke that only strays from a print leaves the ground be."""
        points = np.array(stroke.points, float)
        if stroke.erases:
            if index == GROUND:
                return True
            corners = self._layout.prints[index].seen_from(grid).corners
            low, high = points.min(0) - stroke.radius - 1, points.max(0) + stroke.radius + 1
            return bool((low < corners.max(0)).all() and (high > corners.min(0)).all())
        between = (points[:-1] + _STEPS * np.diff(points, axis=0)).reshape(-1, 2)
        crossed = set(self.owners(np.vstack([between, points[-1:]]), grid).tolist())
        return index in (crossed - {GROUND} or {GROUND})


def _checked(edits: Edits, grid: Placement, owner: int | None, strokes: bool = True) -> _Source:
    edits = edits.fitted_to(grid.size)
    (edits if strokes else replace(edits, strokes=())).require_inside(grid.size)
    return _Source(edits, grid, owner)


def _moved(edits: Edits, old: Placement, new: Placement) -> Edits:
    """From one grid's pixels to another's. Hints and links stay on it; the rest may run over."""
    if new.is_same(old):
        return edits
    seen = new.seen_from(old)
    (a, b, c), (d, e, f) = seen.matrix.tolist()

    def move(point: Point) -> Point:
        return a * point[0] + b * point[1] + c, d * point[0] + e * point[1] + f

    inside = replace(edits, strokes=()).moved(seen.nearest_place, seen.scale, move_outlines=move)
    strokes = Edits(strokes=edits.strokes).moved(move, seen.scale).strokes
    return replace(inside, strokes=strokes)


def _cut_scribbles(source: ImageSource, part: Placement, page: Size) -> bytes:
    """A print's part of scribbles that were painted on the page, as a PNG."""
    with errors_named("scribbles"):
        rgba = read_colors(source, max_side=_SCRIBBLES_SIDE)
    wanted, given = page[0] / page[1], rgba.shape[1] / rgba.shape[0]
    if abs(np.log(given / wanted)) > SHAPE_TOLERANCE + 1 / min(page) + 1 / min(size_of(rgba)):
        raise InputError(
            f"scribbles: they must have the page's shape, {wanted:.2f} times as wide as high, "
            f"but are {given:.2f} times"
        )
    bgra = cv2.cvtColor(rgba, cv2.COLOR_RGBA2BGRA)
    cut = part.on_resized_page(page, size_of(rgba)).cut(bgra, cv2.INTER_NEAREST)
    return cv2.imencode(".png", cut)[1].tobytes()
