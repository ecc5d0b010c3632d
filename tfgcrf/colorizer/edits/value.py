"""`Edits`: what the library, the commands and the editor ask of one print."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

from tfgcrf.colorizer.edits.checks import (
    MAX_PIXELS,
    Move,
    Point,
    check_count,
    check_number,
    check_whole_number,
    is_sequence,
    shown,
    store,
)
from tfgcrf.colorizer.edits.marks import (
    MAX_STROKE_POINTS,
    Hint,
    Link,
    Mark,
    Stroke,
    is_confined,
    outline_of,
)
from tfgcrf.colorizer.edits.stored import StoredColoring
from tfgcrf.errors import InputError
from tfgcrf.imaging.picture import ImageSource

MAX_SEED = 2**31 - 1
MAX_PICK = 9_999
SETTING_RANGES = {
    "diversity": (0, 4),
    "saturation": (0, 4),
    "warmth": (-1, 1),
    "reference_strength": (0, 1),
}
MAX_COUNTS = {"hints": 100_000, "strokes": 10_000, "links": 1_000}
MAX_CONFINED = 1_000  # marks with a reach or an outline, each of which costs a solve
MAX_ALL_OUTLINE_POINTS = 1_000_000
SHAPE_TOLERANCE = 0.02  # two scans of one print are never cropped quite alike

SomeMark = TypeVar("SomeMark", Hint, Stroke)


@dataclass(frozen=True, kw_only=True)
class Edits:
    """All that makes one result of a print. `Photo.colorize` says what the fields mean.

    It is checked when it is made, and so also by `dataclasses.replace`. Lists become tuples.
    """

    size: tuple[int, int] | None = None  # of the photo that the places refer to, if it is known
    seed: int = 0
    diversity: float = 1.0
    saturation: float = 1.0
    warmth: float = 0.0
    pick: int | None = None  # None where no result was chosen
    hints: Sequence[Hint] = ()
    strokes: Sequence[Stroke] = ()
    links: Sequence[Link] = ()
    scribbles: ImageSource | None = field(default=None, repr=False)
    reference: ImageSource | None = field(default=None, repr=False)
    reference_strength: float = 1.0
    coloring: StoredColoring | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name, (low, high) in SETTING_RANGES.items():
            store(self, **{name: float(check_number(getattr(self, name), name, low, high))})
        store(
            self,
            size=None if self.size is None else check_size(self.size),
            seed=check_whole_number(self.seed, "seed", 0, MAX_SEED),
            pick=None if self.pick is None else check_pick(self.pick),
            hints=_all_of(Hint, self.hints, "hints"),
            strokes=_all_of(Stroke, self.strokes, "strokes"),
            links=_all_of(Link, self.links, "links"),
        )
        check_count(sum(len(s.points) for s in self.strokes), MAX_STROKE_POINTS, "stroke points")
        confined = [mark for mark in self.marks if is_confined(mark)]
        check_count(len(confined), MAX_CONFINED, "hints and strokes with a reach or an outline")
        points = sum(outline.point_count for outline in map(outline_of, confined) if outline)
        check_count(points, MAX_ALL_OUTLINE_POINTS, "points in the outlines of all edits")

    @property
    def marks(self) -> tuple[Mark, ...]:
        return (*self.hints, *self.strokes)

    @property
    def link_ends(self) -> list[Point]:
        return [end for link in self.links for end in (link.start, link.end)]

    @property
    def plain_marks(self) -> tuple[list[Hint], list[Stroke]]:
        """Those that spread through the G-CRF, with the erasers."""
        hints = [hint for hint in self.hints if hint.strength and not is_confined(hint)]
        return hints, [s for s in self.strokes if s.strength and (s.erases or not is_confined(s))]

    @property
    def is_empty(self) -> bool:
        """Whether they give the model's pick as it is."""
        return replace(self, size=None, pick=self.pick or None, coloring=None) == Edits()

    def require_inside(self, size: tuple[int, int]) -> None:
        """Refuse an edit that misses a photo of this (width, height)."""
        for hint in self.hints:
            require_inside("the hint at", (hint.x, hint.y), size)
        for end in self.link_ends:
            require_inside("the link's end", end, size)
        for stroke in self.strokes:  # a hand may run over the edge, but not miss the photo
            if not any(_is_inside(point, size) for point in stroke.points):
                require_inside("the stroke from", stroke.points[0], size)

    def fitted_to(self, size: tuple[int, int]) -> Self:
        """The same edits on a scan of this (width, height). Without a `size`, nothing moves."""
        width, height = size
        if self.size is None or self.size == (width, height):
            return self
        old_size = old_width, old_height = self.size
        scale_x, scale_y = width / old_width, height / old_height
        require_same_shape(old_size, size)
        for x, y in [(hint.x, hint.y) for hint in self.hints] + self.link_ends:
            if not _is_inside((x, y), old_size):
                raise InputError(
                    f"the place ({x}, {y}) is outside the {old_width}×{old_height} photo "
                    "that the edits were made on"
                )

        # Pixel i covers i − 0.5 to i + 0.5, so it is edges and whole widths that scale.
        def scaled(point: Point) -> Point:
            return (point[0] + 0.5) * scale_x - 0.5, (point[1] + 0.5) * scale_y - 0.5

        def kept_inside(point: Point) -> Point:
            x, y = scaled(point)
            if _is_inside(point, old_size):
                return min(max(x, 0), width - 1), min(max(y, 0), height - 1)
            return x, y

        moved = self.moved(kept_inside, (scale_x + scale_y) / 2, move_outlines=scaled)
        return replace(moved, size=(width, height))

    def moved(self, move: Move, scale: float = 1.0, move_outlines: Move | None = None) -> Self:
        """The edits with every place sent through `move`, and every length `scale` times as long.

        The scribbles, which are a picture, stay as they are.
        """

        def grown(length: float) -> float:
            return min(max((length + 0.5) * scale - 0.5, 0), MAX_PIXELS)

        def moved_mark(mark: SomeMark, **place: Any) -> SomeMark:
            outline = outline_of(mark)
            return replace(
                mark,
                **place,
                radius=grown(mark.radius),
                reach=None if mark.reach is None else grown(mark.reach),
                within=outline.moved(move_outlines or move) if outline else mark.within,
            )

        places = [(hint, move((hint.x, hint.y))) for hint in self.hints]
        return replace(
            self,
            size=None,
            hints=[moved_mark(hint, x=x, y=y) for hint, (x, y) in places],
            strokes=[moved_mark(s, points=[*map(move, s.points)]) for s in self.strokes],
            links=[Link(move(link.start), move(link.end)) for link in self.links],
        )


