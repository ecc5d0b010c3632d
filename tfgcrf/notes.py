"""Remarks for the person, which do not stop the work."""

from enum import StrEnum, auto
from typing import Self


class Kind(StrEnum):
    """What a note is about. Code that treats some notes apart goes by this, never by the words."""

    FILE = auto()  # how the file was read, or what an output cannot hold
    IN_COLOR = auto()
    HALFTONE = auto()
    INK = auto()  # writing or a stamp keeps its own color
    WRITTEN_PAPER = auto()  # such as the back of a print, which is not colored
    NEGATIVE = auto()
    PRINTS = auto()  # the file was taken for a page of prints
    SIDEWAYS = auto()
    DAMAGED = auto()  # it could be repaired
    MUCH_DAMAGE = auto()  # so much was marked that only the surest was repaired
    LOST_FEATURE = auto()  # an eye or a mouth was left unrepaired
    TITLE_CARD = auto()  # frames of a film that stay gray
    TOO_VIVID = auto()
    EMPTY_OUTLINE = auto()
    SCRIBBLES = auto()
    REFERENCE = auto()
    OTHER_MODEL = auto()  # the edits were made with other weights


class Note(str):
    """A sentence with its kind and details. It is a `str`, as the public `notes` are.

    Attributes:
        kind: What it is about.
        place: The (x, y) of the edit that it speaks of, if any.
        color: The hex color that it offers in place of the edit's, if any.
    """

    kind: Kind
    place: tuple[float, float] | None
    color: str | None

    def __new__(
        cls,
        text: str,
        kind: Kind = Kind.FILE,
        place: tuple[float, float] | None = None,
        color: str | None = None,
    ) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.place, note.color = kind, place, color
        return note
