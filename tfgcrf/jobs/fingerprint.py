"""The fingerprint in each output, which says from what input, model and options it came.

Outputs on people's disks hold fingerprints, so a change in what is hashed would make them all
undone. A new option is therefore hashed only where it differs from its default.
"""

import dataclasses
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tfgcrf.colorizer.edits import Edits, Hint, Mark
from tfgcrf.errors import InputError
from tfgcrf.imaging.writing import Provenance

VERSION = 1
# After an upgrade, what these made is still done, unless --overwrite asks for the new model's.
MODELS_OF_EARLIER_RELEASES = (
    "compact-6b63a2fd",
    "sites-817ad258",
    "sites-bf4fd19a",
    "sites-ebe0f402",
)


@dataclass(frozen=True)
class Fingerprints:
    """Those of one photo's outputs. An output is named within them as "result 2" is."""

    photo_digest: str
    sidecar_digests: tuple[str, ...]
    edits_digest: str
    model_id: str
    model_is_shipped: bool

    def of(self, output: str) -> Provenance:
        return self._provenance(self.model_id, self._with_sidecars(output))

    def of_earlier_releases(self, output: str) -> list[Provenance]:
        """What the same command wrote before an upgrade. The first release read no sidecars."""
        models = MODELS_OF_EARLIER_RELEASES if self.model_is_shipped else [self.model_id]
        outputs = output, self._with_sidecars(output)
        return [self._provenance(model_id, each) for model_id in models for each in outputs]

    def _with_sidecars(self, output: str) -> str:
        return output + "".join(f" with sidecar {digest}" for digest in self.sidecar_digests)

    def _provenance(self, model_id: str, output: str) -> Provenance:
        text = f"{self.photo_digest} {model_id} {self.edits_digest} {output}"
        return Provenance(model_id, f"{VERSION}-{_sha256(text.encode())[:24]}")


def digest_of_file(path: Path) -> str:
    if path.exists() and not path.is_file():
        raise InputError("not a regular file")
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest_of_edits(edits: Edits, more_hints: Sequence[Hint]) -> str:
    """Of all but the pick, which is part of an output's name. Attachments must be bytes."""
    parts: list[Any] = [
        [edits.size, edits.seed, edits.diversity, edits.saturation],
        [
            [[hint.x, hint.y, hint.rgb, hint.radius, *_extent(hint)] for hint in hints]
            for hints in (edits.hints, more_hints)
        ],
        [
            [stroke.points, None if stroke.erases else stroke.rgb, stroke.radius, *_extent(stroke)]
            for stroke in edits.strokes
        ],
        [[link.start, link.end] for link in edits.links],
        [_sha256(b"" if file is None else file) for file in (edits.scribbles, edits.reference)],
    ]
    added = _not_at_default(edits, ["warmth", "reference_strength"]) | _not_at_default(
        edits.scan, [field.name for field in dataclasses.fields(edits.scan)]
    )
    return _sha256(json.dumps([*parts, added] if added else parts, sort_keys=True).encode())


def _extent(mark: Mark) -> list[Any]:
    extent = [mark.reach, mark.strength, getattr(mark.within, "polygons", mark.within)]
    return [] if extent == [None, 1, None] else extent


def _not_at_default(value: Any, names: Sequence[str]) -> dict[str, Any]:
    default = type(value)()
    return {
        name: getattr(value, name)
        for name in names
        if getattr(value, name) != getattr(default, name)
    }


def _sha256(content: Any) -> str:
    return hashlib.sha256(content).hexdigest()
