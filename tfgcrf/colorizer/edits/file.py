"""Reading and writing the edits file, which is versioned JSON."""

import base64
import dataclasses
import json
import os
from collections import Counter
from typing import Any

from tfgcrf.colorizer.edits.checks import shown
from tfgcrf.colorizer.edits.marks import Link
from tfgcrf.colorizer.edits.outline import Outline
from tfgcrf.colorizer.edits.pages import EditsFile, PageEdits, PrintEdits
from tfgcrf.colorizer.edits.schema import FileFields, PageFields
from tfgcrf.colorizer.edits.upgrade import OlderFields
from tfgcrf.errors import InputError, errors_named

VERSION = 3
MAX_FILE_BYTES = 256 * 2**20
_ONE_A_LINE = ("hints", "strokes", "links")


def load_edits(path: str | os.PathLike[str], page: int = 1) -> EditsFile:
    """A file of version 1 or 2 names no page, and is taken to be of `page`."""
    with errors_named(os.fspath(path)):
        try:
            with open(path, "rb") as file:
                return parse_edits(file.read(MAX_FILE_BYTES + 1), page)
        except OSError as error:
            raise InputError(error.strerror) from None


def parse_edits(content: bytes | str, page: int = 1) -> EditsFile:
    return edits_from_document(parse_json(content), page)


def parse_json(content: bytes | str) -> Any:
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"an edits file may hold at most {MAX_FILE_BYTES >> 20} MB")
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"the edits are not valid JSON at {place}: {error.msg}") from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("not an edits file, which is JSON text in UTF-8 or UTF-16") from None


def edits_from_document(document: Any, page: int = 1) -> EditsFile:
    """Read what `json.loads` gave."""
    if _version_of(document) < VERSION:
        return EditsFile({page: OlderFields.read(document)})
    return FileFields.read(document)


def page_from_document(document: Any) -> PageEdits:
    """One of a file's "pages"."""
    return PageFields.read(document)


def edits_to_document(edits: EditsFile) -> dict[str, Any]:
    """For `json.dumps`. Scribbles and references must be files' bytes."""
    pages = [{"page": n, **page_to_document(page)} for n, page in sorted(edits.pages.items())]
    return {"version": VERSION, "pages": pages}


def page_to_document(edits: PageEdits) -> dict[str, Any]:
    return _document(edits)


def edits_to_json(edits: EditsFile) -> str:
    """One edit a line, so that a person can read and change the file."""
    return _written(edits_to_document(edits), "") + "\n"


def _document(value: Any) -> Any:
    """Any of the values, without the fields that are at their defaults."""
    match value:
        case bytes():
            return base64.b64encode(value).decode()
        case Outline():
            return value.polygons
        case Link():
            return [value.start, value.end]
        case tuple() if value and dataclasses.is_dataclass(value[0]):
            return [_document(item) for item in value]
    if not dataclasses.is_dataclass(value):
        return value
    document = {
        field.name: _document(getattr(value, field.name))
        for field in dataclasses.fields(value)
        if getattr(value, field.name) != _default(field)
    }
    if isinstance(value, PrintEdits):
        document |= document.pop("edits", {})
    return document


def _default(field: dataclasses.Field) -> Any:
    return field.default_factory() if callable(field.default_factory) else field.default


def _written(value: Any, indent: str, name: str = "") -> str:
    inner = indent + "  "
    if isinstance(value, dict) and name != "scan":
        lines, brackets = [f'"{k}": {_written(v, inner, k)}' for k, v in value.items()], "{}"
    elif value and name in ("pages", "prints"):
        lines, brackets = [_written(item, inner) for item in value], "[]"
    elif name in _ONE_A_LINE:
        lines, brackets = [*map(json.dumps, value)], "[]"
    else:
        return json.dumps(value)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"


def _version_of(document: Any) -> int:
    if not isinstance(document, dict) or "version" not in document:
        raise InputError(
            f"the field 'version' is missing: edits begin {{\"version\": {VERSION}, ..."
        )
    version = document["version"]
    if type(version) is int and version > VERSION:
        raise InputError(
            f"these edits are version {shown(version)}, and this tfgcrf reads up to "
            f"version {VERSION}: upgrade tfgcrf"
        )
    if isinstance(version, bool) or version not in range(1, VERSION + 1):
        raise InputError(f"version must be from 1 to {VERSION}, not {shown(version)}")
    return version


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):  # JSON would silently keep the last
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InputError(f"the field {shown(name)} is given twice")
    return fields
