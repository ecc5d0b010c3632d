"""Training configs: YAML files, with `--set` changes. Imports no TensorFlow."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, model_validator

from tfgcrf.datasets.yaml_text import parse_yaml, read_yaml
from tfgcrf.engine.settings import Section, describe
from tfgcrf.errors import InputError
from tfgcrf.model.config import SITES_SETTINGS_AT_USE, ModelConfig

FORMAT_VERSION = 1
STAGE_NAMES = ("unary", "structure", "mdn")
_SMOKE_PHOTOS = 16
_SMOKE_STEPS = 5


class StageConfig(Section):
    epochs: float = Field(ge=0)  # 0 skips the stage
    learning_rate: float = Field(gt=0)
    max_steps: int | None = Field(None, ge=0)


class Stages(Section):
    unary: StageConfig
    structure: StageConfig
    mdn: StageConfig


class DataConfig(Section):
    limit: int | None = Field(None, ge=1)  # of training photos
    validation_limit: int = Field(128, ge=1)
    aged_share: float = Field(0.0, ge=0, le=1)  # of photos made to look like old prints
    # The same for a subfolder, in place of that.
    aged_shares: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(default_factory=dict)
    early_film_share: float = Field(0.0, ge=0, le=1)  # of the aged ones: on film blind to red
    cropped_share: float = Field(0.0, ge=0, le=1)  # of photos of which a random part is taken
    # How many views to take of each photo in a subfolder; the default is one.
    views: dict[str, Annotated[int, Field(ge=1, le=100)]] = Field(default_factory=dict)
    max_cast: float = Field(128.0, ge=0)  # photos whose every part leans further are skipped
    # Of the backbone as it fills the cache; bfloat16 also holds for the compact model's trunk.
    precision: Literal["float32", "bfloat16", "int8"] = "float32"
    cache: str | None = None  # a folder; by default tfgcrf/features in the user's cache


class TrainingConfig(Section):
    version: Literal[1] = 1
    model: ModelConfig
    stages: Stages
    data: DataConfig = Field(default_factory=lambda: DataConfig.model_validate({}))
    rounds: int = Field(1, ge=1, le=100)  # times through the stages, each on its own photos
    batch_size: int = Field(8, ge=1)  # over all replicas
    weight_decay: float = Field(0.05, ge=0)
    seed: int = Field(0, ge=0, lt=2**31)
    start_from: str | None = None  # a model folder, or "shipped", whose weights to go on from
    validate_every: int = Field(1000, ge=1)  # steps
    checkpoint_every: int = Field(100, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _known_version(cls, values: Any) -> Any:
        version = values.get("version") if isinstance(values, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ValueError(f"version {version} needs a newer release of tfgcrf")
        return values

    def settings(self) -> dict[str, Any]:
        """What decides the weights; a run resumes only if none of it has changed."""
        return self.model_dump(
            mode="json",
            exclude={
                "validate_every": True,
                "checkpoint_every": True,
                "data": {"cache"},
                "model": SITES_SETTINGS_AT_USE if self.model.architecture == "sites" else set(),
            },
        )


def shipped_configs() -> dict[str, Path]:
    package = Path(__file__).parent.parent
    folder = package / "configs"  # in a wheel; a checkout has them beside the package
    folder = folder if folder.is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def load_config(name: str, changes: Sequence[str] = (), smoke: bool = False) -> TrainingConfig:
    """`name` is a shipped config's, or a file; each change is KEY=VALUE with a dotted key."""
    shipped = shipped_configs()
    path = shipped.get(name, Path(name))
    if not path.is_file():
        raise InputError(f"{name}: no such config file, and not one of {', '.join(shipped)}")
    values = read_yaml(path)
    if not isinstance(values, dict):
        raise InputError(f"{path}: a config holds `key: value` lines, such as `model:`")
    shrink = values.pop("smoke", None) or {}
    if not isinstance(shrink, dict):
        raise InputError(f"{path}: smoke: holds the `dotted.key: value` changes of a --smoke run")
    if smoke:
        small = {"data.limit": _SMOKE_PHOTOS, "data.validation_limit": 4, "batch_size": 4}
        for stage in STAGE_NAMES:
            small |= {f"stages.{stage}.epochs": 1000, f"stages.{stage}.max_steps": _SMOKE_STEPS}
        for key, value in (small | shrink).items():
            _set(values, str(key), value)
    for change in changes:
        key, equals, text = change.partition("=")
        if not equals:
            raise InputError(f"--set {change}: expected KEY=VALUE, such as batch_size=16")
        _set(values, key.strip(), parse_yaml(text, f"--set {change}"))
    try:
        return TrainingConfig.model_validate(values)
    except ValidationError as error:
        unnamed = isinstance(model := values.get("model"), dict) and "architecture" not in model
        assumed = " (with no model.architecture, the model is compact)" * unnamed
        raise InputError(f"config {name}: {describe(error)}{assumed}") from None


def _set(values: dict[str, Any], key: str, value: Any) -> None:
    *sections, last = key.split(".")
    for section in sections:
        values = values.setdefault(section, {})
        if not isinstance(values, dict):
            raise InputError(f"cannot set {key}: {section} is not a section")
    values[last] = value
