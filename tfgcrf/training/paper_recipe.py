"""The paper's training: "unary" and "structure" are its stage 1's two phases, "mdn" its stage 2."""

import math
from collections.abc import Mapping

import tensorflow as tf

from tfgcrf.crf.similarity import flatten
from tfgcrf.engine.losses import kl_to_standard_normal
from tfgcrf.engine.stage import Batch, Metrics, Stage
from tfgcrf.imaging.resize import pool, resize
from tfgcrf.model.paper import FIELD, PaperModel
from tfgcrf.networks.backbone import PATCH, Backbone
from tfgcrf.networks.mixture import Mixture
from tfgcrf.networks.paper.blocks import CODE
from tfgcrf.networks.paper.mdn import SIGMA
from tfgcrf.networks.parts import AB_UNIT, GRID, normal_noise
from tfgcrf.training.cache import Extractor
from tfgcrf.training.config import TrainingConfig
from tfgcrf.training.recipe import Recipe, tokens_of

# The share of cells whose unary the G-CRF sees, by the first of 15 epochs that it holds for.
# The paper begins with all of them. Then S = I is about the best answer, and the softmax saturates
# there, with little gradient left to learn from once cells are hidden.
_MASK_SCHEDULE = {0: 0.75, 4: 0.5, 6: 0.25, 8: 0.1}
_PHASE_EPOCHS = 15
_COLOR_DEVIATION = 0.1  # of p(x | z, g), which sets the weight of the KL term; 3.2 in Lab
# −ln of the share of photos' pixels in a color's 10×10 bin of a/b: a line in its chroma, fitted to
# 1,000 photos of BSDS500 and COCO. Past the last chroma the share falls more slowly.
_RARITY_OF_GRAY, _RARITY_SLOPE, _RAREST_CHROMA = 2.2, 0.125, 80.0
_VAE_MDN_KL_WEIGHT = 0.32  # reached at the last step; 0.01 on the sum over a batch of 32
# Added to an example's seed, so that each kind of draw has its own. The MDN's dropout takes two.
_CODE_DRAW, _MASK_DRAW, _DROPOUT_DRAW = 0, 1, 2


class PaperRecipe(Recipe):
    def __init__(self, model: PaperModel, config: TrainingConfig) -> None:
        super().__init__(config)
        self.model = model

    def extractor(self) -> Extractor:
        seen = PATCH * self.model.config.backbone_tokens
        side = max(seen, FIELD)

        def keep(backbone: Backbone, gray: tf.Tensor, ab: tf.Tensor) -> dict[str, tf.Tensor]:
            return {
                "tokens": backbone(gray if seen == side else resize(gray, (seen, seen))),
                "gray": resize(gray, (FIELD, FIELD)),
                "ab": resize(ab, (FIELD, FIELD)),
            }

        return self.backbone_extractor(f"paper|{seen}", side, keep)

    def stages(self, steps: Mapping[str, int]) -> list[Stage]:
        m = self.model
        vae = [m.encoder, m.gray_encoder, m.decoder_body, m.decoder_top]
        tuned = [m.decoder_top, m.structure_encoder] if m.config.crf else [m.decoder_top]
        return [
            self.stage("unary", steps, self._unary, vae),
            self.stage("structure", steps, self._structure, tuned),
            self.stage("mdn", steps, self._mdn, [m.mdn]),
        ]

    def colorings(self, example: Batch) -> list[tf.Tensor]:
        """The VAE's reconstruction, which shows progress before there is an MDN; then results."""
        encoded = self.model.encode_tokens(tokens_of(example), _guide(example))
        code, _ = self.model.encoder(_colors(example, 2 * GRID))
        fields = [self.model.decode(code, encoded.maps)]
        fields += [self.model.coloring(encoded, tf.constant(0), tf.constant(i)) for i in range(3)]
        return [AB_UNIT * encoded.upsampling.field(field) for field in fields]

    def _encode(self, batch: Batch, training: bool) -> tuple[tf.Tensor, tf.Tensor]:
        """A code drawn from q(z | x), and the KL term."""
        seeds = batch["seed"] + _DROPOUT_DRAW if training else None
        mean, deviation = self.model.encoder(_colors(batch, 2 * GRID), seeds)
        code = mean + deviation * normal_noise(batch["seed"] + _CODE_DRAW, [CODE])
        return code, kl_to_standard_normal(mean, deviation)

    def _reconstruct(
        self, batch: Batch, train_body: bool, train_top: bool
    ) -> tuple[tf.Tensor, tf.Tensor]:
        """The unary [B,P,2] and the KL term. A frozen part runs as it does in use."""
        code, kl = self._encode(batch, train_body)
        maps = self.model.gray_maps(_guide(batch), train_body)
        features = self.model.decoder_body(code, maps, training=train_body)
        return flatten(self.model.decoder_top(features, training=train_top)), kl

    def _unary(self, batch: Batch, done: tf.Tensor, training: bool) -> Metrics:
        return self._vae_figures(batch, *self._reconstruct(batch, training, training), done)

    def _structure(self, batch: Batch, done: tf.Tensor, training: bool) -> Metrics:
        field, kl = self._reconstruct(batch, False, training)
        if self.model.config.crf:
            embedding = self.model.embedding(_guide(batch), training)
            mask = draw_mask(batch["seed"] + _MASK_DRAW, shown_share(done))
            field = self.model.through_crf(field, embedding, mask)
        return self._vae_figures(batch, field, kl, done)

    def _vae_figures(
        self, batch: Batch, field: tf.Tensor, kl: tf.Tensor, done: tf.Tensor
    ) -> Metrics:
        """The loss, the RMS error in Lab, and the KL term."""
        colors = flatten(_colors(batch, GRID))
        error = tf.reduce_mean(tf.math.squared_difference(field, colors), (1, 2))
        if self.model.config.loss == "rebalanced":
            loss = rebalanced_error(field, colors) + _VAE_MDN_KL_WEIGHT * done * kl
        else:  # the negative ELBO, for each number of the field
            loss = error / (2 * _COLOR_DEVIATION**2) + kl / (2 * GRID**2)
        return {"loss": loss, "error": AB_UNIT * tf.sqrt(error), "kl": kl}

    def _mdn(self, batch: Batch, done: tf.Tensor, training: bool) -> Metrics:
        code, _ = self._encode(batch, False)
        seeds = batch["seed"] + _DROPOUT_DRAW if training else None
        return {"loss": nearest_component_loss(self.model.mdn(tokens_of(batch), seeds), code)}


