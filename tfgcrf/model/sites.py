"""The sites model: an MDN draws the colors of a few places, and the G-CRF spreads them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from tfgcrf.crf.conditioning import Observations
from tfgcrf.crf.layer import GaussianCRF
from tfgcrf.crf.similarity import flatten
from tfgcrf.crf.system import System
from tfgcrf.imaging.resize import pool, resize, stretch_levels
from tfgcrf.model.base import ColorModel, EncodedPhoto
from tfgcrf.model.config import SitesConfig
from tfgcrf.model.layout import token_layout
from tfgcrf.model.site_choice import choose_sites, select
from tfgcrf.model.support import SET, first_of_set, support_points
from tfgcrf.networks import backbone
from tfgcrf.networks.bins import BIN_COLORS, Bins, doubt, skin_share
from tfgcrf.networks.parts import CELL, GRID, Mlp
from tfgcrf.networks.pixel_decoder import PixelDecoder
from tfgcrf.networks.site_mdn import Prior, SiteMdn
from tfgcrf.networks.structure_encoder import Structure, StructureEncoder
from tfgcrf.networks.style import STYLE_WIDTH, StyleGuess, StyleHead
from tfgcrf.networks.trunk import Features, SceneTrunk
from tfgcrf.networks.tuned_backbone import FROZEN_BLOCKS, FrozenTokens
from tfgcrf.networks.upsampler import Upsampling
from tfgcrf.tracing import traced

TOKEN = 4 * CELL  # pixels of the trunk's gray along a token's side
_POOL = 64  # the draws that a set of results stands for
_SUPPORT = (8, 0.9, 0.3)  # the rounds, repulsion and cover of `support_points`
_LIGHT_BIAS, _THINGS_BIAS = 2.0, 3.0  # the deviation of the bias that each result starts with
# The shares of the style's own deviation by which results differ: in cast, chroma and variety.
_LIGHT_VARIED, _THINGS_VARIED = (1.0, 1.0, 1.0, 0.0), (0.5, 0.5, 0.55, 0.0)
_THINGS_STYLE = (0.35, 1.4)  # the vividness and the variety that are asked for
_WAVES, _FREQUENCY = 128, 0.5  # of the random field over the embedding


class TrunkOutputs(NamedTuple):
    features: Features
    structure: Structure
    guide: tf.Tensor  # [B,4H,4W,1]


class BeforeCrf(NamedTuple):
    """What the networks make of one photo before the G-CRF is solved."""

    outputs: TrunkOutputs
    mix: tf.Tensor  # of `Upsampling`
    candidate_rows: tf.Tensor  # [1,P/4,P]: of H, for each place that may become a site
    style: StyleGuess
    skin: tf.Tensor
    doubt: tf.Tensor


@dataclass(frozen=True)
class SitesEncoding(EncodedPhoto):
    outputs: TrunkOutputs
    sites: Observations
    prior: Prior
    style: StyleGuess
    picked: tf.Tensor  # [1,K,2]: the sites' colors in result 0
    doubt: tf.Tensor  # [1,P,1] in 0..1: about each cell's hue
    last_set: dict[bytes, tf.Tensor] = field(default_factory=dict, init=False)  # by its seed

    edits_replace_draws = True


class SitesModel(ColorModel):
    config: SitesConfig

    def __init__(self, config: SitesConfig) -> None:
        super().__init__(config)
        self.trunk = SceneTrunk(
            config.tuned_blocks,
            config.token_width,
            config.cell_width,
            config.pixel_width,
            config.refinements,
        )
        self.structure_encoder = StructureEncoder(config.cell_width, config.embedding_width, True)
        self.bins = Bins(config.cell_width)
        self.pixel_decoder = PixelDecoder(config.pixel_width)
        self.style_head = StyleHead(config.mdn_width)
        self.mdn = SiteMdn(config.mdn_width)
        self.decoder = Mlp(config.cell_width // 2, 2, start_at_zero=True)
        self.crf = GaussianCRF(metric="distance", attend_self=False)
        self._traced_before_crf, self._traced_mdn = traced(self._before_crf), traced(self.mdn.call)

    def create_weights(self) -> None:
        tokens = tf.zeros([1, 2, 2, backbone.WIDTH * len(FROZEN_BLOCKS)])
        frozen = FrozenTokens(tokens, tokens[..., :1], tf.zeros([1, backbone.WIDTH]))
        outputs = self.read(frozen, tf.zeros([1, 2 * TOKEN, 2 * TOKEN, 1]))
        self.upsampling(outputs)
        self.likely_style(outputs)
        mean = flatten(outputs.structure.color)
        rows = tf.eye(2, mean.shape[1], [1])
        sites = Observations(rows, tf.ones([1, 2]), tf.linalg.matrix_transpose(rows))
        prior = self.prior(outputs, mean, sites)
        self.mdn.mixtures(prior, tf.zeros([1, STYLE_WIDTH]), prior.mean)
        self.decode(outputs.features.cells, mean, mean)

    def start_from_backbone(self) -> None:
        """Before training: the tuned blocks take the pretrained weights."""
        for number, block in enumerate(self.trunk.tuned, start=FROZEN_BLOCKS[-1] + 1):
            block.start_from(backbone.load_backbone(), number, self.config.tuning_step)

    def read(self, frozen: FrozenTokens, gray: tf.Tensor, fineness: float = 1.0) -> TrunkOutputs:
        features, guide = self.trunk(frozen, gray), pool(gray, 2)
        structure = self.structure_encoder(features.cells, pool(guide, CELL), fineness=fineness)
        return TrunkOutputs(features, structure, guide)

    def upsampling(self, outputs: TrunkOutputs) -> Upsampling:
        _, rows, columns, _ = tf.unstack(tf.shape(outputs.features.cells))
        return Upsampling(self.pixel_decoder(outputs.features, outputs.guide), rows, columns)

    def system(self, structure: Structure, crf: bool = True) -> System:
        row_scale = float(crf) * structure.row_scale
        system = self.crf.system(structure.embedding, structure.weight, row_scale)
        return system.shaded(flatten(structure.shade))

    def likely_style(self, outputs: TrunkOutputs) -> StyleGuess:
        tokens, cells, _ = outputs.features
        return self.style_head(tf.concat([tf.reduce_mean(x, (1, 2)) for x in (tokens, cells)], -1))

    def prior(self, outputs: TrunkOutputs, mean: tf.Tensor, sites: Observations) -> Prior:
        """What the MDN knows of each site: the place itself, and all that a hint there moves."""
        rows, noise, cross, mean = map(
            tf.stop_gradient, (sites.rows, sites.noise, sites.cross_covariance, mean)
        )
        covariance = rows @ cross + tf.linalg.diag(noise)
        variance = tf.linalg.diag_part(covariance)[..., None]
        moved = tf.square(tf.linalg.matrix_transpose(cross) / variance)  # [B,K,P]
        area = tf.reduce_sum(moved, -1, keepdims=True) + 1e-6
        tokens, cells, _ = outputs.features
        by_cell = tf.reshape(tf.transpose(moved / area, [0, 2, 1]), _grid_shape(cells, rows))
        by_token = tf.linalg.matrix_transpose(flatten(4 * pool(by_cell, 2)))
        own = rows @ flatten(cells)
        features = [
            own,
            (moved / area) @ flatten(cells),
            by_token @ flatten(tokens),
            4 * tf.sqrt(tf.nn.softmax(tf.stop_gradient(self.bins(own))) + 1e-6),
            3 * rows @ mean,
            tf.math.log(tf.concat([area + 0.1, variance, noise[..., None]], -1)),
        ]
        mdn = self._traced_mdn if self.mdn.built else self.mdn
        return mdn(tf.concat(features, -1), rows @ mean, covariance)

    def decode(self, cells: tf.Tensor, mean: tf.Tensor, spread: tf.Tensor) -> tf.Tensor:
        """The sites' colors as the G-CRF `spread` them [B,P,2], each cell moved as its kind is."""
        return spread + 0.3 * self.decoder(tf.concat([flatten(cells), 6 * spread, 6 * mean], -1))

    def tokens(self, gray: tf.Tensor) -> tf.Tensor:
        return _read_by_backbone(gray, self.config.backbone_tokens)[1]()

    def encode(self, gray: tf.Tensor, crf: bool = True) -> SitesEncoding:
        side = self.config.backbone_tokens
        small = resize(gray, TOKEN * token_layout(gray, side))
        frozen, read_tokens = _read_by_backbone(gray, side)
        encoded = self.encode_tokens(frozen, stretch_levels(small), crf, fineness=2 * side / GRID)
        return replace(encoded, guide=pool(small, 2), read_tokens=read_tokens)

    def _before_crf(self, frozen: FrozenTokens, gray: tf.Tensor, fineness: float) -> BeforeCrf:
        outputs = self.read(frozen, gray, fineness)
        upsampling, bins = self.upsampling(outputs), self.bins(flatten(outputs.features.cells))
        rows = upsampling.mean_rows(_lattice(upsampling.rows, upsampling.columns))
        style = self.likely_style(outputs)
        return BeforeCrf(outputs, upsampling.mix, rows, style, skin_share(bins), doubt(bins))

    def encode_tokens(
        self, frozen: FrozenTokens, gray: tf.Tensor, crf: bool = True, fineness: float = 1.0
    ) -> SitesEncoding:
        outputs, mix, rows, style, skin, doubts = self._traced_before_crf(frozen, gray, fineness)
        system, config = self.system(outputs.structure, crf), self.config
        upsampling = Upsampling(mix, *tf.unstack(tf.shape(outputs.features.cells)[1:3]))
        mean, noise = system.smooth(flatten(outputs.structure.color)), outputs.structure.hint_noise
        candidates = Observations.of(system, rows, (rows @ flatten(noise))[..., 0])
        sites = select(candidates, choose_sites(candidates, config.sites))
        prior = self.prior(outputs, mean, sites)
        asked = style.preferred(config.vividness, config.variety)
        no_bias = tf.zeros_like(prior.mean)
        picked = self.mdn.likeliest(prior, asked, no_bias, config.tilt, config.temperature)
        return SitesEncoding(
            system=system,
            upsampling=upsampling,
            cell_noise=flatten(noise),
            hint_noise=1.0,
            guide=outputs.guide,
            mean=mean,
            skin=skin,
            read_tokens=lambda: frozen.tokens,
            outputs=outputs,
            sites=sites,
            prior=prior,
            style=style,
            picked=picked,
            doubt=doubts,
        )

    def pick(self, encoded: EncodedPhoto) -> tf.Tensor:
        assert isinstance(encoded, SitesEncoding)
        gain = self.config.pick_gain * _boost(encoded, self.config.gain)
        return gain * self._field(encoded, encoded.picked)

    def sample(
        self, encoded: EncodedPhoto, seed: tf.Tensor, index: tf.Tensor
    ) -> tuple[tf.Tensor, tf.Tensor]:
        assert isinstance(encoded, SitesEncoding)
        first = first_of_set(index)
        colors = self._set_of_colors(encoded, tf.stack([seed, first]))[index - first, None]
        # With no G-CRF, the color that a site drew would stay in the site's own cells.
        rows = encoded.sites.rows
        residual = colors - rows @ encoded.mean
        unary = encoded.mean + tf.matmul(rows, residual, transpose_a=True)
        boost = _boost(encoded, self.config.sample_gain)
        return boost * unary, boost * self._field(encoded, colors)

    def _field(self, encoded: SitesEncoding, colors: tf.Tensor) -> tf.Tensor:
        """From the sites' `colors` [1,K,2] to every cell's."""
        spread = encoded.sites.condition(encoded.mean, colors)
        return self.decode(encoded.outputs.features.cells, encoded.mean, spread)

    def _set_of_colors(self, encoded: SitesEncoding, seed: tf.Tensor) -> tf.Tensor:
        """`_draw_set`, once for the seven results that it holds."""
        if not tf.executing_eagerly():
            return self._draw_set(encoded, seed)
        key = seed.numpy().tobytes()
        if (colors := encoded.last_set.get(key)) is None:
            encoded.last_set.clear()
            colors = encoded.last_set[key] = self._draw_set(encoded, seed)
        return colors

    def _draw_set(self, encoded: SitesEncoding, seed: tf.Tensor) -> tf.Tensor:
        """Site colors [7,K,2] that, with result 0's, stand for many draws of style and colors."""
        config, prior = self.config, encoded.prior
        style_seed, color_seed, bias_seed = tf.unstack(tf.random.split(seed, 3))
        moved = tf.reduce_sum(tf.abs(encoded.sites.shift(tf.eye(config.sites)[None])), (0, 1))
        shares = moved / tf.reduce_sum(moved)
        # Chance acts on what a site shows, and not on its number, which differs between two scans.
        if config.sampling == "things":
            preferred, varied = _THINGS_STYLE, _THINGS_VARIED
            bias = _bias_by_thing(encoded, shares, bias_seed)
        else:
            preferred, varied = (config.vividness, config.variety), _LIGHT_VARIED
            directions = tf.random.stateless_normal([SET, config.mdn_width, 2], bias_seed)
            bias = _LIGHT_BIAS / config.mdn_width**0.5 * prior.state @ directions
        noise = tf.random.stateless_normal([SET + _POOL, STYLE_WIDTH], style_seed)
        styles = encoded.style.preferred(*preferred) + encoded.style.deviation * varied * noise
        uniform = tf.random.stateless_uniform([_POOL, config.sites], color_seed)
        pool = self.mdn.draw(prior, styles[SET:], uniform)
        starts = self.mdn.likeliest(prior, styles[:SET], bias, config.tilt, config.temperature)
        colors = support_points(starts, encoded.picked, pool, shares, *_SUPPORT)
        # Those with the most cast come last. Sorting by the noise keeps two scans' orders alike.
        return tf.gather(colors, tf.argsort(tf.norm(noise[:SET, :2], axis=1)))

    def palette(self, encoded: EncodedPhoto, row: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        assert isinstance(encoded, SitesEncoding)
        logits = self.bins(flatten(encoded.outputs.features.cells))
        return tf.constant(BIN_COLORS), (row @ tf.nn.softmax(logits))[0, 0]


def _bias_by_thing(encoded: SitesEncoding, shares: tf.Tensor, seed: tf.Tensor) -> tf.Tensor:
    """A favored hue [7,K,2] for each site, alike where the embedding is, and none on the whole.

    It is a Gaussian field over the embedding, made of random waves (Rahimi and Recht 2007).
    """
    rows, (wave_seed, hue_seed) = encoded.sites.rows, tf.unstack(tf.random.split(seed))
    places = rows @ flatten(encoded.outputs.structure.embedding) / tf.reduce_sum(rows, -1, True)
    phases = places @ tf.random.stateless_normal(
        [places.shape[-1], _WAVES], wave_seed, 0, _FREQUENCY
    )
    waves = tf.concat([tf.cos(phases), tf.sin(phases)], -1) / _WAVES**0.5
    bias = _THINGS_BIAS * waves @ tf.random.stateless_normal([SET, 2 * _WAVES, 2], hue_seed)
    return bias - tf.reduce_sum(shares[:, None] * bias, 1, keepdims=True)


def _boost(encoded: SitesEncoding, gain: float) -> tf.Tensor:
    """Makes up for the chroma that averaging over doubtful hues loses: a factor [1,P,1]."""
    return 1 + (gain - 1) * encoded.doubt


def _read_by_backbone(gray: tf.Tensor, side: int) -> tuple[FrozenTokens, Callable[[], tf.Tensor]]:
    """What the trunk reads, and a way to the untuned last block's tokens, which match by kind."""
    network = backbone.load_backbone()
    small = stretch_levels(resize(gray, backbone.PATCH * token_layout(gray, side)))
    *earlier, last = network.streams(small, FROZEN_BLOCKS)

    def read_tokens() -> tf.Tensor:
        return network.patch_tokens([network.continued(last, FROZEN_BLOCKS[-1])], small)

    return FrozenTokens.of([*earlier, last], small), read_tokens


def _grid_shape(cells: tf.Tensor, rows: tf.Tensor) -> list:
    return [*tf.unstack(tf.shape(cells)[:3]), rows.shape[1]]


def _lattice(rows: tf.Tensor, columns: tf.Tensor) -> tf.Tensor:
    """One cell of each 2×2, as the places of its pixels in 0..1: [1,P/4,16,2]."""
    row, column = tf.meshgrid(tf.range(0, rows, 2), tf.range(0, columns, 2), indexing="ij")
    cells = tf.stack([row + column // 2 % 2, column + row // 2 % 2], -1)  # staggered
    pixels = (np.array(list(np.ndindex(CELL, CELL)), np.float32) + 0.5) / CELL
    corners = tf.cast(tf.reshape(cells, [1, -1, 1, 2]), tf.float32)
    return (corners + pixels) / tf.cast(tf.stack([rows, columns]), tf.float32)