def check_pick(pick: Any) -> int:
    return check_whole_number(pick, "pick", 0, MAX_PICK)


def require_same_shape(old: tuple[int, int], new: tuple[int, int]) -> None:
    if abs(new[0] * old[1] / (old[0] * new[1]) - 1) > SHAPE_TOLERANCE + 1 / min(*old, *new):
        raise InputError(
            f"the edits were made on a {old[0]}×{old[1]} photo, and this one is "
            f"{new[0]}×{new[1]}, another shape"
        )


def require_inside(what: str, point: Point, size: tuple[int, int]) -> None:
    if not _is_inside(point, size):
        raise InputError(
            f"{what} ({point[0]:g}, {point[1]:g}) is outside the photo, "
            f"which is {size[0]}×{size[1]} pixels"
        )


def _is_inside(point: Point, size: tuple[int, int]) -> bool:
    return 0 <= point[0] < size[0] and 0 <= point[1] < size[1]


def check_size(size: Any) -> tuple[int, int]:
    if not is_sequence(size) or len(size) != 2:
        raise InputError("size: must be [width, height]")
    width, height = (check_whole_number(size[i], f"size[{i}]", 1, MAX_PIXELS) for i in (0, 1))
    return width, height


def _all_of(kind: type, given: Any, name: str) -> tuple[Any, ...]:
    if given is None:
        return ()
    if not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of {kind.__name__}, not {shown(given)}")
    items = tuple(given)
    check_count(len(items), MAX_COUNTS[name], name)
    for index, item in enumerate(items):
        if not isinstance(item, kind):
            raise InputError(f"{name}[{index}] must be a {kind.__name__}, not {shown(item)}")
    return items
