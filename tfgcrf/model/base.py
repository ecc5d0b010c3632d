"""What the colorizer, the exporter and the trainer need from a model, whatever its networks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import tensorflow as tf

from tfgcrf.crf.system import System
from tfgcrf.model.config import ModelConfig
from tfgcrf.networks.parts import Network
from tfgcrf.networks.upsampler import Upsampling


@dataclass(frozen=True)
class EncodedPhoto:
    """All that a model takes from one gray photo. Colors are Lab a/b ÷ AB_UNIT on P cells."""

    system: System  # the one whose covariance spreads edits
    upsampling: Upsampling
    cell_noise: tf.Tensor  # [1,P,1]: how far one true color strays from its cell's
    hint_noise: float  # the share of that which a person's hint is given
    guide: tf.Tensor  # [1,4H,4W,1]: the gray picture, as given, at the size of the color field
    mean: tf.Tensor  # [1,P,2]: the least-error guess
    skin: tf.Tensor  # [1,P,1]: how likely each cell is to be skin-colored; 0 if not known
    read_tokens: Callable[[], tf.Tensor]

    # Whether an edit replaces the color that a thing drew, or is only added to it.
    edits_replace_draws: ClassVar[bool] = False

    @cached_property
    def tokens(self) -> tf.Tensor:
        """The backbone's [1,h,w,T]. Only references and films match them, so they may come late."""
        return self.read_tokens()


class ColorModel(Network):
    """Every method is TensorFlow ops alone, and also runs in a graph with unknown photo sizes.

    With `crf=False` the G-CRF is switched off: the unary is the result, and edits do not spread.
    """

    def __init__(self, config: ModelConfig) -> None:
        super().__init__()
        self.config = config

    def create_weights(self) -> None:
        """Build every layer, without the backbone."""
        raise NotImplementedError

    def tokens(self, gray: tf.Tensor) -> tf.Tensor:
        """The backbone's view of `gray` [1,H,W,1] in 0..1, as `EncodedPhoto.tokens` holds it."""
        raise NotImplementedError

    def encode(self, gray: tf.Tensor, crf: bool = True) -> EncodedPhoto:
        """The expensive step, once a photo."""
        raise NotImplementedError

    def pick(self, encoded: EncodedPhoto) -> tf.Tensor:
        """Result 0, [1,P,2]."""
        raise NotImplementedError

    def sample(
        self, encoded: EncodedPhoto, seed: tf.Tensor, index: tf.Tensor
    ) -> tuple[tf.Tensor, tf.Tensor]:
        """Result `index` ≥ 1 through the MDN: its unary, and the G-CRF's field, each [1,P,2]."""
        raise NotImplementedError

    def palette(self, encoded: EncodedPhoto, row: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        """Colors [N,2] that the place with `row` [1,1,P] of H may have, and their shares [N]."""
        fields = [self.sample(encoded, tf.constant(0), tf.constant(i))[1] for i in range(1, 17)]
        return tf.concat([(row @ field)[0] for field in fields], 0), tf.fill([16], 1 / 16)

    def coloring(self, encoded: EncodedPhoto, seed: tf.Tensor, index: tf.Tensor) -> tf.Tensor:
        """Result `index` before any edit, [1,P,2]."""
        return tf.cond(
            tf.equal(index, 0),
            lambda: self.pick(encoded),
            lambda: self.sample(encoded, seed, index)[1],
        )
