"""Checks of numbers, points and counts. Each returns a plain Python value or raises InputError."""

import reprlib
from collections.abc import Callable
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from tfgcrf.errors import InputError

Point = tuple[float, float]  # (x, y); pixel i spans i − 0.5 to i + 0.5
Move = Callable[[Point], Point]

MAX_PIXELS = 1_000_000  # for a coordinate or a length


def check_number(value: Any, name: str, low: int = -MAX_PIXELS, high: int = MAX_PIXELS) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {shown(value)}")
    if not low <= value <= high:  # type: ignore[operator]  # NaN fails this too
        raise InputError(f"{name} must be from {low} to {high}, not {shown(value)}")
    number = float(value)
    return int(number) if number.is_integer() else number


def check_whole_number(value: Any, name: str, low: int, high: int) -> int:
    number = check_number(value, name, low, high)
    if not isinstance(number, int):
        raise InputError(f"{name} must be a whole number, not {number}")
    return number


def check_point(value: Any, name: str) -> Point:
    if not is_sequence(value) or len(value) != 2:
        raise InputError(f"{name} must be an (x, y) pair, not {shown(value)}")
    return check_number(value[0], f"x of {name}"), check_number(value[1], f"y of {name}")


def check_points(points: Any, name: str) -> tuple[Point, ...]:
    return tuple(check_point(point, f"{name}[{i}]") for i, point in enumerate(points))


def check_many_points(points: Any, name: str) -> tuple[Point, ...]:
    """As `check_points`, at array speed: the editor sends every outline with every click."""
    points = points.tolist() if isinstance(points, np.ndarray) else points
    pairs = set(map(type, points)) <= {list, tuple} and set(map(len, points)) == {2}
    if pairs and set(map(type, chain.from_iterable(points))) <= {int, float}:
        sizes = map(abs, chain.from_iterable(points))
        if all(map(float(MAX_PIXELS).__ge__, sizes)):
            return tuple(map(tuple, points))
    return check_points(points, name)


def check_count(count: int, limit: int, name: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {name} are too many: the limit is {limit:,}")


def is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def shown(value: Any) -> str:
    """`value` for an error message, cut short if it is long."""
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def store(frozen: object, **fields: Any) -> None:
    """Replace the fields of a frozen dataclass by their checked values."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)
