"""The compact model: small heads on a frozen backbone."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import tensorflow as tf

from tfgcrf.crf.conditioning import Observations
from tfgcrf.crf.layer import GaussianCRF
from tfgcrf.crf.similarity import flatten
from tfgcrf.crf.system import System
from tfgcrf.imaging.resize import pool, resize, stretch_levels
from tfgcrf.model.base import ColorModel, EncodedPhoto
from tfgcrf.model.compact.slot_mdn import Prior, SlotMdn
from tfgcrf.model.compact.slot_vae import CODE_GAIN, SlotDecoder, SlotEncoder
from tfgcrf.model.compact.slots import SlotFinder, Slots
from tfgcrf.model.compact.tilting import cast_of, near, tilted_color
from tfgcrf.model.compact.trunk import Trunk
from tfgcrf.model.config import CompactConfig
from tfgcrf.model.layout import token_layout
from tfgcrf.model.support import SET, first_of_set, support_points, tinted_last
from tfgcrf.networks import backbone
from tfgcrf.networks.bins import BIN_COLORS, Bins, skin_share
from tfgcrf.networks.parts import AB_UNIT, CELL, GRID
from tfgcrf.networks.structure_encoder import Structure, StructureEncoder
from tfgcrf.networks.upsampler import Upsampler, Upsampling

SLOT_NOISE = 0.05  # 1/β for the decoder's colors
_MOST_LIFT = 1.6
_POOL = 96  # the draws that a set of results stands for
_GOLDEN = (math.sqrt(5) - 1) / 2


class TrunkOutputs(NamedTuple):
    """The trunk's heads on a batch of photos."""

    features: tf.Tensor  # [B,H,W,F]
    structure: Structure
    bin_logits: tf.Tensor  # [B,P,256]
    slots: Slots


@dataclass(frozen=True)
class CompactEncoding(EncodedPhoto):
    reading: TrunkOutputs
    firm_system: System  # the same structure, holding closer to its unary
    crf: bool


