"""From the hints and strokes that have an outline or a reach to their layers.

A layer depends neither on the sample nor on any other layer. So it is solved once, however many
clicks follow, and adding one changes nothing outside its own extent.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tfgcrf.colorizer.edits import ERASE, Mark, Outline, Stroke
from tfgcrf.colorizer.edits.marks import is_confined, outline_of
from tfgcrf.colorizer.layers.border import Border, Silhouette
from tfgcrf.colorizer.layers.fill import Fill, Response
from tfgcrf.colorizer.layers.layer import Extent, Layer
from tfgcrf.colorizer.layers.patch import Box
from tfgcrf.colorizer.layers.reach import Reach
from tfgcrf.colorizer.layers.stack import Stack
from tfgcrf.colorizer.memo import Memo
from tfgcrf.colorizer.observations.paint import ab_of, draw_strokes, points_along
from tfgcrf.colorizer.observations.working_copy import WorkingCopy
from tfgcrf.errors import InputError

_SOLVED_BYTES, _PAINTED_BYTES = 160 * 2**20, 128 * 2**20  # remembered for each photo
_MOST_COVER = 100  # times the photo's area, for the boxes of all outlines; it bounds the memory
_MOST_COMPARED = 32  # earlier outlines, with each new one
_PATH_POINTS = 128  # by which a stroke is judged to touch an outline


class Confiner:
    """Makes the layers for one photo, and remembers them by the value of their edits."""

    def __init__(self, copy: WorkingCopy, codes: np.ndarray) -> None:
        self._copy, self._codes = copy, codes
        self._size = codes.shape[1], codes.shape[0]
        self._photo = Box(0, 0, *self._size)
        self._working_pixel = 1 / float(np.min(copy.scale))
        self._solved, self._painted = Memo(_SOLVED_BYTES), Memo(_PAINTED_BYTES)

    def stack(self, marks: Sequence[Mark]) -> tuple[Stack, list[Mark]]:
        """The layers of the confined ones among `marks`, and those whose outlines are empty."""
        groups = _groups(marks)
        self._require_bounded({outline_of(marks[group[0]]) for group in groups})
        neighbors = _Neighbors(marks if groups else (), self._size)
        layers: list[Layer] = []
        things: dict[Outline | None, Layer] = {}
        empty = []
        for group in groups:
            first = marks[group[0]]
            below = self._twin(first, things)
            extent = self._extent(first, below)
            if extent is None:
                empty.append(first)
                continue
            near = neighbors.erasers_in(extent.box)
            near += [] if _only_touches(first) else neighbors.plain_in(extent)
            involved = tuple(marks[i] for i in sorted(group + near))
            solve = partial(self._layer, extent, involved)
            if layer := self._solved.get((involved, below), solve, lambda layer: layer.nbytes):
                layers.insert(_position(layers, layer, first, things.get(below)), layer)
                if (outline := outline_of(first)) and first.reach is None:
                    things[outline] = layer
        return Stack(layers, self._photo, self._painted), empty

    def _twin(self, mark: Mark, earlier: Iterable[Outline | None]) -> Outline | None:
        """The last of the `earlier` outlines that is of the mark's own thing."""
        outline, others = outline_of(mark), tuple(filter(None, earlier))[-_MOST_COMPARED:]
        if not outline or mark.reach is not None or mark.strength < 1:
            return None

        def find() -> Outline | None:
            own = Silhouette.of(outline)
            return next((each for each in others[::-1] if own.is_twin(Silhouette.of(each))), None)

        return self._solved.get(("twin", outline, others), find, lambda _: 0)

    def _layer(self, extent: Extent, marks: Sequence[Mark]) -> Layer | None:
        """`marks` are its own, the plain ones in its extent, and erasers, in their order."""
        own = [i for i, mark in enumerate(marks) if _has_layer(mark) and self._remains(marks, i)]
        if not own:
            return None
        index = max(own, key=lambda i: marks[i].strength)  # the first of the strongest
        mark, extent = marks[index], replace(extent, strength=marks[index].strength)
        later = _erasers_after(marks, index) if mark.reach is not None else []
        holes = tuple(filter(None, map(self._erased_by, later)))
        if mark.within:
            relative = [
                replace(each, strength=min(each.strength / mark.strength, 1)) if i in own else each
                for i, each in enumerate(marks)
            ]
            fill = Fill.of(self._copy, self._photo, extent.box, relative, mark)
            return Layer(extent, fill, None, holes)
        color = ab_of([mark.rgb])[0, :, None, None]
        if _only_touches(mark):
            return Layer(extent, color, None, holes)
        response = Response.of(self._copy, self._photo, extent.box, marks, mark)
        return Layer(extent, color, response, holes)

    def _extent(self, mark: Mark, below: Outline | None = None) -> Extent | None:
        """None if the mark's outline covers none of the photo."""
        limits: list[Border | Reach] = []
        if outline := outline_of(mark):
            fit = partial(Border.of, outline, self._codes, self._working_pixel, below)
            if (border := self._solved.get((outline, below), fit, _patch_bytes)) is None:
                return None
            limits.append(border)
        if mark.reach is not None:
            radius = min(mark.radius, mark.reach)
            measure = partial(Reach.of, mark.points, radius, mark.reach, self._size)
            limits.append(self._solved.get(measure.args, measure, _patch_bytes))
        return Extent(tuple(limits), mark.strength)

    def _erased_by(self, eraser: Stroke) -> Extent | None:
        # A pixel wider, so that it takes the soft rim of a stroke of its own radius.
        reach = min(
            eraser.radius + 1, sum(self._size) if eraser.reach is None else eraser.reach + 1
        )
        return self._extent(replace(eraser, radius=reach, reach=reach))

    def _remains(self, marks: Sequence[Mark], index: int) -> bool:
        """Whether the erasers have left any of this mark."""
        mark, erasers = marks[index], _erasers_after(marks, index)
        if not (erasers and isinstance(mark, Stroke)) or _only_touches(mark):
            return True
        paint = np.zeros((*self._copy.gray.shape, 3), np.float32)
        draw_strokes(paint, [mark, *erasers], self._copy.scale.numpy())
        return bool(paint[..., 2].any())

    def _require_bounded(self, outlines: set[Outline | None]) -> None:
        if len(outlines) <= _MOST_COVER:
            return
        corners = (np.vstack([*map(np.array, each.polygons)]) for each in outlines if each)
        area = sum(Box.around(points, 0, self._size).area for points in corners)
        if area > _MOST_COVER * self._photo.area:
            raise InputError(
                "the outlines are too many for their size: the boxes around them may cover the "
                f"photo {_MOST_COVER} times"
            )


