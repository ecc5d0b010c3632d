"""What is asked of every photo in a run, and the fingerprint that says an output came from it."""

import functools
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tfgcrf.colorizer.edits import Hint
from tfgcrf.colorizer.edits_file import Edits
from tfgcrf.imaging.reading import read_colors
from tfgcrf.imaging.writing import Provenance
from tfgcrf.model.folder import model_id

# Outputs on people's disks hold fingerprints: a change in what is hashed makes them all undone.
FINGERPRINT_VERSION = 1


@dataclass(frozen=True)
class Request:
    edits: Edits
    hints: tuple[Hint, ...]  # from --hint: in each photo's own pixels, whatever `edits.size` is
    model: Path | None
    model_id: str

    def keywords(self, size: tuple[int, int]) -> dict[str, Any]:
        keywords = self.edits.fitted_to(size).keywords()
        return keywords | {"hints": (*keywords["hints"], *self.hints)}

    def provenance(self, photo_digest: str, output: str) -> Provenance:
        """`output` tells a photo's outputs apart, as "result 2" does."""
        text = f"{photo_digest} {self.model_id} {self._digest} {output}"
        digest = hashlib.sha256(text.encode()).hexdigest()
        return Provenance(self.model_id, f"{FINGERPRINT_VERSION}-{digest[:24]}")

    @functools.cached_property
    def _digest(self) -> str:
        edits = self.edits
        options = [
            [edits.size, edits.seed, float(edits.diversity), float(edits.saturation)],
            [[[h.x, h.y, h.rgb, h.radius] for h in hints] for hints in (edits.hints, self.hints)],
            [[s.points, None if s.erases else s.rgb, s.radius] for s in edits.strokes],
            [[link.start, link.end] for link in edits.links],
            [
                hashlib.sha256(file or b"").hexdigest()
                for file in (edits.scribbles, edits.reference)
            ],
        ]
        return hashlib.sha256(json.dumps(options).encode()).hexdigest()


def make_request(
    edits_file: Path | None,
    hints: tuple[Hint, ...],
    scribbles: Path | None,
    reference: Path | None,
    settings: Mapping[str, float | None],
    model: Path | None,
) -> Request:
    """Options that were given take the place of the edits file's values."""
    edits = Edits.load(edits_file) if edits_file else Edits()
    given: dict[str, Any] = {name: value for name, value in settings.items() if value is not None}
    for name, path in (("scribbles", scribbles), ("reference", reference)):
        if path:
            read_colors(path, max_side=1)  # a bad file fails here, by name, and not for each photo
            given[name] = path.read_bytes()
    return Request(edits.model_copy(update=given), hints, model, model_id(model))
