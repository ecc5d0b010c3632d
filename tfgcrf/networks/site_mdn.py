"""The MDN over click sites: p(colors | gray, style), one mixture a site, given the sites before.

A site's mixture has three kinds of component: free ones, around the model's mean color there; some
around what the G-CRF predicts from the earlier sites; and one that copies each earlier site. The
copies are what lets a coat draw its color once, however many sites lie on it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import tensorflow as tf
from keras import layers

from tfgcrf.networks.mixture import Mixture
from tfgcrf.networks.parts import Mlp, Network, bounded, normalize

_FREE, _KRIGED = 6, 2  # components of the first two kinds
_HEADS = 4
_KEY_WIDTH = 16
_MEMORY_WIDTH = 4 + 24  # of a drawn site: its color, its residual, and what is learned from them
_NEVER = -1e9  # the logit of a site that is not drawn yet
# No component is narrower than this, in a/b ÷ 32, so that the MDN spends itself on which color a
# thing has and not on the noise of photos.
_LEAST_SCALE = 0.05
_SAME_COLOR = 0.3  # components this near, in a/b ÷ 32, are shades of one color
_ANGLES = 2 * np.pi * np.arange(_FREE + _KRIGED) / _FREE
_STARTS = np.float32(0.15 * np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], -1))  # apart at first


class Prior(NamedTuple):
    """All that the MDN takes from the gray photo, a row for each site."""

    state: tf.Tensor  # [B,K,W]
    mean: tf.Tensor  # [B,K,2]
    kriging: tf.Tensor  # [B,K,K]: the G-CRF's weights on the earlier sites' residuals
    attention: tf.Tensor  # [B,K,heads,K], on earlier sites
    copying: tf.Tensor  # [B,K,K,3]: a copy's logit, and its logarithms of chroma ratio and of scale


class SiteMdn(Network):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.embed = layers.Dense(width)
        self.embed_mlp = Mlp(2 * width, width, start_at_zero=True)
        self.scene_pairs = PairScores(_HEADS)
        self.scene_value = layers.Dense(width)
        self.scene_mlp = Mlp(2 * width, width, start_at_zero=True)
        self.causal_pairs = PairScores(_HEADS + 3)
        self.style = Mlp(width // 2, width)
        self.remember = Mlp(width // 2, _MEMORY_WIDTH - 4)
        self.remember_state = layers.Dense(width // 4)
        self.recall = Mlp(2 * width, width)
        self.think = Mlp(width, width, start_at_zero=True)
        self.head = layers.Dense(
            6 * (_FREE + _KRIGED) + _MEMORY_WIDTH + 5, kernel_initializer="zeros"
        )

    def call(self, features: tf.Tensor, mean: tf.Tensor, covariance: tf.Tensor) -> Prior:
        """`features` [B,K,D]; the G-CRF's `mean` [B,K,2] and `covariance` [B,K,K], with noise."""
        count = features.shape[1]
        deviation = tf.sqrt(tf.linalg.diag_part(covariance))
        correlation = covariance / (deviation[:, :, None] * deviation[:, None])
        kriging = _kriging_weights(covariance)
        log_correlation = tf.math.log(tf.abs(correlation) + 0.01)
        ties = tf.stack([3 * correlation, log_correlation, 3 * kriging], -1)

        state = self.embed(features)
        state += self.embed_mlp(normalize(state))
        everywhere = tf.nn.softmax(self.scene_pairs(normalize(state), ties))  # [B,heads,K,K]
        values = tf.stack(tf.split(self.scene_value(normalize(state)), _HEADS, -1), 1)
        gathered = tf.concat(tf.unstack(everywhere @ values, axis=1), -1)
        state = normalize(state + self.scene_mlp(tf.concat([normalize(state), gathered], -1)))

        logits, copy, ratio, scale = tf.split(self.causal_pairs(state, ties), [_HEADS, 1, 1, 1], 1)
        earlier = np.tri(count, k=-1, dtype=bool)
        logits = tf.where(earlier, logits, _NEVER)
        copy = tf.where(earlier, copy + log_correlation[:, None], _NEVER)
        # One more logit, of 0, lets a head attend to nothing, as the first site's must.
        attention = tf.nn.softmax(tf.pad(logits, [[0, 0]] * 3 + [[0, 1]]))[..., :-1]
        copying = tf.concat([copy, 0.1 * ratio, 0.2 * scale], 1)
        return Prior(
            state,
            mean,
            kriging,
            tf.transpose(attention, [0, 2, 1, 3]),
            tf.transpose(copying, [0, 2, 3, 1]),
        )

    def mixtures(self, prior: Prior, style: tf.Tensor, colors: tf.Tensor) -> Mixture:
        """Every site's mixture [B,K], given `style` [B,4] and those of `colors` [B,K,2] before."""
        return self._mixtures(prior, self.style(style), self._memory(prior, colors))

    @tf.function(autograph=False)  # its many small steps are slow one by one
    def draw(self, prior: Prior, styles: tf.Tensor, uniform: tf.Tensor) -> tf.Tensor:
        """One photo's site colors [N,K,2] for `styles` [N,4]; `uniform` [N,K] picks components.

        Each site takes its component's mean: the spread around that is noise, not a choice.
        """
        return self._site_by_site(
            prior, styles, lambda mixture, site: mixture.component_mean(uniform[:, site, None])
        )

    @tf.function(autograph=False)
    def likeliest(
        self, prior: Prior, styles: tf.Tensor, bias: tf.Tensor, tilt: float, temperature: float
    ) -> tf.Tensor:
        """Site colors [N,K,2], each near the mode of its mixture, with `tilt` toward vivid ones.

        A component's weight is also multiplied by exp(`bias` [N,K,2] · its color). No choice is
        all or nothing, so two scans of one print get nearly the same colors.
        """

        def choose(mixture: Mixture, site: tf.Tensor) -> tf.Tensor:
            favored = mixture.biased(bias[:, site, None]).tilted(tilt)
            return favored.sharpened(temperature, _SAME_COLOR).mean()

        return self._site_by_site(prior, styles, choose)

    def _site_by_site(
        self, prior: Prior, styles: tf.Tensor, choose: Callable[[Mixture, tf.Tensor], tf.Tensor]
    ) -> tf.Tensor:
        """`choose` takes a site's mixtures [N,1] and its number, and gives its colors [N,1,2]."""
        style, count = self.style(styles), prior.state.shape[1]

        def step(site: tf.Tensor, memory: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
            row = Prior(*(part[:, site, None] for part in prior))
            color = choose(self._mixtures(row, style, memory), site)
            return site + 1, memory + tf.one_hot(site, count)[:, None] * self._memory(row, color)

        empty = tf.zeros([styles.shape[0], count, _MEMORY_WIDTH])
        return tf.while_loop(lambda site, _: site < count, step, (0, empty))[1][..., :2]

    def _memory(self, prior: Prior, colors: tf.Tensor) -> tf.Tensor:
        """What later sites may read of the sites in `prior`, once they have `colors` [N,R,2]."""
        known = tf.concat([colors, colors - prior.mean], -1)
        state = self.remember_state(prior.state)
        # Tiled, since TensorFlow's optimizer would fold an added zero into the bias, and fail.
        state = tf.tile(state, [tf.shape(colors)[0] // tf.shape(state)[0], 1, 1])
        state = tf.ensure_shape(state, [*colors.shape[:2], self.remember_state.units])
        return tf.concat([known, self.remember(tf.concat([3 * known, state], -1))], -1)

    def _mixtures(self, prior: Prior, style: tf.Tensor, memory: tf.Tensor) -> Mixture:
        """The mixtures [N,R] of the R sites in `prior`, from the `memory` [N,K,V] of all K."""
        _, rows, _, count = prior.attention.shape
        kriged = prior.mean + prior.kriging @ memory[..., 2:4]
        seen = tf.reshape(prior.attention, [-1, rows * _HEADS, count]) @ memory
        seen = tf.reshape(seen, [-1, rows, _HEADS * _MEMORY_WIDTH])
        hidden = prior.state + style[:, None]
        hidden += self.recall(tf.concat([hidden, seen, 4 * kriged], -1))
        hidden += self.think(normalize(hidden))
        own, query, shared = tf.split(
            0.3 * self.head(normalize(hidden)), [6 * (_FREE + _KRIGED), _MEMORY_WIDTH, 5], -1
        )
        centers = tf.stack([prior.mean + 0 * kriged] * _FREE + [kriged] * _KRIGED, 2)
        parts = (
            _own_components(tf.reshape(own, [-1, rows, _FREE + _KRIGED, 6]), centers),
            _copies(prior.copying, memory, query, shared),
        )
        return Mixture(*(tf.concat(both, 2) for both in zip(*parts, strict=True)))


class PairScores(Network):
    """state [B,K,W] and the G-CRF's ties [B,K,K,T] -> scores for each pair, [B,count,K,K]."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self.count = count
        self.query_and_key = layers.Dense(2 * count * _KEY_WIDTH)
        self.from_ties = Mlp(16, count, start_at_zero=True)

    def call(self, state: tf.Tensor, ties: tf.Tensor) -> tf.Tensor:
        heads = tf.stack(tf.split(self.query_and_key(state), self.count, -1), 1)
        query, key = tf.split(heads, 2, -1)
        scores = tf.matmul(query, key, transpose_b=True) / (2 * _KEY_WIDTH**0.5)
        return scores + tf.transpose(self.from_ties(ties), [0, 3, 1, 2])


def _kriging_weights(covariance: tf.Tensor) -> tf.Tensor:
    """Row k predicts site k's residual from the earlier ones: I − diag(L) L⁻¹, where LLᵀ = Σ."""
    factor = tf.linalg.cholesky(tf.cast(covariance, tf.float64))
    eye = tf.eye(covariance.shape[-1], dtype=tf.float64)
    weights = eye - tf.linalg.diag_part(factor)[..., None] * tf.linalg.triangular_solve(factor, eye)
    return tf.cast(weights, tf.float32)


def _own_components(outputs: tf.Tensor, centers: tf.Tensor) -> Mixture:
    logit, offset, spread, shear = tf.split(outputs, [1, 2, 2, 1], -1)
    a, b = tf.unstack(_LEAST_SCALE + bounded(spread, -2, 2.5), axis=-1)
    return Mixture(2 * logit[..., 0], centers + _STARTS + offset, _lower(a, shear[..., 0] * a, b))


def _copies(copying: tf.Tensor, memory: tf.Tensor, query: tf.Tensor, shared: tf.Tensor) -> Mixture:
    """A component [N,R,K] at each earlier site's color, a little paler or stronger."""
    logit, log_ratio, log_scale = tf.unstack(copying, axis=-1)
    bias, shift, across, along = tf.split(shared, [1, 2, 1, 1], -1)
    logit += 2 * bias + tf.matmul(query, memory, transpose_b=True)
    means = bounded(log_ratio, 0, 1)[..., None] * memory[:, None, :, :2] + 0.2 * shift[:, :, None]
    # One thing varies more in chroma than in hue: the covariance is s²I + vvᵀ, v along its color.
    s = _LEAST_SCALE + bounded(across + log_scale, -3, 2)
    va, vb = tf.unstack(bounded(along + log_scale, -1.7, 1.5)[..., None] * means, axis=-1)
    a = tf.sqrt(s * s + va * va)
    return Mixture(logit, means, _lower(a, va * vb / a, s * tf.sqrt(1 + tf.square(vb / a))))


def _lower(top_left: tf.Tensor, bottom_left: tf.Tensor, bottom_right: tf.Tensor) -> tf.Tensor:
    top, bottom = tf.stack([top_left, 0 * top_left], -1), tf.stack([bottom_left, bottom_right], -1)
    return tf.stack([top, bottom], -2)
