"""The compact model's VAE over color fields: two latent numbers a slot.

Both halves are a scaling plus a learned correction, so a code stays close to a color, and the MDN
can give two slots of one object the same color by copying a code.
"""

import tensorflow as tf

from tfgcrf.model.compact.slots import Slots
from tfgcrf.networks.parts import Mlp, Network, bounded

CODE_GAIN = 2.0  # brings the colors of photos to about unit variance


class SlotEncoder(Network):
    """A true color field [B,P,2] -> the mean and deviation of q(z | x, g), each [B,K,2]."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.head = Mlp(width, 4, start_at_zero=True)

    def call(self, field: tf.Tensor, slots: Slots) -> tuple[tf.Tensor, tf.Tensor]:
        pooled = CODE_GAIN * slots.pooling @ field
        shift, spread = tf.split(self.head(tf.concat([pooled, slots.features], -1)), 2, -1)
        return pooled + 0.1 * shift, bounded(spread, -3, 1)


class SlotDecoder(Network):
    """Codes [B,K,2] -> a color for each slot [B,K,2]: the α of the paper's energy."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.head = Mlp(width, 2, start_at_zero=True)

    def call(self, codes: tf.Tensor, slots: Slots) -> tf.Tensor:
        features = slots.features + tf.zeros_like(codes[..., :1])  # one photo may have many draws
        return (codes + 0.1 * self.head(tf.concat([codes, features], -1))) / CODE_GAIN
