"""The folder of a colorization model, shipped or trained. Imports no TensorFlow."""

import os
from pathlib import Path

from tfgcrf.engine.folder import (
    CONFIG_FILE,
    StoredModel,
    own_or_shipped,
    read_model_folder,
    write_folder,
)
from tfgcrf.model.config import ModelConfig

__all__ = ["CONFIG_FILE", "Folder", "StoredModel", "model_id", "read_folder", "write_folder"]

PRETRAINED = Path(__file__).parent / "pretrained"
NAMED = {"paper-lfw": PRETRAINED / "paper-lfw"}

Folder = str | os.PathLike[str] | None  # or a key of NAMED; None is the shipped model


def read_folder(folder: Folder) -> StoredModel:
    path = PRETRAINED if folder is None else own_or_shipped(folder, NAMED)
    return read_model_folder(path, ModelConfig)


def model_id(folder: Folder = None) -> str:
    return read_folder(folder).id