def shown_share(done: tf.Tensor) -> tf.Tensor:
    """The mask schedule. A phase of more or fewer than 15 epochs has it stretched to fit."""
    epoch = done * _PHASE_EPOCHS + 1e-5  # float32 may fall just short of a whole epoch
    starts = tf.constant(list(_MASK_SCHEDULE), tf.float32)
    return tf.reduce_min(tf.where(starts <= epoch, list(_MASK_SCHEDULE.values()), 1.0))


def draw_mask(seeds: tf.Tensor, share: tf.Tensor) -> tf.Tensor:
    """The diagonal of H, [B,32,32,1], with ones at exactly that share of the cells."""
    ranks = tf.argsort(normal_noise(seeds, [GRID**2]))  # a random permutation
    shown = tf.cast(ranks, tf.float32) < tf.round(share * GRID**2)
    return tf.reshape(tf.cast(shown, tf.float32), [-1, GRID, GRID, 1])


def nearest_component_loss(mixture: Mixture, code: tf.Tensor) -> tf.Tensor:
    """−ln πₘ + ‖z − μₘ‖² / 2σ² for the component m nearest to each `code` [B,64]."""
    distribution = mixture.distribution()
    densities = distribution.components_distribution.log_prob(code[:, None])  # [B,M]
    nearest = tf.argmax(densities, -1)  # all share one σ, so the nearest is the densest
    peak = -CODE * math.log(SIGMA * math.sqrt(2 * math.pi))
    distance = peak - tf.gather(densities, nearest, batch_dims=1)
    return distance - distribution.mixture_distribution.log_prob(nearest)


def rebalanced_error(field: tf.Tensor, colors: tf.Tensor) -> tf.Tensor:
    """Deshpande et al.'s √Σ (error² ÷ the true color's frequency), [B], of fields [B,P,2]."""
    chroma = tf.minimum(AB_UNIT * tf.norm(colors, axis=-1, keepdims=True), _RAREST_CHROMA)
    weight = tf.exp(_RARITY_OF_GRAY + _RARITY_SLOPE * chroma)
    mean = tf.reduce_mean(weight * tf.math.squared_difference(field, colors), (1, 2))
    return AB_UNIT / 128 * tf.sqrt(2 * 64**2 * mean)  # as their sum: 64×64 cells, a/b ÷ 128


def _guide(batch: Batch) -> tf.Tensor:
    return tf.cast(batch["gray"], tf.float32)


def _colors(batch: Batch, side: int) -> tf.Tensor:
    return pool(tf.cast(batch["ab"], tf.float32), FIELD // side) / AB_UNIT
