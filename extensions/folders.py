"""Where a face model lies: in a run's folder, or among those that are shipped."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator

from extensions.config import FaceModelConfig
from extensions.upgrading import upgraded_model
from tfgcrf.engine import CHECKPOINT_FILE, CONFIG_FILE, StoredModel, read_model_folder

PRETRAINED = Path(__file__).with_name("pretrained")
SHIPPED = ("vae", "began")


def read_face_model(run: str | os.PathLike[str]) -> StoredModel:
    """A run of the user's own that has a shipped model's name comes first, finished or not."""
    is_own = any(os.path.exists(Path(run, name)) for name in (CONFIG_FILE, CHECKPOINT_FILE))
    folder = PRETRAINED / run if os.fspath(run) in SHIPPED and not is_own else run
    return read_model_folder(folder, Annotated[FaceModelConfig, BeforeValidator(upgraded_model)])
