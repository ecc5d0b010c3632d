"""Where a face model lies: in a run's folder, or among those that are shipped."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator

from extensions.config import FaceModelConfig
from extensions.upgrading import upgraded_model
from tfgcrf.engine import StoredModel, own_or_shipped, read_model_folder

PRETRAINED = Path(__file__).with_name("pretrained")
SHIPPED = {name: PRETRAINED / name for name in ("vae", "began")}


def read_face_model(run: str | os.PathLike[str]) -> StoredModel:
    folder = own_or_shipped(run, SHIPPED)
    return read_model_folder(folder, Annotated[FaceModelConfig, BeforeValidator(upgraded_model)])
