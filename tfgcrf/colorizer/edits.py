"""What a person asks of a result: hints, strokes, links and settings, each checked when made.

Places are pixels of the upright photo. Only the photo knows whether they lie inside it.
"""

import re
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from PIL import ImageColor

from tfgcrf.errors import InputError

Point = tuple[float, float]
RGB = tuple[int, int, int]
Color = str | RGB

ERASE = "erase"
DEFAULT_RADIUS = 3

MAX_HINTS = 100_000
MAX_STROKES = 10_000
MAX_STROKE_POINTS = 200_000  # over all strokes
MAX_LINKS = 1_000
MAX_PIXELS = 1_000_000  # for a coordinate or a radius
MAX_SEED = 2**31 - 1
MAX_PICK = 9_999
MAX_DIVERSITY = 4
MAX_SATURATION = 4


@dataclass(frozen=True)
class Hint:
    """The square of 2 * radius + 1 pixels around (x, y) takes this color's a and b."""

    x: float
    y: float
    color: Color
    radius: float = DEFAULT_RADIUS

    def __post_init__(self) -> None:
        _store(
            self,
            x=_number(self.x, "x"),
            y=_number(self.y, "y"),
            color=_hashable_color(self.color),
            radius=_number(self.radius, "radius", low=0),
        )

    @property
    def rgb(self) -> RGB:
        return parse_color(self.color)


@dataclass(frozen=True)
class Stroke:
    """A hint along a path. The color "erase" removes earlier strokes and scribbles under it."""

    points: Sequence[Point]
    color: Color
    radius: float = DEFAULT_RADIUS

    def __post_init__(self) -> None:
        if not _is_sequence(self.points) or len(self.points) == 0:
            raise InputError(f"points must be one or more (x, y) pairs, not {_shown(self.points)}")
        _check_count(len(self.points), MAX_STROKE_POINTS, "stroke points")
        erases = isinstance(self.color, str) and self.color.strip().lower() == ERASE
        _store(
            self,
            points=tuple(_point(point, f"points[{i}]") for i, point in enumerate(self.points)),
            color=ERASE if erases else _hashable_color(self.color),
            radius=_number(self.radius, "radius", low=0),
        )

    @property
    def erases(self) -> bool:
        return self.color == ERASE

    @property
    def rgb(self) -> RGB:
        """The color; an eraser has none."""
        return parse_color(self.color)


@dataclass(frozen=True)
class Link:
    """Two places have the same color, whatever it is."""

    start: Point
    end: Point

    def __post_init__(self) -> None:
        _store(self, start=_point(self.start, "start"), end=_point(self.end, "end"))


def parse_color(color: Any) -> RGB:
    """A hex string, a CSS name or three numbers of 0 to 255 -> (r, g, b)."""
    channels: Any = _channels_of_text(color) if isinstance(color, str) else color
    if not _is_sequence(channels) or len(channels) != 3:
        raise InputError(
            f"{_shown(color)} is not a color: give a hex code such as #b22222, "
            "a CSS name such as firebrick, or (r, g, b) from 0 to 255"
        )
    r, g, b = (_number(value, "each of a color's r, g and b", 0, 255) for value in channels)
    if max(r, g, b) <= 1 and any(value % 1 for value in (r, g, b)):
        raise InputError(f"the color {_shown(color)} must run from 0 to 255, not from 0 to 1")
    return round(r), round(g), round(b)


def to_hex(color: Any) -> str:
    return "#{:02x}{:02x}{:02x}".format(*parse_color(color))


def check_settings(
    seed: Any = 0, diversity: Any = 1.0, saturation: Any = 1.0, pick: Any = 0
) -> tuple[int, float, float, int]:
    """Refuse a setting outside its range; return the four as plain Python numbers."""
    return (
        _whole_number(seed, "seed", MAX_SEED),
        float(_number(diversity, "diversity", 0, MAX_DIVERSITY)),
        float(_number(saturation, "saturation", 0, MAX_SATURATION)),
        _whole_number(pick, "pick", MAX_PICK),
    )


def check_edits(
    hints: Any = (), strokes: Any = (), links: Any = ()
) -> tuple[tuple[Hint, ...], tuple[Stroke, ...], tuple[Link, ...]]:
    """Refuse too many edits, or edits of the wrong class; return the three as tuples."""
    hints = _all_of(Hint, hints, "hints", MAX_HINTS)
    strokes = _all_of(Stroke, strokes, "strokes", MAX_STROKES)
    _check_count(sum(len(stroke.points) for stroke in strokes), MAX_STROKE_POINTS, "stroke points")
    return hints, strokes, _all_of(Link, links, "links", MAX_LINKS)


def _all_of(kind: type, given: Any, name: str, limit: int) -> tuple[Any, ...]:
    if given is None:
        return ()
    if not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of {kind.__name__}, not {_shown(given)}")
    items = tuple(given)
    _check_count(len(items), limit, name)
    for index, item in enumerate(items):
        if not isinstance(item, kind):
            raise InputError(f"{name}[{index}] must be a {kind.__name__}, not {_shown(item)}")
    return items


def _check_count(count: int, limit: int, name: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {name} are too many: the limit is {limit:,}")


def _channels_of_text(text: str) -> tuple[int, ...] | None:
    text = "".join(text.split())  # "dark red"
    if re.fullmatch("[0-9a-fA-F]{6}", text):  # as paint programs copy it
        text = "#" + text
    try:
        channels = ImageColor.getrgb(text)
    except ValueError:
        return None
    return channels[:3] if channels[3:] == (255,) else channels


def _hashable_color(color: Any) -> Color:
    rgb = parse_color(color)
    return color.strip() if isinstance(color, str) else rgb


def _number(value: Any, name: str, low: int = -MAX_PIXELS, high: int = MAX_PIXELS) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {_shown(value)}")
    if not low <= value <= high:  # type: ignore[operator]  # NaN fails this too
        raise InputError(f"{name} must be from {low} to {high}, not {_shown(value)}")
    number = float(value)
    return int(number) if number.is_integer() else number


def _whole_number(value: Any, name: str, high: int) -> int:
    number = _number(value, name, 0, high)
    if not isinstance(number, int):
        raise InputError(f"{name} must be a whole number, not {number}")
    return number


def _point(value: Any, name: str) -> Point:
    if not _is_sequence(value) or len(value) != 2:
        raise InputError(f"{name} must be an (x, y) pair, not {_shown(value)}")
    return _number(value[0], f"x of {name}"), _number(value[1], f"y of {name}")


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _shown(value: Any) -> str:
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def _store(frozen: object, **fields: Any) -> None:
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)
