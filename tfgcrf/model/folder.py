"""The folder of a colorization model, shipped or trained. Imports no TensorFlow."""

import os
from pathlib import Path

from tfgcrf.engine.folder import CONFIG_FILE, StoredModel, read_model_folder, write_folder
from tfgcrf.model.config import ModelConfig

__all__ = ["CONFIG_FILE", "Folder", "StoredModel", "model_id", "read_folder", "write_folder"]

PRETRAINED = Path(__file__).parent / "pretrained"

Folder = str | os.PathLike[str] | None  # None is the shipped model


def read_folder(folder: Folder) -> StoredModel:
    return read_model_folder(PRETRAINED if folder is None else folder, ModelConfig)


def model_id(folder: Folder = None) -> str:
    return read_folder(folder).id
