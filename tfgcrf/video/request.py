"""What is asked of a film."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from tfgcrf.colorizer.edits import Edits, Hint, PageEdits, page_to_document
from tfgcrf.imaging.writing import Provenance
from tfgcrf.video.source import Source

_METHOD_VERSION = 1  # raise it when the colors or the work folder's files change
_MARKS: dict[str, Any] = {"hints": (), "strokes": (), "links": (), "scribbles": None}


@dataclass(frozen=True)
class Request:
    """Places are pixels of the upright frames, and frames are given by their numbers."""

    options: Mapping[str, Any] = field(default_factory=dict)  # of `Edits`; only those given
    hints: Mapping[int, tuple[Hint, ...]] = field(default_factory=dict)
    files: Mapping[int, Edits] = field(default_factory=dict)
    start: Fraction = Fraction(0)  # seconds
    end: Fraction | None = None
    read: tuple[Path, ...] = ()  # the files that the reference and the edits came from

    @property
    def edited_frames(self) -> set[int]:
        return {*self.hints, *self.files}

    def settings(self, frame: int) -> Edits:
        """What chooses the colors of a scene that is first colored at `frame`, without marks."""
        return replace(self.files.get(frame, Edits()), **_MARKS, **self.options)

    def marks(self, frame: int) -> Edits | None:
        """The hints, strokes, links and scribbles on `frame`, if it has any."""
        file = self.files.get(frame, Edits())
        marks = Edits(**{name: getattr(file, name) for name in _MARKS})
        marks = replace(marks, hints=(*marks.hints, *self.hints.get(frame, ())))
        return marks if marks.marks or marks.links or marks.scribbles is not None else None

    def provenance(self, source: Source, model_id: str) -> Provenance:
        """Its fingerprint is equal for jobs that give equal films."""
        options = dict(self.options)
        reference = options.pop("reference", None)
        asked = {
            "method": [_METHOD_VERSION, model_id],
            "options": {name: float(value) for name, value in options.items()},
            "hints": {n: _document(Edits(hints=hints)) for n, hints in self.hints.items()},
            "files": {n: _document(edits) for n, edits in self.files.items()},
            "times": [str(time) for time in (self.start, self.end, source.format.frame_rate)],
        }
        digest = hashlib.sha256(json.dumps(asked, sort_keys=True).encode())
        digest.update(reference or b"")
        for path in source.files():
            with open(path, "rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return Provenance(model_id, digest.hexdigest()[:32])


def _document(edits: Edits) -> dict[str, Any]:
    return page_to_document(PageEdits(whole=edits))
