"""Shares a page's edits among its prints."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from tfgcrf.colorizer.edits import ERASE, Edits, Point, Stroke
from tfgcrf.colorizer.edits.value import SHAPE_TOLERANCE
from tfgcrf.colorizer.pages.coloring import at_page_size
from tfgcrf.errors import InputError, errors_named
from tfgcrf.imaging.picture import ImageSource
from tfgcrf.imaging.reading import read_colors
from tfgcrf.scans.placement import Placement, Size, size_of

GROUND = -1  # in place of a print's index
_SCRIBBLES_SIDE = 2048
_STEPS = np.linspace(0, 1, 16, endpoint=False)[:, None, None]  # along each segment of a stroke


def owners(views: Sequence[Placement], points: Sequence[Point] | np.ndarray) -> np.ndarray:
    """The index of the print under each point. Of two that overlap, the later lies on top."""
    places = np.reshape(points, (-1, 2))
    indices = np.full(len(places), GROUND)
    for index, view in enumerate(views):
        # A place runs from 0 up to the page's width, half a pixel past the last pixel's edge.
        indices[view.contains(places) | view.contains(np.floor(places))] = index
    return indices


def to_view(view: Placement, point: Point) -> Point:
    """A place on the print, in the print's own pixels."""
    x, y = view.to_print(np.array(point)).clip(0, np.array(view.size) - 1)
    return float(x), float(y)


def link_ends(edits: Edits) -> np.ndarray:
    """[K,2,2]"""
    return np.reshape([(link.start, link.end) for link in edits.links], (-1, 2, 2))


def share(edits: Edits, views: Sequence[Placement]) -> dict[int, Edits]:
    """The marks and links that lie on each print and on the ground, still in the page's pixels."""
    hints = owners(views, [(hint.x, hint.y) for hint in edits.hints])
    strokes = [_crossed(views, stroke) for stroke in edits.strokes]
    links = owners(views, link_ends(edits)).reshape(-1, 2)
    return {
        index: replace(
            edits,
            hints=[hint for hint, on in zip(edits.hints, hints, strict=True) if on == index],
            strokes=[each for each, on in zip(edits.strokes, strokes, strict=True) if index in on],
            links=[link for link, on in zip(edits.links, links, strict=True) if all(on == index)],
            scribbles=None,
        )
        for index in range(GROUND, len(views))
    }


def moved_to(view: Placement, edits: Edits) -> Edits:
    """One print's share, in the print's own pixels."""
    (a, b, c), (d, e, f) = view.matrix.tolist()

    def move(point: Point) -> Point:
        return a * point[0] + b * point[1] + c, d * point[0] + e * point[1] + f

    on_print = edits.moved(lambda point: to_view(view, point), view.scale, move_outlines=move)
    strokes = replace(edits, hints=(), links=()).moved(move, view.scale).strokes
    return replace(on_print, strokes=strokes)  # a stroke may run over the print's edge


def cut_scribbles(source: ImageSource, views: Sequence[Placement], page: Size) -> list[bytes]:
    """Each print's part of scribbles that were painted on the page, as a PNG."""
    with errors_named("scribbles"):
        rgba = read_colors(source, max_side=_SCRIBBLES_SIDE)
    wanted, given = page[0] / page[1], rgba.shape[1] / rgba.shape[0]
    if abs(np.log(given / wanted)) > SHAPE_TOLERANCE + 1 / min(page) + 1 / min(size_of(rgba)):
        raise InputError(
            f"scribbles: they must have the page's shape, {wanted:.2f} times as wide as high, "
            f"but are {given:.2f} times"
        )
    bgra = cv2.cvtColor(rgba, cv2.COLOR_RGBA2BGRA)
    parts = (at_page_size(each, page, size_of(rgba)).cut(bgra, cv2.INTER_NEAREST) for each in views)
    return [cv2.imencode(".png", part)[1].tobytes() for part in parts]


def _crossed(views: Sequence[Placement], stroke: Stroke) -> set[int]:
    """The prints that a stroke is on. One that only strays from a print leaves the ground be."""
    if stroke.color == ERASE:
        return set(range(GROUND, len(views)))
    points = np.array(stroke.points, float)
    between = (points[:-1] + _STEPS * np.diff(points, axis=0)).reshape(-1, 2)
    return set(owners(views, np.vstack([between, points[-1:]])).tolist()) - {GROUND} or {GROUND}
