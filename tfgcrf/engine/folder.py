"""The model folder: config.json, weights.safetensors and record.json. Imports no TensorFlow."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy
from pydantic import TypeAdapter, ValidationError
from safetensors import SafetensorError

from tfgcrf.engine.checkpoint import CHECKPOINT_FILE
from tfgcrf.engine.settings import describe
from tfgcrf.errors import InputError
from tfgcrf.files import write_atomically

FORMAT_VERSION = 1
CONFIG_FILE, WEIGHTS_FILE, RECORD_FILE = "config.json", "weights.safetensors", "record.json"


@dataclass(frozen=True)
class StoredModel:
    folder: Path
    config: Any
    weights: dict[str, np.ndarray]
    id: str  # changes with the config or the weights


def own_or_shipped(name: str | os.PathLike[str], shipped: Mapping[str, Path]) -> Path:
    """The folder that `name` stands for. A user's own run comes first, finished or not."""
    files = (CONFIG_FILE, WEIGHTS_FILE, CHECKPOINT_FILE)
    is_own = any(os.path.exists(Path(name, file)) for file in files)
    return Path(name) if is_own else shipped.get(os.fspath(name), Path(name))


def read_model_folder(folder: str | os.PathLike[str], config_type: Any) -> StoredModel:
    """Reads a folder whose config must be a `config_type`: a Pydantic model, or a union of them."""
    path = Path(folder)
    for name in (CONFIG_FILE, WEIGHTS_FILE):
        if not (path / name).is_file():
            raise InputError(f"{path}: not a model folder, since it has no {name}")
    try:
        stored = json.loads((path / CONFIG_FILE).read_bytes())  # detects a BOM and UTF-16
    except ValueError as error:
        raise InputError(f"{path / CONFIG_FILE}: not valid JSON ({error})") from None
    version = stored.get("format_version") if isinstance(stored, dict) else None
    if version != FORMAT_VERSION:
        newer = isinstance(version, int) and version > FORMAT_VERSION
        raise InputError(
            f"{path / CONFIG_FILE}: format_version is {version!r}, and this release reads "
            f"{FORMAT_VERSION}{'; upgrade tfgcrf' if newer else ''}"
        )
    try:
        config = TypeAdapter(config_type).validate_python(stored.get("model"))
    except ValidationError as error:
        raise InputError(f"{path / CONFIG_FILE}: model: {describe(error)}") from None
    content = (path / WEIGHTS_FILE).read_bytes()
    try:
        weights = safetensors.numpy.load(content)
    except SafetensorError as error:
        raise InputError(f"{path / WEIGHTS_FILE}: damaged or cut off ({error})") from None
    digest = hashlib.sha256(content + json.dumps(stored["model"], sort_keys=True).encode())
    return StoredModel(path, config, weights, f"{config.architecture}-{digest.hexdigest()[:8]}")


def write_folder(
    folder: Path, config: Any, weights: dict[str, np.ndarray], record: Mapping[str, Any]
) -> None:
    """The config goes last, so that a folder that has one is whole."""
    write_atomically(folder / WEIGHTS_FILE, safetensors.numpy.save(weights))
    stored = {"format_version": FORMAT_VERSION, "model": config.model_dump(mode="json")}
    for name, content in ((RECORD_FILE, record), (CONFIG_FILE, stored)):
        write_atomically(folder / name, f"{json.dumps(content, indent=2)}\n".encode())
