"""The compact model's MDN: p(z | g) as a product of one mixture a slot, given the earlier slots.

One mixture over all slots would have to spend a component on each combination of objects' colors,
and so blurs them into tints. Here each object draws its own color, and its other slots follow.
"""

from typing import NamedTuple

import tensorflow as tf
from keras import layers

from tfgcrf.model.compact.slots import Slots
from tfgcrf.networks.mixture import Mixture
from tfgcrf.networks.parts import Mlp, Network, bounded, squared_distances

_KEY_WIDTH = 16
_KNOWN_WIDTH = 5  # a code, its surprise, and a 1
_VALUE_WIDTH = 12


class Prior(NamedTuple):
    """All that the MDN takes from the gray photo; drawing codes needs nothing else."""

    state: tf.Tensor  # [B,K,W]
    expected: tf.Tensor  # [B,K,2]: each slot's code if no other is known
    attention: tf.Tensor  # [B,M,K,K]: one head a component, on earlier slots only; rows sum to ≤ 1


class SlotMdn(Network):
    def __init__(self, width: int, components: int) -> None:
        super().__init__()
        self.components = components
        self.embed = Mlp(width, width)
        self.context = layers.Dense(width, kernel_initializer="zeros")
        self.match = layers.Dense(components * (2 * _KEY_WIDTH + 1))
        self.log_sharpness = self.add_weight(shape=(components, 1, 1), initializer="zeros")
        self.value = Mlp(width // 2, _VALUE_WIDTH)
        self.combine = Mlp(2 * width, width)
        self.head = Mlp(width, components * 8)

    def call(self, slots: Slots, bin_shares: tf.Tensor, expected: tf.Tensor) -> Prior:
        """`bin_shares` [B,K,256] and `expected` [B,K,2] are the trunk's guesses, pooled by slot."""
        state = self.embed(tf.concat([slots.features, 4 * tf.sqrt(bin_shares), expected], -1))
        state += self.context(tf.reduce_mean(state, 1, keepdims=True))
        count = state.shape[1]
        heads = tf.reshape(self.match(state), [-1, count, self.components, 2 * _KEY_WIDTH + 1])
        query, key, alone = tf.split(tf.transpose(heads, [0, 2, 1, 3]), [_KEY_WIDTH] * 2 + [1], -1)
        apart = tf.sqrt(tf.nn.relu(squared_distances(slots.centers, slots.centers)) + 0.1)[:, None]
        logits = tf.matmul(query, key, transpose_b=True) / _KEY_WIDTH
        logits += 4 - apart * tf.exp(3 * self.log_sharpness)
        logits -= 1e9 * tf.linalg.band_part(tf.ones([count, count]), 0, -1)
        return Prior(state, expected, tf.nn.softmax(tf.concat([logits, alone], -1))[..., :-1])

    def mixtures(self, prior: Prior, codes: tf.Tensor) -> Mixture:
        """Every slot's mixture [B,K] given `codes` [B,K,2], of which each sees the earlier ones."""
        values = self._values(prior.state, prior.expected, codes)
        seen = tf.einsum("bmkj,bjv->bkmv", prior.attention, values)
        return self._mixtures(prior.state, prior.expected, seen)

    @tf.function(autograph=False)  # its many small steps are slow one by one
    def draw(self, prior: Prior, uniform: tf.Tensor, normal: tf.Tensor) -> tf.Tensor:
        """One photo's codes [N,K,2], slot by slot, from `uniform` [N,K] and `normal` [N,K,2]."""
        draws, count = uniform.shape

        def step(slot: tf.Tensor, values: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
            state, expected = (
                tf.tile(part[:, slot, None], [draws, 1, 1])
                for part in (prior.state, prior.expected)
            )
            seen = tf.tensordot(values, prior.attention[0, :, slot], [[0], [1]])  # [N,V,M]
            mixture = self._mixtures(state, expected, tf.transpose(seen, [0, 2, 1])[:, None])
            codes = mixture.draw(uniform[:, slot, None], normal[:, slot, None])
            known = self._values(state, expected, codes)[None, :, 0]
            return slot + 1, tf.tensor_scatter_nd_update(values, [[slot]], known)

        nothing = tf.zeros([count, draws, _KNOWN_WIDTH + _VALUE_WIDTH])
        values = tf.while_loop(lambda slot, _: slot < count, step, (0, nothing))[1]
        return tf.transpose(values[..., :2], [1, 0, 2])

    def _values(self, state: tf.Tensor, expected: tf.Tensor, codes: tf.Tensor) -> tf.Tensor:
        known = tf.concat([codes, codes - expected], -1)
        learned = self.value(tf.concat([3 * known, state], -1))
        return tf.concat([known, tf.ones_like(codes[..., :1]), learned], -1)

    def _mixtures(self, state: tf.Tensor, expected: tf.Tensor, seen: tf.Tensor) -> Mixture:
        """`seen` [B,K,M,V] is what each component's head gathered from the earlier slots."""
        count, _, width = seen.shape[1:]
        flat = tf.reshape(seen, [-1, count, self.components * width])
        state += self.combine(tf.concat([state, flat], -1))
        out = 0.5 * tf.reshape(self.head(state), [-1, count, self.components, 8])
        logit, own, gates, spread, lean = tf.split(out, [1, 2, 2, 2, 1], -1)
        # A component either copies its head's slots, shifts as they shifted, or goes its own way.
        copy, follow = tf.split(tf.nn.softmax(tf.pad(gates, [[0, 0]] * 3 + [[0, 1]])), 3, -1)[:2]
        expected = expected[:, :, None]
        means = expected + own + copy * (seen[..., :2] - seen[..., 4:5] * expected)
        means += follow * seen[..., 2:4]
        a, b = tf.split(bounded(spread, -1.7, 2.2), 2, -1)
        scale = tf.stack([tf.concat([a, 0 * a], -1), tf.concat([lean * a, b], -1)], -2)
        return Mixture(logit[..., 0], means, scale)
