"""What a model folder records of its networks. Imports no TensorFlow."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag, model_validator

from tfgcrf.engine.settings import Section


class CompactConfig(Section):
    architecture: Literal["compact"] = "compact"
    backbone_blocks: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(
        (4, 8, 12), min_length=1
    )
    backbone_tokens: int = Field(16, ge=8, le=37)  # along a side, at use; 14 pixels each
    token_width: int = Field(256, ge=8, le=2048)
    cell_width: int = Field(96, ge=8, le=1024)
    shading: bool = False  # chroma may vary within one object, as it does from light to shadow
    embedding_width: int = Field(32, ge=1, le=512)
    slots: int = Field(32, ge=2, le=256)
    mdn_width: int = Field(128, ge=8, le=2048)
    components: int = Field(8, ge=2, le=64)
    # The rest is read only at use, and can be changed without training again.
    firmness: float = Field(50.0, gt=0)  # times c for a unary; with c itself colors wash out
    pick_tilt: float = 1.2  # result 0: favor for vivid bins
    pick_cooling: float = 0.15  # less of it for warm ones
    pick_temperature: float = Field(0.65, gt=0)
    pick_gain: float = Field(1.12, ge=0)  # on its chroma
    pick_chroma: float = Field(11.0, ge=0)  # a picture with less, as RMS a/b, is lifted toward it
    pick_decast: float = Field(0.1, ge=0, le=1)  # the share of its mean color that is taken out
    pick_skin: float = Field(0.0, ge=0, le=1)  # the share of chroma that sure skin gives back
    sample_spread: float = Field(0.9, ge=0)  # of a draw inside its component
    sample_rounds: int = Field(0, ge=0, le=100)  # of moving the draws to stand for many
    sample_repulsion: float = Field(0.9, ge=0, le=1)  # these two weigh the parts of that step
    sample_cover: float = Field(0.3, ge=0)
    sample_slack: float = Field(0.1, gt=0)  # how far the bins may move a cell, in a/b ÷ 32
    sample_tilt: float = 1.0  # as for the pick
    sample_gain: float = Field(1.1, ge=0)
    sample_gain_range: float = Field(0.45, ge=0)  # to either side, from one result to the next
    sample_skin: float = Field(0.0, ge=0, le=1)  # how far likely skin is held to result 0
    hint_noise: float = Field(1.0, gt=0)  # times the learned noise


class SitesConfig(Section):
    architecture: Literal["sites"] = "sites"
    tuned_blocks: int = Field(2, ge=0, le=2)  # of the backbone's last two
    tuning_step: float = Field(1.0, ge=0)  # their learning rate, relative to their weights' size
    token_width: int = Field(256, ge=8, le=2048)
    cell_width: int = Field(128, ge=8, le=1024)
    refinements: int = Field(1, ge=1, le=8)
    pixel_width: int = Field(16, ge=1, le=128)
    embedding_width: int = Field(32, ge=1, le=512)
    sites: int = Field(48, ge=4, le=128)
    mdn_width: int = Field(128, ge=8, le=2048, multiple_of=4)
    # The rest is read only at use, and can be changed without training again.
    backbone_tokens: int = Field(16, ge=8, le=32)  # along a side; the grid has twice as many cells
    vividness: float = 0.5  # the preferred chroma, in deviations from that of an average photo
    variety: float = 1.0  # the preferred variety of hues, likewise
    tilt: float = 1.0  # favor for vivid components
    temperature: float = Field(0.3, gt=0)  # at 1 a site takes its mean, near 0 its mode
    gain: float = Field(1.5, ge=0)  # on chroma where the hue is in doubt; sure colors get none
    sample_gain: float = Field(1.5, ge=0)  # the same for results 1 and up; by default, `gain`
    pick_gain: float = Field(1.0, ge=0)  # on all of result 0's chroma, evenly
    # What results 1 and up differ in most. "things" needs weights that were tuned on groups.
    sampling: Literal["light", "things"] = "light"

    @model_validator(mode="before")
    @classmethod
    def _one_gain_for_both(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("sample_gain") is None:
            return given | {"sample_gain": given.get("gain", cls.model_fields["gain"].default)}
        return given


# They do not decide the weights, so a run may resume with other values.
SITES_SETTINGS_AT_USE = {
    "backbone_tokens",
    "vividness",
    "variety",
    "tilt",
    "temperature",
    "gain",
    "sample_gain",
    "pick_gain",
    "sampling",
}


class PaperConfig(Section):
    architecture: Literal["paper"] = "paper"
    width: float = Field(1.0, gt=0, le=1)  # times every hidden layer's channels
    crf: bool = True
    # "rebalanced" counts a rare color for more. With no G-CRF, it makes the VAE-MDN baseline.
    loss: Literal["squared", "rebalanced"] = "squared"
    backbone_tokens: int = Field(28, ge=8, le=37)  # along a side of the MDN's input
    floor: float = Field(1e-3, ge=1e-4, le=1)  # every cell's least weight; less is lost in float32


_TAGS = ("<compact>", "<paper>", "<sites>")  # pydantic puts these among an error's keys


def _tag(model: Any) -> str:
    given = model if isinstance(model, dict) else getattr(model, "__dict__", {})
    return f"<{given.get('architecture', 'compact')}>"


ModelConfig = Annotated[
    Annotated[CompactConfig, Tag(_TAGS[0])]
    | Annotated[PaperConfig, Tag(_TAGS[1])]
    | Annotated[SitesConfig, Tag(_TAGS[2])],
    Discriminator(
        _tag,
        custom_error_type="architecture",
        custom_error_message="architecture should be 'sites', 'compact' or 'paper'",
    ),
]
