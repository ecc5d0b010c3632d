"""From a page and its settings to the picture that is shown, and the parts that the model sees."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from tfgcrf.imaging.picture import Picture
from tfgcrf.notes import Kind, Note
from tfgcrf.scans import probe
from tfgcrf.scans.damage import REPAIR_NOTES, Repairer
from tfgcrf.scans.finder import find_prints
from tfgcrf.scans.layout import Layout
from tfgcrf.scans.placement import Placement, fitted
from tfgcrf.scans.settings import Opening
from tfgcrf.scans.surface import Surface, surface_of
from tfgcrf.scans.tones import retoned

_AS_IS = "if it is one upright photo, use --as-is (as_is=True in Python)"
_NEGATIVE = Note(
    "it looks like a negative; if it is, use --negative (negative=True in Python)", Kind.NEGATIVE
)
_LYING = {90: "on its left side", 180: "upside down", 270: "on its right side"}


@dataclass(frozen=True, eq=False)
class Scan:
    """A page, or one print that was cut from it. Each placement is on the file's page."""

    picture: Picture  # as the output will lie
    frame: Placement  # of that picture
    layout: Layout
    cuts: Sequence[Placement]  # all the page's prints, as each would be cut out
    views: Mapping[int, Placement]  # the picture's prints as the model sees them, by their indices
    shows_ground: bool
    surface: Surface
    own_notes: tuple[Note, ...]
    repairer: Repairer

    @property
    def notes(self) -> tuple[Note, ...]:
        """The look for plain damage takes a network, so it waits until they are read."""
        # A screen's dots are not dust, nor are a pen's strokes scratches.
        if self.picture.repaired or self.surface.screens or self.surface.writing is not None:
            return self.own_notes
        return *self.own_notes, *self.repairer.damage_notes

    def with_repair(self, opening: Opening) -> "Scan":
        """The same scan, repaired as `opening` asks, or not at all."""
        picture, notes = self.repairer.repaired(opening.repair if opening.scan.repair else None)
        others = (note for note in self.own_notes if note.kind not in REPAIR_NOTES)
        return replace(self, picture=picture, own_notes=(*others, *notes))


class _Seen(NamedTuple):
    view: Placement
    negative: bool


def prints_on(picture: Picture, opening: Opening) -> list[Placement]:
    """Empty if the picture is one whole print."""
    return [] if opening.scan.as_is else find_prints(picture.gray)


def whole_page(picture: Picture, opening: Opening, found: list[Placement] | None = None) -> Scan:
    """Every print in its place. `found` is what `prints_on` gives, if that is known."""
    settings = opening.scan
    found = prints_on(picture, opening) if found is None else found
    parts = found or [Placement.whole(picture.size)]
    picture = _retoned(picture, found, settings.negative, settings.restore)
    seen = [_upright(picture.gray, each, bool(found), settings.as_is) for each in parts]
    layout = Layout(picture.size, [each.view for each in seen], bool(found))
    if not settings.restore and (faded := _restored_prints(layout, opening)):
        picture = _retoned(picture, [found[index] for index in faded if found], False, True)
    cuts = layout.cuts(opening.prints, opening.size, settings.rotate)
    frame = Placement.whole(picture.size).turned(settings.rotate)

    notes = [_NEGATIVE] if 2 * sum(each.negative for each in seen) > len(seen) else []
    if found:
        views = [
            cut if cut is upright else _upright(picture.gray, cut, False).view
            for cut, upright in zip(cuts, layout.prints, strict=True)
        ]
        notes.insert(0, _prints_note(len(found)))
    else:
        # Where the probe sees no reason to turn, a rotation is the user's word on which way is up.
        views = [seen[0].view if seen[0].view.quarter_turns else frame]
        notes += _sideways_notes(views[0].seen_from(frame))
    picture = _cut(picture, frame)
    surface = surface_of(picture, [view.seen_from(frame) for view in views], settings.as_is)
    told = _all_notes(picture, notes, surface, settings.negative)
    repairer = Repairer(picture, frame, layout.size, views, surface.writing)
    indexed = dict(enumerate(views))
    scan = Scan(picture, frame, layout, cuts, indexed, bool(found), surface, told, repairer)
    return scan.with_repair(opening)


