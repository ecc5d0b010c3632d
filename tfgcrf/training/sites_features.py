"""What the feature cache keeps of each photo for the sites model."""

import tensorflow as tf

from tfgcrf.imaging.resize import pool, resize, stretch_levels
from tfgcrf.networks.backbone import PATCH, Backbone
from tfgcrf.networks.tuned_backbone import FROZEN_BLOCKS, FrozenTokens

SIDE = 256  # of the cached gray; its colors have half of that
_BACKBONE_SIDE = 16 * PATCH
KEY = f"sites|{_BACKBONE_SIDE}|{FROZEN_BLOCKS}"


def extract(backbone: Backbone, gray: tf.Tensor, ab: tf.Tensor) -> dict[str, tf.Tensor]:
    seen = stretch_levels(resize(gray, (_BACKBONE_SIDE, _BACKBONE_SIDE)))
    return {
        **FrozenTokens.of(backbone.streams(seen, FROZEN_BLOCKS), seen)._asdict(),
        "gray": tf.cast(tf.round(255 * stretch_levels(gray)), tf.uint8),
        "ab": tf.cast(tf.round(pool(ab, 2)), tf.int8),
    }
