"""The edits of a whole film, and the one file that holds them. None of this loads TensorFlow.

All is kept by frame number, so it holds however the film is cut into shots.
"""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field

from tfgcrf.colorizer.edits import (
    Edits,
    EditsFile,
    PageEdits,
    edits_from_document,
    page_to_document,
)
from tfgcrf.colorizer.edits.checks import check_whole_number, shown
from tfgcrf.colorizer.edits.file import MAX_FILE_BYTES, parse_json
from tfgcrf.colorizer.edits.schema import EditsFields, Fields, Listed, Made
from tfgcrf.colorizer.edits.value import check_size
from tfgcrf.errors import InputError, errors_named
from tfgcrf.imaging.formats import IMAGE_SUFFIXES
from tfgcrf.scans.settings import ScanSettings

VERSION = 1
LAST_FRAME = 2**31 - 1
MARKS = ("hints", "strokes", "links", "scribbles")
_FILM_SUFFIXES = (
    *(".mp4", ".m4v", ".mov", ".3gp", ".mkv", ".webm", ".avi", ".dv", ".mxf", ".flv", ".wmv"),
    *(".asf", ".mpg", ".mpeg", ".vob", ".mod", ".tod", ".ts", ".mts", ".m2ts", ".m2t", ".ogv"),
    *(".nut", ".ivf", ".y4m"),
)


@dataclass(frozen=True)
class FilmEdits:
    """Frames are given by their numbers. A cut at a frame means that a shot begins with it."""

    size: tuple[int, int] | None = field(default=None, compare=False)  # of the frames
    settings: Edits = field(default_factory=Edits)  # of every shot that has none of its own
    shots: Mapping[int, Edits] = field(default_factory=dict)  # settings, by their sample's frame
    frames: Mapping[int, Edits] = field(default_factory=dict)  # marks
    added_cuts: frozenset[int] = frozenset()
    removed_cuts: frozenset[int] = frozenset()
    done: frozenset[int] = frozenset()  # a frame of each shot that is marked as finished

    def fitted_to(self, size: tuple[int, int]) -> Self:
        frames = {}
        for frame, marks in self.frames.items():
            with errors_named(f"frame {frame}"):
                frames[frame] = replace(replace(marks, size=self.size).fitted_to(size), size=None)
                frames[frame].require_inside(size)
        return replace(self, size=size, frames=frames)


def marks_of(edits: Edits) -> Edits:
    return Edits(**{name: getattr(edits, name) for name in MARKS})


def settings_of(edits: Edits) -> Edits:
    """With the stored coloring."""
    return replace(with_marks(edits, Edits()), size=None)


def with_marks(settings: Edits, marks: Edits) -> Edits:
    return replace(settings, **{name: getattr(marks, name) for name in MARKS})


def edits_of_frame(file: EditsFile) -> Edits:
    """Those of a photo's edits file, which was made on a frame."""
    page = file.page(1)
    if replace(page.scan, as_is=False) != ScanSettings() or page.prints:
        raise InputError("it turns, crops or retouches its picture, which cannot be done to a film")
    return page.whole


def is_film_name(path: Path) -> bool:
    return path.suffix.lower() in _FILM_SUFFIXES


def edits_path_of(film: Path) -> Path:
    """NAME-edits.json, unless that is, or could be, the file of a photo or a film of that name."""
    film = film if film.name not in ("", "..") else film.resolve()
    stem = film.name if film.is_dir() else film.stem
    own, usual = (film.parent / f"{name}-edits.json" for name in (film.name, stem))
    twins = [path for path in film.parent.iterdir() if path.stem == stem and path != film]
    has_photo = any(twin.suffix.lower() in IMAGE_SUFFIXES for twin in twins)
    if os.path.exists(own):
        return own
    if os.path.isfile(usual):
        return own if has_photo and not _is_for_film(_document_in(usual)) else usual
    return own if has_photo or any(map(is_film_name, twins)) else usual


def load_film_edits(path: Path, size: tuple[int, int]) -> FilmEdits:
    """Fitted to frames of this size."""
    document = _document_in(path)
    with errors_named(os.fspath(path)):
        return _from_document(document).fitted_to(size)


