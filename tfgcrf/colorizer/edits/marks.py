"""Hints, strokes and links, each checked when it is made.

Places are pixels of the upright photo. Only the photo knows whether they lie inside it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Final, Literal

from tfgcrf.colorizer.edits.checks import (
    Point,
    check_count,
    check_number,
    check_point,
    check_points,
    is_sequence,
    shown,
    store,
)
from tfgcrf.colorizer.edits.colors import RGB, Color, check_color, parse_color
from tfgcrf.colorizer.edits.outline import Outline
from tfgcrf.errors import InputError

ERASE = "erase"
THING: Final = "thing"  # for `within`: the first outline that the photo finds at the mark
DEFAULT_RADIUS = 3
MAX_STROKE_POINTS = 200_000  # over all strokes


@dataclass(frozen=True)
class Hint:
    """Gives one place a color, which spreads over the thing that the place belongs to.

    Args:
        x: Pixels from the left of the upright photo.
        y: Pixels from its top.
        color: A name such as "dark green cloth", a CSS name, a hex code, or (r, g, b) from 0 to
            255. It sets Lab's a and b; the photo keeps its lightness.
        radius: The square of 2 × radius + 1 pixels around the place takes the color.
        reach: Nothing farther than this many pixels from the place changes. `None` leaves it to
            the model.
        strength: From 0, the color that the place had, to 1, the color given.
        within: An `Outline`, or "thing" for the first of `photo.outlines(x, y)`. The hint colors
            what is inside it, and nothing else.

    Raises:
        InputError: If an argument has the wrong type or is out of range.

    Example:

    >>> Hint(412, 300, "firebrick", reach=40, strength=0.8).rgb
    (178, 34, 34)
    """

    x: float
    y: float
    color: Color
    radius: float = DEFAULT_RADIUS
    reach: float | None = None
    strength: float = 1.0
    within: Outline | Literal["thing"] | None = None

    def __post_init__(self) -> None:
        x, y = check_number(self.x, "x"), check_number(self.y, "y")
        store(self, x=x, y=y, color=check_color(self.color))
        _check_extent(self)

    @property
    def points(self) -> Sequence[Point]:
        """The place as a path of one point, as a stroke has it."""
        return ((self.x, self.y),)

    @property
    def rgb(self) -> RGB:
        """The color as (r, g, b) from 0 to 255."""
        return parse_color(self.color)


@dataclass(frozen=True)
class Stroke:
    """A hint along a path.

    Args:
        points: One or more (x, y) points of the path, of which one must lie in the photo.
        color: As for a `Hint`. "gray" keeps a place gray, and "erase" removes the earlier strokes
            and the scribbles under the path.
        radius: Pixels up to this far from the path take the color.
        reach: Nothing farther than this many pixels from the path changes. With `reach=radius`
            the stroke paints only where it touches.
        strength: From 0, the color that the place had, to 1, the color given.
        within: An `Outline`, or "thing" for the one at its first point. The stroke colors what is
            inside it, and nothing else.

    Raises:
        InputError: If an argument has the wrong type or is out of range.

    Example:

    >>> lipstick = Stroke([(210, 150), (236, 152)], "#b0404a", radius=3, reach=3, strength=0.6)
    >>> result = photo.result(0, strokes=[lipstick])
    """

    points: Sequence[Point]
    color: Color
    radius: float = DEFAULT_RADIUS
    reach: float | None = None
    strength: float = 1.0
    within: Outline | Literal["thing"] | None = None

    def __post_init__(self) -> None:
        points = check_path(self.points)
        erases = isinstance(self.color, str) and self.color.strip().lower() == ERASE
        store(self, points=points, color=ERASE if erases else check_color(self.color))
        _check_extent(self)

    @property
    def erases(self) -> bool:
        """Whether this is an eraser."""
        return self.color == ERASE

    @property
    def rgb(self) -> RGB:
        """The color as (r, g, b) from 0 to 255. An eraser has none."""
        return parse_color(self.color)


Mark = Hint | Stroke


def check_path(points: Any) -> tuple[Point, ...]:
    if not is_sequence(points) or len(points) == 0:
        raise InputError(f"points must be one or more (x, y) pairs, not {shown(points)}")
    check_count(len(points), MAX_STROKE_POINTS, "stroke points")
    return check_points(points, "points")


@dataclass(frozen=True)
class Link:
    """Makes two places share a color, whatever it is. A hint on one of them decides it.

    Args:
        start: The (x, y) of one place, in pixels of the photo.
        end: That of the other.

    Raises:
        InputError: If either is not a pair of numbers.

    Example:

    >>> result = photo.result(0, links=[Link((150, 330), (330, 60))])
    """

    start: Point
    end: Point

    def __post_init__(self) -> None:
        store(self, start=check_point(self.start, "start"), end=check_point(self.end, "end"))


def is_confined(mark: Mark) -> bool:
    return mark.within is not None or mark.reach is not None


def is_thing(mark: Mark) -> bool:
    return isinstance(mark.within, str) and mark.within == THING


def outline_of(mark: Mark) -> Outline | None:
    """None also for a thing whose outline is yet to be found."""
    return mark.within if isinstance(mark.within, Outline) else None


def _check_extent(mark: Mark) -> None:
    if not isinstance(mark.within, Outline | None) and not is_thing(mark):
        raise InputError(f"within must be an Outline or {THING!r}, not {shown(mark.within)}")
    store(
        mark,
        radius=check_number(mark.radius, "radius", low=0),
        reach=None if mark.reach is None else check_number(mark.reach, "reach", low=0),
        strength=float(check_number(mark.strength, "strength", 0, 1)),
    )
