"""With --split: handing the edits of a page to the prints that are cut from it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tfgcrf.colorizer.edits import Edits, Point
from tfgcrf.errors import InputError
from tfgcrf.jobs.request import Request
from tfgcrf.scans.placement import Placement, Size


def edits_of_prints(
    request: Request, prints: Sequence[Placement], page_size: Size
) -> list[tuple[Placement, Edits]]:
    """Each of the upright `prints`, turned if its edits say so, and its edits in its own pixels."""
    chosen = request.edits.scan.print_number
    if chosen and chosen > len(prints):
        raise InputError(f"its edits are for print {chosen}, but {len(prints)} were found")
    page = Placement.whole(page_size)
    for hint in request.hints:
        if not any(_holds(each, (hint.x, hint.y)) for each in prints):
            raise InputError(f"the hint at ({hint.x:g}, {hint.y:g}) lies on none of the prints")
    edited = []
    for number, found in enumerate(prints, 1):
        edits = request.for_print(number).edits
        rotate = edits.scan.rotate
        if number == chosen:
            turned = found.turned(rotate)
            edits = edits.fitted_to(turned.size)
        else:
            # A person who turned a page of one print has said which way is up. Several prints
            # may lie each its own way, so they stay as they were found.
            own = (rotate - 90 * found.quarter_turns) % 360 if rotate and len(prints) == 1 else 0
            turned, shown = found.turned(own), page.turned(rotate)
            edits = _carried_over(edits.fitted_to(shown.size), shown, turned)
        hints = _carried_over(Edits(hints=request.hints), page, turned).hints
        edited.append((turned, replace(edits, size=None, hints=(*edits.hints, *hints))))
    return edited


def _carried_over(edits: Edits, old: Placement, new: Placement) -> Edits:
    """Those of the edits made on `old` that lie on `new`, in its pixels."""
    if old.size == new.size and np.allclose(old.matrix, new.matrix):
        return edits
    if edits.scribbles is not None:
        raise InputError("scribbles cannot be cut into prints: split the page first, then paint")

    def on_page(point: Point) -> Point:
        x, y = old.to_page(np.array(point))
        return float(x), float(y)

    def move(point: Point) -> Point:
        x, y = new.to_print(np.array(on_page(point)))
        return float(x), float(y)

    def held(points: Sequence[Point]) -> list[bool]:
        return [_holds(new, on_page(point)) for point in points]

    return replace(
        edits,
        hints=[hint for hint in edits.hints if any(held(hint.points))],
        strokes=[stroke for stroke in edits.strokes if any(held(stroke.points))],
        links=[link for link in edits.links if all(held([link.start, link.end]))],
    ).moved(move)


def _holds(print: Placement, point: Point) -> bool:
    own = print.to_print(np.array(point))
    return bool(((own >= 0) & (own < print.size)).all())
