"""The fingerprint of a film, which is equal for jobs that give equal films.

Outputs on people's disks hold it, so what is hashed keeps its form, whatever becomes of the edits
file. A new option counts only where it is off its default.
"""

import base64
import hashlib
import json
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from tfgcrf.colorizer.edits import Edits, Mark
from tfgcrf.imaging.writing import Provenance
from tfgcrf.video.edits_file import FilmEdits
from tfgcrf.video.local_files import file_stamp
from tfgcrf.video.request import Request
from tfgcrf.video.source import Source

_VERSION = 1
_OF_EDITS = ("size", "seed", "diversity", "saturation", "pick")
_LATER_OF_EDITS = {"warmth": 0.0, "reference_strength": 1.0}
_LATER_OF_MARKS = {"reach": None, "strength": 1.0, "within": None}


def provenance_of(source: Source, request: Request, model_id: str, codec: str | None) -> Provenance:
    """`codec` is None if it is the container's default. It reads the whole source."""
    options = dict(request.options)
    reference = options.pop("reference", None)
    asked = {
        "method": [_VERSION, model_id],
        "options": {name: float(value) for name, value in options.items()},
        "hints": {n: _form(Edits(hints=hints)) for n, hints in request.hints.items()},
        "files": {n: _form(edits) for n, edits in request.files.items()},
        "times": [str(time) for time in (request.start, request.end, source.format.frame_rate)],
    }
    later = {"skip_color": request.skip_color, "codec": codec, "saved": _saved(request.saved)}
    asked |= _off_default(later, {"skip_color": True, "codec": None, "saved": _saved(FilmEdits())})
    asked |= _off_default({"repair": request.repair}, {"repair": False})
    digest = hashlib.sha256(json.dumps(asked, sort_keys=True).encode())
    digest.update(reference or b"")
    for path in source.files():
        digest.update(_file_digest(path.absolute(), file_stamp(path)))
    return Provenance(model_id, digest.hexdigest()[:32])


def digest_of(*values: Any) -> str:
    """A name for work that these values decide. They may be `Edits`, or what JSON holds."""
    text = json.dumps(values, sort_keys=True, default=_with_coloring)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


@lru_cache(maxsize=4)
def _file_digest(path: Path, stamp: object) -> bytes:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _saved(edits: FilmEdits) -> list[Any]:
    entries = [
        {n: _with_coloring(own) for n, own in x.items()} for x in (edits.shots, edits.frames)
    ]
    return [_form(edits.settings), *entries, sorted(edits.added_cuts), sorted(edits.removed_cuts)]


def _with_coloring(edits: Edits) -> list[Any]:
    return [_form(edits), edits.coloring and hashlib.sha256(edits.coloring.sample).hexdigest()]


def _form(edits: Edits) -> dict[str, Any]:
    hints, strokes = ([*map(_mark_form, marks)] for marks in (edits.hints, edits.strokes))
    later = _off_default({name: getattr(edits, name) for name in _LATER_OF_EDITS}, _LATER_OF_EDITS)
    uses_later = later or any(mark.keys() & _LATER_OF_MARKS for mark in hints + strokes)
    form = {name: getattr(edits, name) for name in _OF_EDITS} | later
    for name in ("scribbles", "reference"):
        form[name] = (content := getattr(edits, name)) and base64.b64encode(content).decode()
    form |= {"hints": hints, "strokes": strokes, "links": [[x.start, x.end] for x in edits.links]}
    present = {name: value for name, value in form.items() if value is not None}
    return present | {"version": 2 if uses_later else 1}


def _mark_form(mark: Mark) -> dict[str, Any]:
    return _off_default(
        vars(mark) | {"within": getattr(mark.within, "polygons", mark.within)}, _LATER_OF_MARKS
    )


def _off_default(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in values.items() if k not in defaults or v != defaults[k]}
