"""The compact model's three stages."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import tensorflow as tf

from tfgcrf.crf.conditioning import Observations
from tfgcrf.crf.similarity import flatten
from tfgcrf.engine.losses import kl_to_standard_normal
from tfgcrf.engine.stage import Batch, Metrics, Stage
from tfgcrf.imaging.resize import pool, resize, stretch_levels
from tfgcrf.model.compact import SLOT_NOISE, CompactModel, TrunkOutputs
from tfgcrf.networks.backbone import PATCH, Backbone
from tfgcrf.networks.bins import cross_entropy
from tfgcrf.networks.parts import AB_UNIT, GRID, normal_noise, squared_distances
from tfgcrf.networks.trunk import CELL
from tfgcrf.networks.upsampler import to_blocks
from tfgcrf.training.cache import Extractor
from tfgcrf.training.config import TrainingConfig
from tfgcrf.training.recipe import Recipe, tokens_of

_FIELD = GRID * CELL
_PHOTO = GRID // 2 * PATCH
_HINT_COUNTS = (2, 10, 32, 96)  # on a whole photo
_CROP = 12  # tokens along a side, of 16
_WHOLE_SHARE = 0.12
_HINT_SIDE = 4  # field pixels; about the 7×7 of 256 that hints are measured with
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
            kept = _uniform(batch["seed"], [scale.shape[1]]) >= _CHANNEL_DROPOUT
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
        # Each cell corrects its guess by the errors at 48 revealed cells that are near it in the
        # embedding. That starts the structure at a small part of the G-CRF's cost.
        embedding = flatten(reading.structure.embedding)
        revealed = tf.cast(_uniform(batch["seed"] + 2, [48]) * GRID**2, tf.int32)
        nearness = -squared_distances(embedding, tf.gather(embedding, revealed, batch_dims=1))
        attention = tf.nn.softmax(
            tf.pad(nearness / 4, [[0, 0], [0, 0], [0, 1]], constant_values=-6)
        )
        hinted = guess + attention[..., :-1] @ tf.gather(cells - guess, revealed, batch_dims=1)
        metrics = {
            "bins": self._bins_loss(reading, cells),
            "mean": _log_error(guess, cells),
            "hinted": _log_error(hinted, cells),
            "vae": _log_error(self.model.unary(reading, slot_colors, guess), cells),
        }
        errors = metrics["mean"] + metrics["hinted"] + metrics["vae"]
        return {"loss": 0.7 * metrics["bins"] + errors / 3 + _KL_WEIGHT * kl / 3, **metrics}

    def _structure_of_crops(self, batch: Batch, done: tf.Tensor, training: bool) -> Metrics:
        return self._structure(_crop(batch) if training else batch, done, training)

    def _structure(self, batch: Batch, done: tf.Tensor, training: bool) -> Metrics:
        """Through the G-CRF: one solve gives the fields for no hints, four counts, and the VAE."""
        reading, guide, truth = self._read(batch, training)
        structure, cells = reading.structure, flatten(pool(truth, CELL))
        slot_colors, kl = self._encode(batch, reading, cells)
        upsampling, system = self.model.upsampling(reading, guide), self.model.system(structure)
        counts = {f"hints_{n}": round(n * (truth.shape[1] / _FIELD) ** 2) for n in _HINT_COUNTS}
        points, colors = _draw_hints(batch["seed"] + 2, truth, max(counts.values()))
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
        errors = _log(tf.reduce_mean(tf.reshape(tf.reduce_mean(squares, (1, 2)), [-1, 6, 2]), -1))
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


def _uniform(seeds: tf.Tensor, shape: list[int]) -> tf.Tensor:
    normal = normal_noise(seeds, shape)
    return tf.minimum(0.5 + 0.5 * tf.math.erf(normal / np.sqrt(2)), 1 - 1e-6)


def _crop(batch: Batch) -> Batch:
    """A random square of each photo, along the edges of its tokens."""
    tokens = GRID // 2
    corner = tf.cast(_uniform(batch["seed"] + 3, [2]) * (tokens - _CROP + 1), tf.int32)
    cropped = dict(batch)
    for name in ("tokens", "gray", "ab"):
        step = batch[name].shape[1] // tokens
        for axis in (1, 2):
            kept = step * corner[:, axis - 1, None] + tf.range(step * _CROP)
            cropped[name] = tf.gather(cropped[name], kept, axis=axis, batch_dims=1)
    return cropped


def _draw_hints(seeds: tf.Tensor, truth: tf.Tensor, count: int) -> tuple[tf.Tensor, tf.Tensor]:
    """Random squares: their pixels' places [B,K,16,2] in 0..1, and their mean colors [B,K,2]."""
    corners = _uniform(seeds, [count, 1, 2]) * (truth.shape[1] - _HINT_SIDE + 1)
    pixels = tf.cast(corners, tf.int32) + list(np.ndindex(_HINT_SIDE, _HINT_SIDE))
    colors = tf.reduce_mean(tf.gather_nd(truth, pixels, batch_dims=1), 2)
    return (tf.cast(pixels, tf.float32) + 0.5) / truth.shape[1], colors


def _log(mean_square: tf.Tensor) -> tf.Tensor:
    # PSNR is averaged per photo, so each photo's error counts by its logarithm.
    return tf.math.log(mean_square + 0.002)


def _log_error(field: tf.Tensor, truth: tf.Tensor) -> tf.Tensor:
    return _log(tf.reduce_mean(tf.math.squared_difference(field, truth), (1, 2)))
