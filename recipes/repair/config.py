"""The settings in config.yaml."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from tfgcrf.datasets.yaml_text import read_section
from tfgcrf.engine.settings import Section
from tfgcrf.repair.network import Name

DEFAULT = Path(__file__).with_name("config.yaml")


class Round(Section):
    steps: int = Field(ge=1)
    learning_rate: float = Field(gt=0)
    batch_size: int = Field(16, ge=2)
    photos: int | None = Field(None, ge=1)  # a random choice of this many; they are kept in memory
    sheets: int = Field(2000, ge=1)  # of drawn damage
    mined_share: float = Field(0.0, ge=0, le=1)  # of photos searched with the last round's weights


class Schedule(Section):
    widths: tuple[int, int, int, int]
    rounds: tuple[Round, ...]


class RepairConfig(Section):
    version: Literal[1] = 1
    networks: dict[Name, Schedule]
    # Subfolders of the training photos: deep-funneled LFW, and photos with few faces.
    aligned_faces: str
    backgrounds: tuple[str, ...]
    weight_decay: float = Field(0.02, ge=0)
    precision: Literal["float32", "mixed_bfloat16"] = "float32"

    @classmethod
    def read(cls, path: Path) -> "RepairConfig":
        return read_section(path, cls)
