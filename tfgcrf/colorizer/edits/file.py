"""The edits file: an `Edits` as versioned JSON.

Version 2 added fields, and changed none. A file that uses none of them is written as version 1,
which earlier releases open.
"""

import base64
import dataclasses
import difflib
import json
import os
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from tfgcrf.colorizer.edits.checks import check_count, shown
from tfgcrf.colorizer.edits.marks import Hint, Link, Mark, Stroke
from tfgcrf.colorizer.edits.outline import Outline
from tfgcrf.colorizer.edits.value import MAX_ALL_OUTLINE_POINTS, MAX_COUNTS, Edits
from tfgcrf.errors import InputError, errors_named
from tfgcrf.scans.settings import ScanSettings

VERSION = 2
MAX_FILE_BYTES = 256 * 2**20
_PICTURES = ("scribbles", "reference")
# The fields that version 2 added, with the values at which they are left out of a file.
_ADDED = {"scan": ScanSettings(), "warmth": 0.0, "reference_strength": 1.0}
_ADDED_TO_MARKS = {"reach": None, "strength": 1.0, "within": None}


def load_edits(path: str | os.PathLike[str]) -> Edits:
    with errors_named(os.fspath(path)):
        try:
            with open(path, "rb") as file:
                return parse_edits(file.read(MAX_FILE_BYTES + 1))
        except OSError as error:
            raise InputError(error.strerror) from None


def parse_edits(content: bytes | str) -> Edits:
    """Read UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"an edits file may hold at most {MAX_FILE_BYTES >> 20} MB")
    try:
        if isinstance(content, bytes):
            content = content.decode(json.detect_encoding(content))
        document = json.loads(content.lstrip("\ufeff"), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"the edits are not valid JSON at {place}: {error.msg}") from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("not an edits file, which is JSON text in UTF-8 or UTF-16") from None
    return edits_from_document(document)


def edits_from_document(document: Any) -> Edits:
    """Read what `json.loads` gave. An optional field that is null counts as absent."""
    _check_version(document)
    _check_names(document, ["version", *(field.name for field in dataclasses.fields(Edits))])
    fields = {name: value for name, value in document.items() if value is not None}
    del fields["version"]
    marks = _MarkReader()
    for name, read in (("hints", marks.hint), ("strokes", marks.stroke), ("links", _read_link)):
        fields[name] = _read_list(name, fields.get(name, []), read)
    for name in _PICTURES:
        if name in fields:
            with errors_named(name):
                fields[name] = _read_picture(fields[name])
    if "scan" in fields:
        with errors_named("scan"):
            fields["scan"] = ScanSettings(**_fields_for(ScanSettings, fields["scan"]))
    return Edits(**fields)


def edits_to_document(edits: Edits) -> dict[str, Any]:
    """For `json.dumps`. The scribbles and the reference, if any, must be a file's bytes."""
    fields = _without_defaults(vars(edits), _ADDED)
    fields["hints"] = [_mark_document(hint) for hint in edits.hints]
    fields["strokes"] = [_mark_document(stroke) for stroke in edits.strokes]
    fields["links"] = [[link.start, link.end] for link in edits.links]
    for name in _PICTURES:
        fields[name] = fields[name] and base64.b64encode(fields[name]).decode()
    if "scan" in fields:
        fields["scan"] = dataclasses.asdict(edits.scan)
    marks = fields["hints"] + fields["strokes"]
    uses_added = fields.keys() & _ADDED or any(mark.keys() & _ADDED_TO_MARKS for mark in marks)
    present = {name: value for name, value in fields.items() if value is not None}
    return {"version": VERSION if uses_added else 1, **present}


def edits_to_json(edits: Edits) -> str:
    """One edit a line, so that a person can read and change the file."""

    def written(name: str, value: Any) -> str:
        if name in MAX_COUNTS and value:
            return "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
        return json.dumps(value)

    document = edits_to_document(edits)
    lines = (f'  "{name}": {written(name, value)}' for name, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


class _MarkReader:
    """Counts the outlines' points as it goes, so that a file with too many is refused early."""

    def __init__(self) -> None:
        self._points = 0

    def hint(self, value: Any) -> Hint:
        return Hint(**self._with_outline(_fields_for(Hint, value)))

    def stroke(self, value: Any) -> Stroke:
        return Stroke(**self._with_outline(_fields_for(Stroke, value)))

    def _with_outline(self, fields: dict[str, Any]) -> dict[str, Any]:
        if "within" not in fields:
            return fields
        rings = fields["within"]
        with errors_named("within"):
            outline = (
                Outline(**_fields_for(Outline, rings)) if type(rings) is dict else Outline(rings)
            )
        self._points += outline.point_count
        check_count(self._points, MAX_ALL_OUTLINE_POINTS, "points in the outlines of all edits")
        return fields | {"within": outline}


def _mark_document(mark: Mark) -> dict[str, Any]:
    fields = vars(mark) | {"within": mark.within and mark.within.polygons}
    return _without_defaults(fields, _ADDED_TO_MARKS)


def _without_defaults(fields: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in fields.items() if k not in defaults or v != defaults[k]}


def _check_version(document: Any) -> None:
    if not isinstance(document, dict) or "version" not in document:
        raise InputError("the field 'version' is missing: edits begin {\"version\": 2, ...")
    version = document["version"]
    if type(version) is int and version > VERSION:
        raise InputError(
            f"these edits are version {shown(version)}, and this tfgcrf reads up to "
            f"version {VERSION}: upgrade tfgcrf"
        )
    if isinstance(version, bool) or version not in range(1, VERSION + 1):
        raise InputError(f"version must be from 1 to {VERSION}, not {shown(version)}")


def _check_names(given: Iterable[str], known: list[str]) -> None:
    for name in given:
        if name not in known:
            near = difflib.get_close_matches(name[:40].lower(), known, n=1)
            advice = f"did you mean {near[0]!r}?" if near else f"the fields are {', '.join(known)}"
            raise InputError(f"unknown field {shown(name)}; {advice}")


def _fields_for(kind: type, value: Any) -> dict[str, Any]:
    """A JSON object as the arguments of the dataclass `kind`."""
    fields = dataclasses.fields(kind)
    known = [field.name for field in fields]
    if not isinstance(value, dict):
        raise InputError(f"must be an object with the fields {', '.join(known)}")
    _check_names(value, known)
    given = {name: item for name, item in value.items() if item is not None}
    for field in fields:
        if field.default is dataclasses.MISSING and field.name not in given:
            raise InputError(f"the field {field.name!r} is missing")
    return given


def _read_list(name: str, values: Any, read: Callable[[Any], Any]) -> list[Any]:
    limit = MAX_COUNTS[name]
    if not isinstance(values, list | tuple):
        raise InputError(f"{name}: must be a list")
    if len(values) > limit:
        raise InputError(f"{name}: {len(values):,} are too many: the limit is {limit:,}")
    items = []
    for index, value in enumerate(values):
        with errors_named(f"{name}[{index}]"):
            items.append(read(value))
    return items


def _read_link(value: Any) -> Link:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError("must be two places, [[x, y], [x, y]]")
    return Link(*value)


def _read_picture(value: Any) -> bytes:
    try:
        text = value.partition(",")[2] if value.startswith("data:") else value
        content = base64.b64decode("".join(text.split()), validate=True)
    except (AttributeError, ValueError):
        content = b""
    if not content:
        raise InputError("must be a picture file's bytes in base64; a path is not accepted")
    return content


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):  # JSON would silently keep the last
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InputError(f"the field {shown(name)} is given twice")
    return fields
