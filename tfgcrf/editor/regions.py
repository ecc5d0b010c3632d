"""The geometry behind the lasso and the eraser: adding to an outline, and cutting from one."""

import functools
from collections.abc import Sequence
from typing import Literal

import shapely
from shapely.geometry.base import BaseGeometry

from tfgcrf.errors import InputError

Point = tuple[float, float]
Rings = Sequence[Sequence[Point]]
Operation = Literal["new", "add", "subtract"]

_LEAST_AREA = 1.0  # square pixels; a sliver that is left by a cut is smaller


def combine(
    outline: Rings, drawn: Rings, operation: Operation, size: tuple[int, int], place: Point | None
) -> tuple[Rings, Point]:
    """The resulting outline within a photo of `size`, and a place inside it for its hint.

    That is `place` if it is still inside. An empty `outline` stands for the whole photo.
    """
    photo = shapely.box(-0.5, -0.5, size[0] - 0.5, size[1] - 0.5)
    region = _region(drawn)
    if operation == "add":
        region = _region(outline) | region
    elif operation == "subtract":
        region = (_region(outline) if outline else photo) - region
    if combined := _as_outline(region & photo, size, place):
        return combined
    raise InputError("that would leave nothing inside the outline")


def erased(
    outline: Rings, path: Sequence[Point], radius: float, size: tuple[int, int], place: Point | None
) -> tuple[Rings, Point | None] | None:
    """As `combine` gives it, without what an eraser has touched. None if that is all of it."""
    region, touched = _region(outline), shapely.LineString([path[0], *path]).buffer(radius + 0.5)
    if not region.intersects(touched):
        return outline, place
    return _as_outline(region - touched, size, place)


def _as_outline(
    region: BaseGeometry, size: tuple[int, int], place: Point | None
) -> tuple[Rings, Point] | None:
    parts = [part for part in shapely.get_parts(region) if part.area >= _LEAST_AREA]
    if not parts:
        return None
    if place is None or not any(shapely.contains_xy(part, *place) for part in parts):
        largest = max(parts, key=lambda part: part.area)
        x, y = shapely.maximum_inscribed_circle(largest).coords[0]
        place = min(max(round(x), 0), size[0] - 1), min(max(round(y), 0), size[1] - 1)
    rings = [ring.coords[:-1] for ring in shapely.get_rings(parts)]
    return [[(round(x, 2), round(y, 2)) for x, y in ring] for ring in rings], place


def _region(rings: Rings) -> BaseGeometry:
    """Rings fill by the even-odd rule. One that crosses itself, as a hand draws it, is filled."""
    filled = (
        shapely.make_valid(shapely.Polygon(ring), method="structure", keep_collapsed=False)
        for ring in rings
        if len(ring) >= 3
    )
    return functools.reduce(shapely.symmetric_difference, filled, shapely.Polygon())