class _Neighbors:
    """Finds the indices of the marks that bear on a layer without being its own."""

    def __init__(self, marks: Sequence[Mark], size: tuple[int, int]) -> None:
        self._erasers = {
            i: Box.around(np.array(mark.points), mark.radius + 1, size)
            for i, mark in enumerate(marks)
            if mark.color == ERASE
        }
        plain = [i for i, m in enumerate(marks) if m.color != ERASE and not is_confined(m)]
        paths = [points_along(marks[i], _PATH_POINTS) for i in plain]
        self._points = np.concatenate([np.empty((0, 2)), *paths])
        self._owners = np.repeat(np.array(plain, int), [*map(len, paths)])

    def plain_in(self, extent: Extent) -> list[int]:
        return np.unique(self._owners[extent.contains(self._points)]).tolist()

    def erasers_in(self, box: Box) -> list[int]:
        return [i for i, touched in self._erasers.items() if touched.overlaps(box)]


def _groups(marks: Sequence[Mark]) -> list[list[int]]:
    """The indices of each layer's marks. Those with one outline and no reach share a layer."""
    groups: dict[Outline | int, list[int]] = {}
    for i, mark in enumerate(marks):
        if _has_layer(mark):
            outline = outline_of(mark)
            key = outline if outline and mark.reach is None else i
            groups.setdefault(key, []).append(i)
    return list(groups.values())


def _position(layers: Sequence[Layer], layer: Layer, mark: Mark, twin: Layer | None) -> int:
    """A later edit lies on top, except of smaller ones that it was not put in: an iris stays."""
    if _only_touches(mark):
        return len(layers)
    points = points_along(mark, _PATH_POINTS)
    for index in reversed(range(len(layers))):
        earlier = layers[index].extent
        is_small = earlier.area < layer.extent.area and layers[index] is not twin
        if not is_small or earlier.contains(points).any():
            return index + 1
    return 0


def _has_layer(mark: Mark) -> bool:
    return is_confined(mark) and mark.color != ERASE


def _only_touches(mark: Mark) -> bool:
    """Whether it colors its own pixels alone, as a paint program's brush does."""
    return mark.reach is not None and mark.reach <= mark.radius


def _erasers_after(marks: Sequence[Mark], index: int) -> list[Stroke]:
    """Those that act on this mark; none erases a hint."""
    later = marks[index + 1 :] if isinstance(marks[index], Stroke) else ()
    return [mark for mark in later if isinstance(mark, Stroke) and mark.erases]


def _patch_bytes(limit: Border | Reach) -> int:
    return limit.patch.maps.nbytes
