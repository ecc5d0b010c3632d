"""The sites model's stages."""

from collections.abc import Mapping
from dataclasses import replace

import tensorflow as tf

from tfgcrf.crf.conditioning import Observations
from tfgcrf.crf.similarity import flatten
from tfgcrf.engine.stage import Batch, Metrics, Stage
from tfgcrf.imaging.resize import pool
from tfgcrf.model.site_choice import choose_sites, select
from tfgcrf.model.sites import SitesModel, TrunkOutputs
from tfgcrf.networks.bins import cross_entropy
from tfgcrf.networks.parts import AB_UNIT, CELL, GRID
from tfgcrf.networks.style import style_of
from tfgcrf.networks.tuned_backbone import FrozenTokens
from tfgcrf.networks.upsampler import to_blocks
from tfgcrf.training import sites_features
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
)

_WHOLE_SHARE = 0.07  # of the structure stage; a step on crops costs half as much
_CANDIDATES_A_SITE = 3
_WEIGHTS = {"bins": 0.35, "mdn": 0.25, "style": 0.03, "decoded": 0.1}  # beside the errors' mean


class SitesRecipe(Recipe):
    mirrors_entries = False  # the trunk reads from a token on which side of it an edge lies

    def __init__(self, model: SitesModel, config: TrainingConfig) -> None:
        super().__init__(config)
        self.model = model
        if not config.start_from:
            model.start_from_backbone()

    def extractor(self) -> Extractor:
        return self.backbone_extractor(
            sites_features.KEY, sites_features.SIDE, sites_features.extract
        )

    def stages(self, steps: Mapping[str, int]) -> list[Stage]:
        m = self.model
        unary, sampler = [m.trunk, m.structure_encoder, m.bins], [m.style_head, m.mdn, m.decoder]
        everything = [*unary, m.pixel_decoder, *sampler]
        whole = {"structure": round(_WHOLE_SHARE * steps["structure"])}
        cropped = {"structure": steps["structure"] - whole["structure"]}
        return [
            self.stage("unary", steps, self._unary, unary),
            self.stage("structure", cropped, self._structure_of_crops, everything),
            replace(
                self.stage("structure", whole, self._structure, everything, rate_scale=0.15),
                name="structure-whole",
            ),
            self.stage("mdn", steps, self._structure, sampler),
        ]

    def colorings(self, example: Batch) -> list[tf.Tensor]:
        encoded = self.model.encode_tokens(*_inputs(example))
        fields = [self.model.coloring(encoded, tf.constant(0), tf.constant(i)) for i in range(4)]
        return [AB_UNIT * encoded.upsampling.field(field) for field in fields]

    def _read(self, batch: Batch) -> tuple[TrunkOutputs, tf.Tensor]:
        """The trunk's outputs, and the true field [B,4H,4W,2]."""
        return self.model.read(*_inputs(batch)), tf.cast(batch["ab"], tf.float32) / AB_UNIT

    def _bins_loss(self, outputs: TrunkOutputs, cells: tf.Tensor) -> tf.Tensor:
        # Every fifth cell: neighbors say nearly the same, and the softmax is costly.
        logits = self.model.bins(flatten(outputs.features.cells)[:, ::5])
        return tf.reduce_mean(cross_entropy(logits, cells[:, ::5]), 1)

    def _unary(self, batch: Batch, done: tf.Tensor, training: bool) -> Metrics:
        """No solve: the bins, the mean color, and a cheap stand-in for hints."""
        outputs, truth = self._read(random_crop(batch) if training else batch)
        cells = flatten(pool(truth, CELL))
        bins = self._bins_loss(outputs, cells)
        mean = log_error(flatten(outputs.structure.color), cells)
        hinted = log_error(attend_to_hints(outputs.structure, cells, batch["seed"] + 2), cells)
        loss = 0.7 * bins + (mean + hinted) / 2
        return {"loss": loss, "bins": bins, "mean": mean, "hinted": hinted}

    def _structure_of_crops(self, batch: Batch, done: tf.Tensor, training: bool) -> Metrics:
        return self._structure(random_crop(batch) if training else batch, done, training)

    def _structure(self, batch: Batch, done: tf.Tensor, training: bool) -> Metrics:
        """One solve gives the fields for no hints and for four counts, and the MDN's sites."""
        model = self.model
        outputs, truth = self._read(batch)
        structure, cells = outputs.structure, flatten(pool(truth, CELL))
        share = (truth.shape[1] / (GRID * CELL)) ** 2  # of a whole photo
        counts = {f"hints_{n}": round(n * share) for n in HINT_COUNTS}
        site_count = round(model.config.sites * share)
        candidates = max(_CANDIDATES_A_SITE * site_count, *counts.values())
        points, colors = random_hints(batch["seed"] + 2, truth, candidates)

        upsampling, system = model.upsampling(outputs), model.system(structure)
        rows = upsampling.mean_rows(points)
        right_sides = [system.pull(flatten(structure.color)), tf.linalg.matrix_transpose(rows)]
        mean, cross = tf.split(system.solve(tf.concat(right_sides, -1)), [2, candidates], -1)
        hints = Observations(rows, (rows @ flatten(structure.hint_noise))[..., 0], cross)
        fields = {name: hints.first(n).condition(mean, colors[:, :n]) for name, n in counts.items()}
        fields = {"mean": mean, **fields}

        joined = tf.ensure_shape(tf.concat([*fields.values()], -1), [None, None, 2 * len(fields)])
        squares = tf.math.squared_difference(
            upsampling.blocks(joined), tf.tile(to_blocks(truth), [1, 1, 1, len(fields)])
        )
        by_field = tf.reshape(tf.reduce_mean(squares, (1, 2)), [-1, len(fields), 2])
        errors = log_of(tf.reduce_mean(by_field, -1))

        chosen = choose_sites(hints, site_count)
        metrics = {
            "bins": self._bins_loss(outputs, cells),
            **self._sampler_losses(
                outputs, mean, select(hints, chosen), tf.gather(colors, chosen, batch_dims=1), cells
            ),
        }
        loss = tf.reduce_mean(errors, 1) + sum(w * metrics[name] for name, w in _WEIGHTS.items())
        return {
            "loss": loss,
            **metrics,
            **dict(zip(fields, tf.unstack(errors, axis=1), strict=True)),
        }

    def _sampler_losses(
        self,
        outputs: TrunkOutputs,
        mean: tf.Tensor,
        sites: Observations,
        colors: tf.Tensor,
        cells: tf.Tensor,
    ) -> Metrics:
        """The likelihoods of the true style and the sites' `colors`, and the decoder's error."""
        model = self.model
        style = style_of(cells, flatten(pool(outputs.guide, CELL)))
        mixtures = model.mdn.mixtures(model.prior(outputs, mean, sites), style, colors)
        spread = tf.stop_gradient(sites.condition(mean, colors))
        decoded = model.decode(outputs.features.cells, tf.stop_gradient(mean), spread)
        return {
            "mdn": -tf.reduce_mean(mixtures.distribution().log_prob(colors), 1),
            "style": -model.likely_style(outputs).distribution().log_prob(style),
            "spread": log_error(spread, cells),
            "decoded": log_error(decoded, cells),
        }


def _inputs(batch: Batch) -> tuple[FrozenTokens, tf.Tensor]:
    deviation, class_token, gray = (
        tf.cast(batch[name], tf.float32) for name in ("deviation", "class_token", "gray")
    )
    return FrozenTokens(tokens_of(batch), deviation, class_token), gray / 255
