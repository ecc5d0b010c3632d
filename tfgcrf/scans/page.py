"""From a scan and its settings to the picture that is shown, and the parts that the model sees."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.imaging.picture import IN_COLOR_NOTE, Picture
from tfgcrf.scans import probe
from tfgcrf.scans.finder import find_prints
from tfgcrf.scans.placement import Placement, fitted
from tfgcrf.scans.settings import ScanSettings
from tfgcrf.scans.tones import retoned

NEGATIVE_NOTE = "it looks like a negative; if it is, use --negative (negative=True in Python)"
PRINTS_NOTE = "it holds several prints, each colored in place; --split gives each its own file"


@dataclass(frozen=True)
class Scan:
    picture: Picture  # as the output will lie
    prints: tuple[Placement, ...] = ()  # in reading order, each on a grid that is upright
    turn: int = 0  # without prints: the degrees clockwise that set the whole picture upright
    likely_negative: bool = False

    @property
    def views(self) -> tuple[Placement, ...]:
        """What the model is shown, if that is not the picture as it lies."""
        if self.prints or not self.turn:
            return self.prints
        return (Placement.whole(self.picture.size).turned(self.turn),)

    @property
    def notes(self) -> tuple[str, ...]:
        own = [PRINTS_NOTE] * (len(self.prints) > 1) + [NEGATIVE_NOTE] * self.likely_negative
        return (*self.picture.notes, *own)


def prepare(picture: Picture, settings: ScanSettings) -> Scan:
    """The whole page, or the print that `settings` chooses."""
    if settings.print_number is None:
        return _prepared(picture, find_prints(picture.gray), settings, settings.rotate)
    prints = upright_prints(picture, settings)
    if settings.print_number > len(prints):
        found = f"{len(prints)} prints were" if len(prints) > 1 else "one print was"
        raise InputError(f"there is no print {settings.print_number}: only {found} found")
    return prepare_print(picture, prints[settings.print_number - 1], settings)


def upright_prints(picture: Picture, settings: ScanSettings) -> list[Placement]:
    """Each print as it will be cut out: upright, and then rotated. A whole print gives itself."""
    found = find_prints(picture.gray)
    return [
        each.turned(
            _judge(picture.gray, each, bool(found), settings.negative).turn + settings.rotate
        )
        for each in found or [Placement.whole(picture.size)]
    ]


def prepare_print(picture: Picture, chosen: Placement, settings: ScanSettings) -> Scan:
    """One of `upright_prints`, cut out."""
    return _prepared(_cut(picture, chosen), [], settings, 0)


def _prepared(
    picture: Picture, found: list[Placement], settings: ScanSettings, rotate: int
) -> Scan:
    picture = replace(
        picture, gray=retoned(picture.gray, found, settings.negative, settings.restore)
    )
    if settings.negative:  # its own colors were not the scene's
        notes = tuple(note for note in picture.notes if note != IN_COLOR_NOTE)
        picture = replace(picture, thumbnail=None, notes=notes)
    whole = Placement.whole(picture.size)
    verdicts = [_judge(picture.gray, each, bool(found)) for each in found or [whole]]
    negatives = sum(verdict.negative for verdict in verdicts)
    likely_negative = not settings.negative and 2 * negatives > len(verdicts)
    rotated = whole.turned(rotate)
    prints = tuple(
        each.turned(verdict.turn).on_page(rotated.matrix)
        for each, verdict in zip(found, verdicts, strict=False)
    )
    # Where the probe sees no reason to turn, a rotation is the user's word on which way is up.
    turn = (verdicts[0].turn - rotate) % 360 if verdicts[0].turn and not found else 0
    return Scan(_cut(picture, rotated), prints, turn, likely_negative)


def _judge(gray: np.ndarray, part: Placement, on_page: bool, invert: bool = False) -> probe.Verdict:
    if on_page:
        gray = part.resized(fitted(part.size, 4 * probe.SIDE)).cut(gray, cv2.INTER_LINEAR)
    square = probe.thumbnail(gray)
    return probe.judge(1 - square if invert else square, on_page)


def _cut(picture: Picture, part: Placement) -> Picture:
    if part.size == picture.size and np.array_equal(part.matrix, np.eye(2, 3)):
        return picture
    return picture.warped(part.matrix, part.size)
