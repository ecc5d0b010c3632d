"""The outline of a thing in a photo."""

from collections.abc import Sequence
from dataclasses import dataclass

from tfgcrf.colorizer.edits.checks import (
    Move,
    Point,
    check_count,
    check_many_points,
    is_sequence,
    shown,
    store,
)
from tfgcrf.errors import InputError

MAX_RINGS = 10_000
MAX_OUTLINE_POINTS = 100_000  # over all rings of one outline


@dataclass(frozen=True, repr=False)
class Outline:
    """A part of the photo, to which `within=` confines a hint or a stroke.

    `Photo.outlines` finds the outlines of things, and you can also write one down.

    Args:
        polygons: One or more closed rings, each of three or more (x, y) points in pixels of the
            photo. A pixel is inside if an odd number of rings enclose its center, so a ring inside
            another makes a hole. Rings may run over the photo's edge.

    Raises:
        InputError: If a ring is not such a list of points, or there are over 10,000 rings or
            100,000 points.

    Example:

    >>> Outline([[(10, 10), (90, 10), (90, 60), (10, 60)], [(40, 30), (60, 30), (50, 45)]])
    <Outline of 2 rings, from (10, 10) to (90, 60)>
    """

    polygons: Sequence[Sequence[Point]]

    def __post_init__(self) -> None:
        rings = self.polygons
        if not is_sequence(rings) or len(rings) == 0:
            raise InputError(f"polygons must be a list of one or more rings, not {shown(rings)}")
        check_count(len(rings), MAX_RINGS, "rings in an outline")
        for i, ring in enumerate(rings):
            if not is_sequence(ring) or len(ring) < 3:
                raise InputError(
                    f"polygons[{i}] must be a ring of three or more (x, y) pairs, not {shown(ring)}"
                )
        check_count(self.point_count, MAX_OUTLINE_POINTS, "points in an outline")
        checked = (check_many_points(ring, f"polygons[{i}]") for i, ring in enumerate(rings))
        store(self, polygons=tuple(checked))

    def __hash__(self) -> int:
        """Of a few points, since every click looks up all the earlier outlines."""
        return hash(tuple((len(ring), ring[0], ring[len(ring) // 2]) for ring in self.polygons))

    def __repr__(self) -> str:
        xs, ys = zip(*(point for ring in self.polygons for point in ring), strict=True)
        rings = f"{len(self.polygons)} ring{'s' if len(self.polygons) > 1 else ''}"
        return (
            f"<Outline of {rings}, from ({min(xs):g}, {min(ys):g}) to ({max(xs):g}, {max(ys):g})>"
        )

    @property
    def point_count(self) -> int:
        return sum(map(len, self.polygons))

    def moved(self, move: Move) -> "Outline":
        return Outline([[move(point) for point in ring] for ring in self.polygons])
