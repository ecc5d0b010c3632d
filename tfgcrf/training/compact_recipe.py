"""The compact model's three stages."""

from collections.abc import Mapping
from dataclasses import replace

import tensorflow as tf

from tfgcrf.crf.conditioning import Observations
from tfgcrf.crf.similarity import flatten
from tfgcrf.engine.losses import kl_to_standard_normal
from tfgcrf.engine.stage import Batch, Metrics, Stage
from tfgcrf.imaging.resize import pool, resize, stretch_levels
from tfgcrf.model.compact.model import SLOT_NOISE, CompactModel, TrunkOutputs
from tfgcrf.networks.backbone import PATCH, Backbone
from tfgcrf.networks.bins import cross_entropy
from tfgcrf.networks.parts import AB_UNIT, CELL, GRID, normal_noise
from tfgcrf.networks.upsampler import to_blocks
from tfgcrf.training.cache import Extractor
from tfgcrf.training.config import TrainingConfig
from tfgcrf.training.recipe import Recipe, tokens_of
from tfgcrf.training.simulation import (
    HINT_COUNTS,
    attend_to_hints,
    log_error,
    log_of,
    random_crop,
    random_hints,
    uniform_noise,
)

_FIELD = GRID * CELL
_PHOTO = GRID // 2 * PATCH
_WHOLE_SHARE = 0.12
_KL_WEIGHT = 1e-3
_CHANNEL_DROPOUT = 0.15


