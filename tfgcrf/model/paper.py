"""The paper's model: the networks of its supplement. docs/paper-model.md lists the departures."""

import math
from dataclasses import dataclass

import tensorflow as tf

from tfgcrf.crf.layer import GaussianCRF
from tfgcrf.crf.similarity import flatten
from tfgcrf.crf.system import System
from tfgcrf.imaging.resize import pool, resize
from tfgcrf.model.base import ColorModel, EncodedPhoto
from tfgcrf.model.config import PaperConfig
from tfgcrf.networks import backbone
from tfgcrf.networks.mixture import Mixture
from tfgcrf.networks.paper.blocks import CODE
from tfgcrf.networks.paper.decoder import DecoderBody, DecoderTop
from tfgcrf.networks.paper.encoder import Encoder
from tfgcrf.networks.paper.gray_encoder import GrayEncoder
from tfgcrf.networks.paper.mdn import COMPONENTS, Mdn
from tfgcrf.networks.paper.structure_encoder import StructureEncoder
from tfgcrf.networks.parts import CELL, GRID
from tfgcrf.networks.upsampler import Upsampling

FIELD = GRID * CELL  # the side of the guide; the networks read it halved or quartered
UNARY_BETA, EDIT_BETA = 1.0, 5.0
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class PaperEncoding(EncodedPhoto):
    maps: list[tf.Tensor]  # f₁ to f₄
    mixture: Mixture
    unary_system: System | None  # with H = I; None where the G-CRF is off
    components: tf.Tensor  # [M,P,2]: the field of each component's mean


class PaperModel(ColorModel):
    config: PaperConfig

    def __init__(self, config: PaperConfig) -> None:
        super().__init__(config)
        self.encoder = Encoder(config.width)
        self.gray_encoder = GrayEncoder(config.width)
        self.decoder_body = DecoderBody(config.width)
        self.decoder_top = DecoderTop(config.width)
        # The baseline keeps one too, untrained, so that either model can start from the other.
        self.structure_encoder = StructureEncoder(config.width)
        self.mdn = Mdn(config.width)
        self.crf = GaussianCRF()

    def create_weights(self) -> None:
        guide, side = tf.zeros([1, FIELD, FIELD, 1]), self.config.backbone_tokens
        code, _ = self.encoder(tf.zeros([1, 2 * GRID, 2 * GRID, 2]))
        self.decode(code, self.gray_maps(guide))
        self.embedding(guide)
        self.mdn(tf.zeros([1, side, side, backbone.WIDTH]))

    def gray_maps(self, guide: tf.Tensor, training: bool = False) -> list[tf.Tensor]:
        return self.gray_encoder(2 * pool(guide, CELL // 2) - 1, training=training)

    def embedding(self, guide: tf.Tensor, training: bool = False) -> tf.Tensor:
        return self.structure_encoder(2 * pool(guide, CELL) - 1, training=training)

    def decode(self, codes: tf.Tensor, maps: list[tf.Tensor]) -> tf.Tensor:
        """The unaries [N,P,2] of `codes` [N,64], all for the one photo that `maps` are of."""
        maps = [tf.tile(one, [codes.shape[0], 1, 1, 1]) for one in maps]
        return flatten(self.decoder_top(self.decoder_body(codes, maps)))

    def through_crf(self, unary: tf.Tensor, embedding: tf.Tensor, mask: tf.Tensor) -> tf.Tensor:
        """The field [B,P,2] from the unary [B,P,2] of just the cells in `mask` [B,H,W,1]."""
        # The floor keeps A regular where S cuts cells off from the mask. It pulls them to gray:
        # were it to pull them to their hidden unary, S = I would be the best answer.
        system = self.crf.system(embedding, UNARY_BETA * mask + self.config.floor)
        return system.solve(UNARY_BETA * flatten(mask) * unary)

    def tokens(self, gray: tf.Tensor) -> tf.Tensor:
        side = self.config.backbone_tokens
        tokens = backbone.load_backbone()(resize(gray, (backbone.PATCH * side,) * 2))
        return tf.ensure_shape(tokens, [1, side, side, backbone.WIDTH])

    def encode(self, gray: tf.Tensor, crf: bool = True) -> PaperEncoding:
        guide = tf.ensure_shape(resize(gray, (FIELD, FIELD)), [1, FIELD, FIELD, 1])
        return self.encode_tokens(self.tokens(gray), guide, crf)

    def encode_tokens(self, tokens: tf.Tensor, guide: tf.Tensor, crf: bool = True) -> PaperEncoding:
        crf = crf and self.config.crf
        ones = tf.ones([1, GRID, GRID, 1])
        embedding = self.embedding(guide) if crf else ones
        unary_system = self.crf.system(embedding, UNARY_BETA * ones) if crf else None
        maps, mixture = self.gray_maps(guide), self.mdn(tokens)
        means = tf.reshape(mixture.means, [COMPONENTS, CODE])
        components = _smooth(unary_system, self.decode(means, maps))
        return PaperEncoding(
            # With edits the paper's H holds only the person's pixels, so this has no unary term.
            system=self.crf.system(embedding, self.config.floor * ones, float(crf) * ones),
            upsampling=Upsampling.bilinear(ones),
            cell_noise=flatten(ones),
            hint_noise=1 / EDIT_BETA,
            guide=guide,
            mean=tf.tensordot(tf.nn.softmax(mixture.logits), components, 1),
            skin=0 * flatten(ones),
            read_tokens=lambda: tokens,
            maps=maps,
            mixture=mixture,
            unary_system=unary_system,
            components=components,
        )

    def pick(self, encoded: EncodedPhoto) -> tf.Tensor:
        assert isinstance(encoded, PaperEncoding)
        return tf.gather(encoded.components, tf.argmax(encoded.mixture.logits, -1))

    def sample(
        self, encoded: EncodedPhoto, seed: tf.Tensor, index: tf.Tensor
    ) -> tuple[tf.Tensor, tf.Tensor]:
        assert isinstance(encoded, PaperEncoding)
        # Stepping one draw by the golden ratio meets each component as often as its weight says,
        # with fewer repeats among a few results than independent draws would give.
        start = tf.random.stateless_uniform([1], tf.stack([seed, 0]))
        uniform = (start + _GOLDEN * tf.cast(index, tf.float32)) % 1
        normal = tf.random.stateless_normal([1, CODE], tf.stack([seed, index]))
        code = tf.reshape(encoded.mixture.draw(uniform, normal), [1, CODE])
        unary = self.decode(code, encoded.maps)
        return unary, _smooth(encoded.unary_system, unary)

    def palette(self, encoded: EncodedPhoto, row: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        assert isinstance(encoded, PaperEncoding)
        return (row @ encoded.components)[:, 0], tf.nn.softmax(encoded.mixture.logits)[0]


def _smooth(system: System | None, unaries: tf.Tensor) -> tf.Tensor:
    """Pass [N,P,2] through one photo's G-CRF, as the columns of one solve."""
    if system is None:
        return unaries
    columns = tf.reshape(tf.transpose(unaries, [1, 0, 2]), [1, GRID**2, -1])
    fields = tf.transpose(tf.reshape(system.smooth(columns), [GRID**2, -1, 2]), [1, 0, 2])
    return tf.ensure_shape(fields, unaries.shape)
