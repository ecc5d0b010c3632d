"""The G-CRF on a decoder's output. With M = diag(r)(I − S), its matrix is A = MᵀM + diag(c).

`layer`       The face                      c                    r
smooth        A⁻¹(c·u)                      β                    1
weighted      A⁻¹(c·u)                      learned, about β     1
free          A⁻¹(c·u + b), b learned       learned, about β     1
likelihood    drawn from N(u, A⁻¹)          learned              learned
"""

from typing import NamedTuple

import tensorflow as tf

from extensions.config import FaceModelConfig
from extensions.parts import SubPixelConv
from tfgcrf import GaussianCRF
from tfgcrf.crf.system import System
from tfgcrf.networks.parts import Network, bounded

_INTENSITY_SCALE = 8.0  # neighbors an eighth apart start with odds of 1/e
_TERMS = {"weighted": 1, "free": 2, "likelihood": 2}  # what each pixel learns beside its embedding
# The center and the half-width of each logarithm's range; wider ones slow conjugate gradients.
_LOG_WEIGHT = (0.0, 3.0)
_LOG_PRECISION, _LOG_ROW_SCALE = (2.5, 2.5), (2.5, 1.5)


class FaceGaussian(NamedTuple):
    """N(mean, A⁻¹) over the pixels of each face."""

    mean: tf.Tensor  # [B,side,side,1]
    system: System

    def draw(self, noise: tf.Tensor) -> tf.Tensor:
        """`noise` is standard normal, [B,side²,2]."""
        return self.mean + tf.reshape(self.system.draw(noise), tf.shape(self.mean))

    def contrastive_loss(self, faces: tf.Tensor, noise: tf.Tensor) -> tf.Tensor:
        """[B]. On average over `noise`, it has the gradient of −log p(faces), but not its value.

        −log p = ½ dᵀAd − ½ log det A, with d = faces − mean. The determinant is never formed:
        ∂ log det A = tr(A⁻¹ ∂A), which is the mean of δᵀ(∂A)δ over draws δ from N(0, A⁻¹).
        """
        drawn = tf.stop_gradient(self.system.draw(noise))
        residual = tf.reshape(faces - self.mean, tf.shape(drawn))
        return (self.system.energy(residual) - self.system.energy(drawn)) / 2


class Structure(Network):
    """The G-CRF, with the heads that give its embedding and its weights."""

    def __init__(self, config: FaceModelConfig) -> None:
        super().__init__()
        self.layer, self.head, self.terms = config.layer, None, None
        if config.similarity == "intensity":
            self.log_scale = self.add_weight(shape=(), initializer="zeros")
        else:
            self.head = SubPixelConv(config.embedding_width)
        if config.layer in _TERMS:
            self.terms = SubPixelConv(_TERMS[config.layer], start_at_zero=True)
        # A place is always nearest to itself, so by distance S = I would be an easy way out.
        by_dot = config.similarity == "dot"
        self.crf = GaussianCRF(
            config.beta,
            window=config.window,
            metric="dot" if by_dot else "distance",
            attend_self=by_dot,
        )

    def call(self, unary: tf.Tensor, features: tf.Tensor) -> tf.Tensor:
        """The least-energy face, for any `layer` but the likelihood."""
        embedding = self._embedding(unary, features)
        if self.terms is None:
            return self.crf(unary, embedding)
        terms = self.terms(features)
        weight = bounded(terms[..., :1], *_LOG_WEIGHT)
        if self.layer == "free":
            unary += terms[..., 1:] / (self.crf.beta * weight)
        return self.crf(unary, embedding, weight)

    def gaussian(self, unary: tf.Tensor, features: tf.Tensor) -> FaceGaussian:
        assert self.terms is not None
        weight, row_scale = tf.split(self.terms(features), 2, -1)
        system = self.crf.system(
            self._embedding(unary, features),
            bounded(weight, *_LOG_PRECISION),
            bounded(row_scale, *_LOG_ROW_SCALE),
        )
        return FaceGaussian(unary, system)

    def _embedding(self, unary: tf.Tensor, features: tf.Tensor) -> tf.Tensor:
        if self.head is None:
            return unary * _INTENSITY_SCALE * tf.exp(self.log_scale)
        return self.head(features)