def parse_film_edits(content: bytes | str, size: tuple[int, int]) -> FilmEdits:
    return _from_document(parse_json(content)).fitted_to(size)


def film_edits_to_json(edits: FilmEdits) -> str:
    """One shot or frame a line."""
    lines = {"kind": '"film"', "version": str(VERSION)}
    simple: dict[str, Any] = {"size": edits.size, "settings": _document_of(edits.settings)}
    simple |= {
        name: sorted(getattr(edits, name)) for name in ("added_cuts", "removed_cuts", "done")
    }
    lines |= {name: json.dumps(value) for name, value in simple.items() if value}
    for name in ("shots", "frames"):
        if entries := sorted(getattr(edits, name).items()):
            rows = (json.dumps({"frame": frame, **_document_of(own)}) for frame, own in entries)
            lines[name] = "[\n    " + ",\n    ".join(rows) + "\n  ]"
    return "{\n" + ",\n".join(f'  "{name}": {text}' for name, text in lines.items()) + "\n}\n"


def _document_of(edits: Edits) -> dict[str, Any]:
    return page_to_document(PageEdits(whole=edits)).get("whole", {})


def _document_in(path: Path) -> Any:
    with errors_named(os.fspath(path)):
        if os.path.exists(path) and not path.is_file():
            raise InputError("not a regular file")
        try:
            with open(path, "rb") as file:
                return parse_json(file.read(MAX_FILE_BYTES + 1))
        except OSError as error:
            raise InputError(error.strerror) from None


def _is_for_film(document: Any) -> bool:
    return isinstance(document, dict) and "kind" in document


def _from_document(document: Any) -> FilmEdits:
    if not _is_for_film(document):  # a photo's: its marks lie on the first frame
        edits = edits_of_frame(edits_from_document(document))
        film = FilmEdits(edits.size, replace(settings_of(edits), coloring=None))
        if marks_of(edits).is_empty:
            return film
        return replace(film, shots={0: settings_of(edits)}, frames={0: marks_of(edits)})
    if document["kind"] != "film":
        raise InputError(f"kind must be 'film', not {shown(document['kind'])}")
    version = check_whole_number(document.get("version"), "version", 1, LAST_FRAME)
    if version > VERSION:
        raise InputError(
            f"these edits are version {version}, and this tfgcrf reads a film's up to version "
            f"{VERSION}: upgrade tfgcrf"
        )
    return _FilmFields.read(document)


def _frame_number(value: Any) -> int:
    return check_whole_number(value, "a frame number", 0, LAST_FRAME)


_Frame = Annotated[Any, AfterValidator(_frame_number)]


def _only(part: Callable[[Edits], Edits], fault: str) -> AfterValidator:
    def check(fields: EditsFields) -> EditsFields:
        if part(fields.value()) != fields.value():
            raise InputError(fault)
        return fields

    return AfterValidator(check)


_ONLY_SETTINGS = _only(settings_of, "only settings go here; marks go in 'frames'")
_ONLY_MARKS = _only(marks_of, "only hints, strokes, links and scribbles go here")


class _EntryFields(EditsFields):
    frame: _Frame


class _FilmFields(Fields):
    kind: Any
    version: Any
    size: Annotated[Any, AfterValidator(check_size)] = None
    settings: Made[Annotated[EditsFields, _ONLY_SETTINGS]] | None = None
    shots: Listed[Annotated[_EntryFields, _ONLY_SETTINGS]] = Field([])
    frames: Listed[Annotated[_EntryFields, _ONLY_MARKS]] = Field([])
    added_cuts: Listed[_Frame] = Field([])
    removed_cuts: Listed[_Frame] = Field([])
    done: Listed[_Frame] = Field([])

    def value(self) -> FilmEdits:
        given = self.given(FilmEdits)
        for name in ("shots", "frames"):
            given[name] = {}
            for entry in getattr(self, name):
                if entry.frame in given[name]:
                    raise InputError(f"{name}: frame {entry.frame} is given twice")
                given[name][entry.frame] = entry.value()
        for name in ("added_cuts", "removed_cuts", "done"):
            given[name] = frozenset(getattr(self, name))
        if both := given["added_cuts"] & given["removed_cuts"]:
            raise InputError(f"the cut at frame {min(both)} is both added and removed")
        return FilmEdits(**given)
