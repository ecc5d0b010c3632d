"""What a face model is, and how it is trained. Imports no TensorFlow."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import Field, ValidationError, ValidationInfo, field_validator

from extensions.upgrading import defaults_of_run
from tfgcrf import InputError
from tfgcrf.engine import Section, describe

SIDES = (48, 96)  # of the faces in a .mat file
SMALL_SIDE = 24  # faces can be reduced to it, where the dense layer costs a 64th of that at 48
FOLDS = 5
MAX_SEED = 2**31 - 1
MAX_COUNT = 10_000  # faces drawn at once
_SMOKE = {"steps": 20, "batch_size": 4, "limit": 64}
_SET_BY_FLAGS = ("architecture", "variant")
# Where a BEGAN's networks differ from a VAE's.
_BEGAN = {
    "width": 24,
    "code_width": 64,
    "blurred_doublings": 3,
    "activation": "leaky_relu",
    "layer": "smooth",
}


class FaceModelConfig(Section):
    """The part that a model folder keeps in config.json."""

    architecture: Literal["vae", "began"]
    variant: Literal["plain", "feature", "structured"]
    side: int = 48
    fold: int = Field(0, ge=0, lt=FOLDS)  # of a .mat file; evaluation takes its held-out faces
    width: int = Field(32, ge=1, le=256)  # channels at half size; up to four times that below
    code_width: int = Field(96, ge=1, le=1024)
    bottleneck: int | None = Field(None, ge=1, le=1024)  # of a BEGAN's discriminator, or code_width
    prior_components: int = Field(32, ge=0, le=256)  # of the codes' mixture; 0: a standard normal
    blurred_doublings: int = Field(2, ge=0, le=4)  # of the decoder's, from the coarsest
    activation: Literal["elu", "leaky_relu"] | None = None  # None is that of the model's paper
    # The rest describes the G-CRF, which only the structured variant has.
    layer: Literal["smooth", "weighted", "free", "likelihood"] = "likelihood"
    similarity: Literal["dot", "distance", "intensity"] = "dot"
    embedding_width: int = Field(4, ge=1, le=64)
    beta: float = Field(1.0, gt=0)
    window: int | None = Field(1, ge=1, le=8)  # None is the paper's dense layer
    temperature: float = Field(0.25, ge=0, le=1)  # times a draw from the likelihood; 0 is its mode

    @field_validator("side")
    @classmethod
    def _known_side(cls, side: int) -> int:
        if side not in (SMALL_SIDE, *SIDES):
            raise ValueError("must be 24, 48 or 96")
        return side

    @field_validator("layer")
    @classmethod
    def _likelihood_needs_a_vae(cls, layer: str, known: ValidationInfo) -> str:
        if layer == "likelihood" and known.data.get("architecture") == "began":
            raise ValueError("a BEGAN has no likelihood")
        return layer

    def settings(self) -> dict[str, Any]:
        """What decides the weights. The temperature has no part in training."""
        return self.model_dump(mode="json", exclude={"temperature"})

    @property
    def draws_pixels(self) -> bool:
        """Whether a face is a draw from the G-CRF, and not a function of its code."""
        return self.structured and self.layer == "likelihood"

    @property
    def structured(self) -> bool:
        return self.variant == "structured"


class Schedule(Section):
    steps: int = Field(16_000, ge=1)
    batch_size: int = Field(16, ge=1)  # over all replicas
    learning_rate: float = Field(2e-3, gt=0)
    seed: int = Field(0, ge=0, le=MAX_SEED)
    limit: int | None = Field(None, ge=1)  # of training faces
    shift: int = Field(2, ge=0, le=8)  # pixels that a face may move before a network judges it
    validate_every: int = Field(500, ge=1)  # steps
    checkpoint_every: int = Field(100, ge=1)

    def settings(self) -> dict[str, Any]:
        """What decides the weights; a run resumes only if none of it has changed."""
        return self.model_dump(mode="json", exclude={"validate_every", "checkpoint_every"})


class VaeSchedule(Schedule):
    # Both are in nats, against a KL term of weight 1.
    pixel_weight: float = Field(10_000.0, ge=0)  # of the mean squared error, with gray in −1..1
    feature_weight: float = Field(30_000.0, ge=0)  # of the features' relative squared error
    feature_blocks: int = Field(3, ge=1, le=3)  # of ResNet-18


class BeganSchedule(Schedule):
    steps: int = Field(120_000, ge=1)
    learning_rate: float = Field(5e-4, gt=0)
    generator_speed: float = Field(6.0, gt=0)  # its learning rate ÷ the discriminator's
    final_rate_share: float = Field(0.05, ge=0, le=1)  # of each rate, at the contest's last step
    shift: int = Field(1, ge=0, le=8)
    gamma: float = Field(1.0, gt=0, le=1)  # the aim for generated faces' error ÷ real faces'
    k_rate: float = Field(0.03, gt=0)
    autoencoder_share: float = Field(0.05, ge=0, lt=1)  # of the steps, before the contest
    average_share: float = Field(0.01, ge=0, le=1)  # of the contest, in the generator's average
    sharpening_share: float = Field(0.02, ge=0, le=1)  # of the steps, added after them

    @property
    def autoencoder_steps(self) -> int:
        return int(self.autoencoder_share * self.steps)


def configure(
    architecture: str,
    variant: str,
    changes: Sequence[str] = (),
    dense: bool = False,
    smoke: bool = False,
    resumed: Mapping[str, Any] | None = None,
) -> tuple[FaceModelConfig, Schedule]:
    """The defaults, with each KEY=VALUE of `changes`. `resumed` holds a checkpoint's settings."""
    schedule_type = VaeSchedule if architecture == "vae" else BeganSchedule
    model: dict[str, Any] = {"architecture": architecture, "variant": variant}
    schedule: dict[str, Any] = dict(_SMOKE) if smoke else {}
    keys = {key: model for key in FaceModelConfig.model_fields if key not in _SET_BY_FLAGS}
    keys |= dict.fromkeys(schedule_type.model_fields, schedule)
    for change in changes:
        key, equals, value = (part.strip() for part in change.partition("="))
        if not equals or key not in keys:
            raise InputError(f"--set {change}: expected KEY=VALUE with a key of {', '.join(keys)}")
        keys[key][key] = value
    if dense:
        if variant != "structured" or "window" in model:
            raise InputError("--dense needs the structured variant, and takes no window")
        model["window"] = None
    fields = FaceModelConfig.model_fields | schedule_type.model_fields
    # The side is the faces' own unless it is set, so it takes no default here.
    defaults = {key: fields[key].default for key in keys if key != "side"}
    if architecture == "began":
        defaults |= _BEGAN
    elif model.get("side") == str(SMALL_SIDE):
        defaults["blurred_doublings"] = 1  # its second doubling is the last, which must stay sharp
    for key, value in (defaults_of_run(resumed, defaults) if resumed else defaults).items():
        keys[key].setdefault(key, value)
    try:
        return FaceModelConfig(**model), schedule_type(**schedule)
    except ValidationError as error:
        raise InputError(f"--set {describe(error)}") from None