def cut_prints(picture: Picture, opening: Opening) -> tuple[Layout, list[Callable[[], Scan]]]:
    """The page's layout, and for each print a function that cuts it out."""
    settings, found = opening.scan, prints_on(picture, opening)
    upright = [
        _upright(picture.gray, each, bool(found), settings.as_is, settings.negative).view
        for each in found or [Placement.whole(picture.size)]
    ]
    layout = Layout(picture.size, upright, bool(found))
    return layout, [partial(_cut_print, picture, opening, layout, i) for i in range(len(upright))]


def _cut_print(page: Picture, opening: Opening, layout: Layout, index: int) -> Scan:
    settings = opening.scan
    cuts = layout.cuts(opening.prints, opening.size, settings.rotate)
    frame = cuts[index]
    restore = settings.restore or index in _restored_prints(layout, opening)
    picture = _retoned(_cut(page, frame), [], settings.negative, restore)
    own, negative = _upright(picture.gray, Placement.whole(picture.size), False, settings.as_is)
    notes = [_NEGATIVE] * negative
    if not layout.has_ground and frame is layout.prints[0]:
        notes += _sideways_notes(frame)
    view = frame.turned(90 * own.quarter_turns)
    surface = surface_of(picture, [own], settings.as_is)
    told = _all_notes(picture, notes, surface, settings.negative)
    repairer = Repairer(picture, frame, layout.size, [view], surface.writing)
    scan = Scan(picture, frame, layout, cuts, {index: view}, False, surface, told, repairer)
    return scan.with_repair(opening)


def _upright(
    gray: np.ndarray, part: Placement, on_page: bool, as_is: bool = False, invert: bool = False
) -> _Seen:
    if as_is:
        return _Seen(part, False)
    if not part.is_same(Placement.whole(gray.shape[::-1])):
        gray = part.resized(fitted(part.size, 4 * probe.SIDE)).cut(gray, cv2.INTER_LINEAR)
    square = probe.thumbnail(gray)
    verdict = probe.judge(1 - square if invert else square, on_page)
    return _Seen(part.turned(verdict.turn), verdict.negative)


def _restored_prints(layout: Layout, opening: Opening) -> set[int]:
    """The indices of those that have a `restore` of their own."""
    indices = (layout.locate(each, opening.size)[1] for each in opening.prints if each.restore)
    return {index for index in indices if index is not None}


def _retoned(picture: Picture, found: list[Placement], negative: bool, restore: bool) -> Picture:
    picture = replace(picture, gray=retoned(picture.gray, found, negative, restore))
    return picture.with_colors(None) if negative else picture  # they were not the scene's


def _cut(picture: Picture, part: Placement) -> Picture:
    if part.is_same(Placement.whole(picture.size)):
        return picture
    return picture.warped(part.matrix, part.size)


def _prints_note(count: int) -> Note:
    prints = f"{count} prints, each" if count > 1 else "one print, which is"
    text = f"it was taken for a page with {prints} colored in place (--split cuts prints out)"
    return Note(f"{text}; {_AS_IS}", Kind.PRINTS)


def _sideways_notes(view: Placement) -> list[Note]:
    lying = _LYING.get(90 * view.quarter_turns)
    return [Note(f"it was taken to lie {lying}; {_AS_IS}", Kind.SIDEWAYS)] if lying else []


def _all_notes(
    picture: Picture, own: list[Note], surface: Surface, inverted: bool
) -> tuple[Note, ...]:
    untrue = {Kind.NEGATIVE} if inverted else set()
    if any(note.kind == Kind.WRITTEN_PAPER for note in surface.notes):
        untrue |= {Kind.IN_COLOR, Kind.NEGATIVE, Kind.SIDEWAYS}  # these speak of a photo
    return tuple(n for n in (*picture.notes, *own, *surface.notes) if n.kind not in untrue)