class CompactRecipe(Recipe):
    def __init__(self, model: CompactModel, config: TrainingConfig) -> None:
        super().__init__(config)
        self.model = model
        if config.data.precision == "bfloat16":
            model.trunk.compute_in("mixed_bfloat16")

    def extractor(self) -> Extractor:
        blocks = self.model.config.backbone_blocks

        def keep(backbone: Backbone, gray: tf.Tensor, ab: tf.Tensor) -> dict[str, tf.Tensor]:
            gray = stretch_levels(gray)
            return {
                "tokens": backbone(gray, blocks=blocks),
                "gray": resize(gray, (_FIELD, _FIELD)),
                "ab": resize(ab, (_FIELD, _FIELD)),
            }

        return self.backbone_extractor(f"compact|{_PHOTO}|{blocks}", _PHOTO, keep)

    def stages(self, steps: Mapping[str, int]) -> list[Stage]:
        m = self.model
        shared = [m.trunk, m.structure_encoder, m.bins, m.slot_finder, m.encoder, m.decoder]
        # A solve on a crop costs a third as much, so only the last steps see whole photos.
        whole = {"structure": round(_WHOLE_SHARE * steps["structure"])}
        cropped = {"structure": steps["structure"] - whole["structure"]}
        structured = [*shared, m.upsampler]
        return [
            self.stage("unary", steps, self._unary, shared),
            self.stage("structure", cropped, self._structure_of_crops, structured),
            replace(
                self.stage("structure", whole, self._structure, structured, rate_scale=0.2),
                name="structure-whole",
            ),
            self.stage("mdn", steps, self._mdn, [m.mdn]),
        ]

    def colorings(self, example: Batch) -> list[tf.Tensor]:
        encoded = self.model.encode_tokens(tokens_of(example), tf.cast(example["gray"], tf.float32))
        fields = [self.model.coloring(encoded, tf.constant(0), tf.constant(i)) for i in range(4)]
        return [AB_UNIT * encoded.upsampling.field(field) for field in fields]

    def _read(self, batch: Batch, training: bool) -> tuple[TrunkOutputs, tf.Tensor, tf.Tensor]:
        """The trunk's reading, the guide, and the true field [B,128,128,2]."""
        scale = batch["token_scale"]
        if training:  # the cache holds one view of each photo, which the trunk could learn by heart
            kept = uniform_noise(batch["seed"], [scale.shape[1]]) >= _CHANNEL_DROPOUT
            scale *= tf.cast(kept, tf.float32) / (1 - _CHANNEL_DROPOUT)
        guide = tf.cast(batch["gray"], tf.float32)
        reading = self.model.read(tokens_of({**batch, "token_scale": scale}), guide)
        return reading, guide, tf.cast(batch["ab"], tf.float32) / AB_UNIT

    def _encode(
        self, batch: Batch, reading: TrunkOutputs, cells: tf.Tensor
    ) -> tuple[tf.Tensor, ...]:
        """Through the VAE: the decoder's slot colors, and the KL term."""
        mean, deviation = self.model.encoder(cells, reading.slots)
        codes = mean + deviation * normal_noise(batch["seed"] + 1, list(mean.shape[1:]))
        return self.model.decoder(codes, reading.slots), kl_to_standard_normal(mean, deviation)

    def _bins_loss(self, reading: TrunkOutputs, cells: tf.Tensor) -> tf.Tensor:
        # Every third cell: neighbors say nearly the same, and the softmax is costly.
        logits = self.model.bins(flatten(reading.features)[:, ::3])
        return tf.reduce_mean(cross_entropy(logits, cells[:, ::3]), 1)

    def _unary(self, batch: Batch, done: tf.Tensor, training: bool) -> Metrics:
        """No solve: the bins, the mean color, the VAE, and a cheap stand-in for hints."""
        reading, _, truth = self._read(batch, training)
        cells, guess = flatten(pool(truth, CELL)), flatten(reading.structure.color)
        slot_colors, kl = self._encode(batch, reading, cells)
        hinted = attend_to_hints(reading.structure, cells, batch["seed"] + 2)
        metrics = {
            "bins": self._bins_loss(reading, cells),
            "mean": log_error(guess, cells),
            "hinted": log_error(hinted, cells),
            "vae": log_error(self.model.unary(reading, slot_colors, guess), cells),
        }
        errors = metrics["mean"] + metrics["hinted"] + metrics["vae"]
        return {"loss": 0.7 * metrics["bins"] + errors / 3 + _KL_WEIGHT * kl / 3, **metrics}

    def _structure_of_crops(self, batch: Batch, done: tf.Tensor, training: bool) -> Metrics:
        return self._structure(random_crop(batch) if training else batch, done, training)

    def _structure(self, batch: Batch, done: tf.Tensor, training: bool) -> Metrics:
        """Through the G-CRF: one solve gives the fields for no hints, four counts, and the VAE."""
        reading, guide, truth = self._read(batch, training)
        structure, cells = reading.structure, flatten(pool(truth, CELL))
        slot_colors, kl = self._encode(batch, reading, cells)
        upsampling, system = self.model.upsampling(reading, guide), self.model.system(structure)
        counts = {f"hints_{n}": round(n * (truth.shape[1] / _FIELD) ** 2) for n in HINT_COUNTS}
        points, colors = random_hints(batch["seed"] + 2, truth, max(counts.values()))
        rows, pooling = upsampling.mean_rows(points), reading.slots.pooling
        columns = tf.linalg.matrix_transpose(tf.concat([rows, pooling], 1))
        solved = system.solve(tf.concat([system.pull(flatten(structure.color)), columns], -1))
        mean, reach, slot_reach = tf.split(solved, [2, rows.shape[1], pooling.shape[1]], -1)
        hints = Observations(rows, (rows @ flatten(structure.hint_noise))[..., 0], reach)
        slots = Observations(pooling, SLOT_NOISE * tf.ones_like(slot_colors[..., 0]), slot_reach)
        fields = {
            "mean": mean,
            **{name: hints.first(n).condition(mean, colors[:, :n]) for name, n in counts.items()},
            "vae": slots.condition(mean, slot_colors),
        }
        joined = tf.ensure_shape(
            tf.concat(list(fields.values()), -1), [None, None, 2 * len(fields)]
        )
        squares = tf.math.squared_difference(
            upsampling.blocks(joined), tf.tile(to_blocks(truth), [1, 1, 1, len(fields)])
        )
        errors = log_of(tf.reduce_mean(tf.reshape(tf.reduce_mean(squares, (1, 2)), [-1, 6, 2]), -1))
        bins = self._bins_loss(reading, cells)
        return {
            "loss": 0.35 * bins + tf.reduce_mean(errors, 1) + _KL_WEIGHT * kl / len(fields),
            "bins": bins,
            "kl": kl,
            **dict(zip(fields, tf.unstack(errors, axis=1), strict=True)),
        }

    def _mdn(self, batch: Batch, done: tf.Tensor, training: bool) -> Metrics:
        """The likelihood of the encoder's mean codes, per slot."""
        reading, _, truth = self._read(batch, training)
        codes, _ = self.model.encoder(flatten(pool(truth, CELL)), reading.slots)
        mixtures = self.model.mdn.mixtures(self.model.prior(reading), codes)
        return {"loss": -tf.reduce_mean(mixtures.distribution().log_prob(codes), 1)}