class CompactModel(ColorModel):
    config: CompactConfig

    def __init__(self, config: CompactConfig) -> None:
        super().__init__(config)
        self.trunk = Trunk(config.token_width, config.cell_width)
        self.structure_encoder = StructureEncoder(
            config.cell_width // 2, config.embedding_width, config.shading
        )
        self.bins = Bins(config.cell_width)
        self.slot_finder = SlotFinder(config.slots)
        self.encoder = SlotEncoder(config.cell_width)
        self.decoder = SlotDecoder(config.cell_width)
        self.upsampler = Upsampler(config.shading)
        self.mdn = SlotMdn(config.mdn_width, config.components)
        self.crf = GaussianCRF(metric="distance", attend_self=False)

    def create_weights(self) -> None:
        tokens = tf.zeros([1, 2, 2, backbone.WIDTH * len(self.config.backbone_blocks)])
        guide = tf.zeros([1, 4 * CELL, 4 * CELL, 1])
        reading = self.read(tokens, guide)
        codes, _ = self.encoder(flatten(reading.structure.color), reading.slots)
        self.decoder(codes, reading.slots)
        self.mdn.mixtures(self.prior(reading), codes)
        self.upsampling(reading, guide)

    def read(self, tokens: tf.Tensor, guide: tf.Tensor) -> TrunkOutputs:
        features = self.trunk(tokens, guide)
        structure = self.structure_encoder(features, pool(guide, CELL))
        return TrunkOutputs(
            features, structure, self.bins(flatten(features)), self.slot_finder(features)
        )

    def upsampling(self, reading: TrunkOutputs, guide: tf.Tensor) -> Upsampling:
        _, rows, columns, _ = tf.unstack(tf.shape(reading.features))
        return Upsampling(self.upsampler(reading.features, guide), rows, columns)

    def system(self, structure: Structure, crf: bool = True) -> System:
        row_scale = float(crf) * structure.row_scale
        system = self.crf.system(structure.embedding, structure.weight, row_scale)
        return system if structure.shade is None else system.shaded(flatten(structure.shade))

    def prior(self, reading: TrunkOutputs) -> Prior:
        shares = reading.slots.pooling @ tf.nn.softmax(reading.bin_logits)
        return self.mdn(reading.slots, shares, CODE_GAIN * shares @ BIN_COLORS)

    def unary(self, reading: TrunkOutputs, slot_colors: tf.Tensor, base: tf.Tensor) -> tf.Tensor:
        """The decoder's field with no G-CRF: each slot moves its cells of `base` [B,P,2]."""
        return base + reading.slots.assignment @ (slot_colors - reading.slots.pooling @ base)

    def tokens(self, gray: tf.Tensor) -> tf.Tensor:
        size = backbone.PATCH * token_layout(gray, self.config.backbone_tokens)
        small = stretch_levels(resize(gray, size))
        return backbone.load_backbone()(small, blocks=self.config.backbone_blocks)

    def encode(self, gray: tf.Tensor, crf: bool = True) -> CompactEncoding:
        guide = resize(gray, 2 * CELL * token_layout(gray, GRID // 2))
        return replace(
            self.encode_tokens(self.tokens(gray), stretch_levels(guide), crf), guide=guide
        )

    def encode_tokens(
        self, tokens: tf.Tensor, guide: tf.Tensor, crf: bool = True
    ) -> CompactEncoding:
        reading = self.read(tokens, guide)
        system = self.system(reading.structure, crf)
        return CompactEncoding(
            system=system,
            upsampling=self.upsampling(reading, guide),
            cell_noise=flatten(reading.structure.hint_noise),
            hint_noise=self.config.hint_noise,
            guide=guide,
            mean=system.smooth(flatten(reading.structure.color)),
            skin=skin_share(reading.bin_logits),
            read_tokens=lambda: tokens,
            reading=reading,
            firm_system=system.with_weights_scaled(self.config.firmness),
            crf=crf,
        )

    def pick(self, encoded: EncodedPhoto) -> tf.Tensor:
        assert isinstance(encoded, CompactEncoding)
        return encoded.firm_system.smooth(self._pick_unary(encoded))

    def _pick_unary(self, encoded: CompactEncoding) -> tf.Tensor:
        config = self.config
        unary = tilted_color(
            encoded.reading.bin_logits,
            config.pick_tilt,
            config.pick_cooling,
            config.pick_temperature,
        )
        unary -= config.pick_decast * cast_of(unary)
        # Where the model is unsure, as on faded prints, even its tilted colors are faint.
        chroma = tf.sqrt(tf.reduce_mean(tf.reduce_sum(tf.square(unary), -1)))
        lift = tf.clip_by_value(config.pick_chroma / (AB_UNIT * chroma + 1e-3), 1.0, _MOST_LIFT)
        # Sure skin is not washed out by doubt, so the full gain would turn it orange.
        spared = config.pick_skin * tf.clip_by_value((encoded.skin - 0.6) / 0.3, 0, 1)
        return config.pick_gain * lift * (1 - spared) * unary

    def sample(
        self, encoded: EncodedPhoto, seed: tf.Tensor, index: tf.Tensor
    ) -> tuple[tf.Tensor, tf.Tensor]:
        assert isinstance(encoded, CompactEncoding)
        config, reading, slots = self.config, encoded.reading, encoded.reading.slots
        pick = self._pick_unary(encoded)
        colors = self._slot_colors(encoded, pick, seed, index)
        # Photos also differ in how vivid they are, so results run from subdued to bold.
        boldness = 2 * (_GOLDEN * tf.cast(index, tf.float32) % 1) - 1
        gain = config.sample_gain + config.sample_gain_range * boldness
        # Skin is where an odd color shows most, so it stays near result 0's.
        held = config.sample_skin * tf.clip_by_value((encoded.skin - 0.4) / 0.3, 0, 1)

        def plausible(field: tf.Tensor) -> tf.Tensor:
            # A slot may hold a small face with its wall; the bins know which cell is skin.
            logits = near(reading.bin_logits, field, config.sample_slack)
            drawn = gain * tilted_color(logits, config.sample_tilt, 0.0, 1.0)
            return drawn + held * (pick - drawn)

        unary = plausible(self.unary(reading, colors, encoded.mean))
        if not encoded.crf:
            return unary, unary
        seen = Observations.of(
            encoded.system, slots.pooling, SLOT_NOISE * tf.ones_like(colors[..., 0])
        )
        return unary, encoded.firm_system.smooth(plausible(seen.condition(encoded.mean, colors)))

    def _slot_colors(
        self, encoded: CompactEncoding, pick: tf.Tensor, seed: tf.Tensor, index: tf.Tensor
    ) -> tf.Tensor:
        """Of result `index` ≥ 1, [1,K,2]. Results are drawn in sets, however many are asked for."""
        config, slots, prior = self.config, encoded.reading.slots, self.prior(encoded.reading)
        first = first_of_set(index)
        # Stepping one draw by the golden ratio walks each slot through its components evenly,
        # so a few results show more of them than independent draws would.
        start = 0.5 + 0.5 * tf.math.erf(_photo_noise(slots, seed, 0)[..., 0] / math.sqrt(2))
        uniform = (start + _GOLDEN * tf.cast(first + tf.range(SET), tf.float32)[:, None]) % 1
        normal = tf.concat([_photo_noise(slots, seed, first + i) for i in range(SET)], 0)
        if config.sample_rounds:
            shape, stream = [_POOL, config.slots], tf.stack([seed, -first])
            uniform = tf.concat([uniform, tf.random.stateless_uniform(shape, stream)], 0)
            normal = tf.concat(
                [normal, tf.random.stateless_normal([*shape, 2], stream - [0, 1])], 0
            )
        codes = self.mdn.draw(prior, uniform, config.sample_spread * normal)
        colors = self.decoder(codes, slots)
        if config.sample_rounds:
            picked, shares = slots.pooling @ pick, tf.reduce_mean(slots.assignment[0], 0)
            colors = support_points(
                colors[:SET],
                picked,
                colors[SET:],
                shares,
                config.sample_rounds,
                config.sample_repulsion,
                config.sample_cover,
            )
            colors = tinted_last(colors, picked, shares)
        return colors[index - first, None]

    def palette(self, encoded: EncodedPhoto, row: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        assert isinstance(encoded, CompactEncoding)
        return tf.constant(BIN_COLORS), (row @ tf.nn.softmax(encoded.reading.bin_logits))[0, 0]


def _photo_noise(slots: Slots, seed: tf.Tensor, stream: tf.Tensor | int) -> tf.Tensor:
    """Standard normal [1,K,2] that differs between photos, not between scans of one.

    The seed draws a random direction for each number, and the slot's unit feature vector is
    projected on it. With the seed alone, sample 1 would give every photo the same colors.
    """
    features = slots.features - tf.reduce_mean(slots.features, 1, keepdims=True)
    features = tf.math.l2_normalize(features + 0.02 * slots.features, -1)
    directions = tf.random.stateless_normal([*features.shape[1:], 2], tf.stack([seed, stream]))
    return tf.reduce_sum(features[..., None] * directions, -2)
