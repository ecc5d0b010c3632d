"""The former names of `colorizer.edits`, until the editor and the commands have moved."""

import dataclasses
from typing import Any

from tfgcrf.colorizer import edits


class Edits(edits.Edits):
    scribbles: bytes | None
    reference: bytes | None

    @classmethod
    def load(cls, path: Any) -> "Edits":
        return cls(**vars(edits.load_edits(path)))

    @classmethod
    def parse(cls, content: bytes | str) -> "Edits":
        return cls(**vars(edits.parse_edits(content)))

    def model_copy(self, update: dict[str, Any]) -> "Edits":
        return dataclasses.replace(self, **update)

    def to_document(self) -> dict[str, Any]:
        return edits.edits_to_document(self)

    def to_json(self) -> str:
        return edits.edits_to_json(self)

    def keywords(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("size", "scan", "pick")}
