"""A run's checkpoint: one safetensors file, replaced atomically."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy
from safetensors import SafetensorError, safe_open

from tfgcrf.errors import InputError
from tfgcrf.files import write_atomically

FORMAT_VERSION = 1
CHECKPOINT_FILE = "checkpoint.safetensors"


@dataclass(frozen=True)
class Checkpoint:
    step: int  # steps done, over all stages
    seconds: float  # spent on them
    settings: dict[str, Any]  # what must be the same for the run to go on
    values: dict[str, np.ndarray]  # the model's variables, and the current stage's optimizers'

    def write(self, folder: Path) -> None:
        state = {"step": self.step, "seconds": self.seconds, "settings": self.settings}
        metadata = {"format_version": str(FORMAT_VERSION), "state": json.dumps(state)}
        write_atomically(folder / CHECKPOINT_FILE, safetensors.numpy.save(self.values, metadata))

    @classmethod
    def find(cls, folder: Path) -> "Checkpoint | None":
        """The checkpoint in `folder`, if there is one."""
        path = folder / CHECKPOINT_FILE
        if not path.exists():
            return None
        try:
            with safe_open(path, "numpy") as file:
                metadata = file.metadata() or {}
            values = safetensors.numpy.load_file(path)
        except SafetensorError as error:
            raise InputError(f"{path}: damaged ({error}); delete it to start over") from None
        if metadata.get("format_version") != str(FORMAT_VERSION):
            raise InputError(
                f"{path}: format_version is {metadata.get('format_version')}, "
                f"and this release reads {FORMAT_VERSION}"
            )
        return cls(values=values, **json.loads(metadata["state"]))

    @classmethod
    def read(cls, folder: Path, settings: dict[str, Any]) -> "Checkpoint | None":
        """As `find`, but one of a run with other settings is an error."""
        checkpoint = cls.find(folder)
        if checkpoint is None:
            return None
        changes = _changes(checkpoint.settings, json.loads(json.dumps(settings)))
        if changes:
            raise InputError(
                f"{folder} holds a run with other settings ({'; '.join(changes)}). "
                "Repeat those to resume it, or choose another --out"
            )
        return checkpoint


def _changes(stored: Any, given: Any, key: str = "") -> list[str]:
    """Only stored keys are compared, so that a release that adds one can still resume."""
    if not (isinstance(stored, dict) and isinstance(given, dict)):
        return [] if stored == given else [f"{key} was {stored}, and is now {given}"]
    return [
        change
        for name, value in stored.items()
        for change in _changes(value, given.get(name), f"{key}.{name}".lstrip("."))
    ]
