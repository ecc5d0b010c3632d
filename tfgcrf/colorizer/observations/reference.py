"""A reference photo lends its colors to the cells whose backbone features match its own."""

from dataclasses import replace
from typing import NamedTuple

import tensorflow as tf

from tfgcrf.colorizer.observations.observed import ObservedColors
from tfgcrf.colorizer.observations.working_copy import WorkingCopy
from tfgcrf.imaging.lab_ops import ab_of, gray_of, lightness
from tfgcrf.imaging.resize import resize, stretch_levels
from tfgcrf.model.base import ColorModel
from tfgcrf.networks.backbone import WIDTH
from tfgcrf.networks.parts import AB_UNIT

_WEAK, _SURE = 0.5, 0.8  # cosines: below the first a match is ignored
_SHARPNESS = 50
_LIGHTNESS_COST = 0.25
_LEAST_COLOR = 2.5  # a/b deviation; gray and lightly toned photos have less
_LEAST_MATCHED = 0.05  # the share of the photo whose color a useful reference decides and changes
_VISIBLE = 5.0  # a change in a/b
_NO_COLOR = "the reference was not used: it is gray, or all of one color"
_NO_MATCH = "the reference was not used: it shows nothing like this photo"
_LITTLE_MATCH = (
    "the reference changes little: few things in it are like those in this photo, and of another "
    "color. For one person's colors, use Person in the editor (photo.lend in Python)"
)


class Borrowed(NamedTuple):
    observed: ObservedColors | None
    note: str | None  # why it does little, if it does


class Lender(NamedTuple):
    """The Q cells of a reference that are not transparent."""

    lab: tf.Tensor  # [Q,3]
    gray: tf.Tensor  # [Q], with its levels stretched
    features: list[tf.Tensor]  # [Q,384] each: as it is, and as the backbone sees it mirrored

    @classmethod
    def of(cls, model: ColorModel, rgba: tf.Tensor) -> "Lender | None":
        """Of `rgba` [H,W,4] in 0..1. None if it has no colors to lend."""
        rgb = rgba[..., :3]
        gray = gray_of(rgb)[None, ..., None]
        # The backbone tells left from right, and the thing may face the other way.
        views = [model.tokens(gray), model.tokens(gray[:, :, ::-1])[:, :, ::-1]]
        size = 2 * tf.shape(views[0])[1:3]
        shown = resize(rgba[..., 3:], size)[..., 0] > 0.9
        lab = resize(tf.concat([lightness(gray[0]), ab_of(rgb)], -1), size)[shown]
        if not len(lab) or tf.norm(tf.math.reduce_std(lab[:, 1:], 0)) < _LEAST_COLOR:
            return None
        levels = resize(stretch_levels(gray), size)[0, ..., 0][shown]
        return cls(lab, levels, [_features(view, size)[shown] for view in views])

    def cosines(self, tokens: tf.Tensor, grid: tuple) -> tf.Tensor:
        """[P,Q], for the cells of a `grid` over the picture that has these `tokens`."""
        own = tf.reshape(_features(tokens, grid), [grid[0] * grid[1], -1])
        return tf.maximum(*(tf.matmul(own, each, transpose_b=True) for each in self.features))


def observe_reference(model: ColorModel, copy: WorkingCopy, rgba: tf.Tensor) -> Borrowed:
    """The colors of the best matches with `rgba` [H,W,4] in 0..1."""
    if (lender := Lender.of(model, rgba)) is None:
        return Borrowed(None, _NO_COLOR)
    encoded, colors = copy.encoded, lender.lab[:, 1:]
    grid = (encoded.upsampling.rows, encoded.upsampling.columns)
    cosines = lender.cosines(encoded.tokens, grid)
    own_gray = tf.reshape(resize(stretch_levels(encoded.guide), grid), [-1, 1])
    shares = tf.nn.softmax(
        _SHARPNESS * (cosines - _LIGHTNESS_COST * tf.abs(own_gray - lender.gray))
    )
    borrowed = shares @ colors / AB_UNIT
    disagreement = tf.reduce_sum(shares @ tf.square(colors / AB_UNIT) - tf.square(borrowed), 1)
    confidence = tf.minimum((tf.reduce_max(cosines, 1) - _WEAK) / (_SURE - _WEAK), 1)

    # The surest cell of each 2×2 is enough: the G-CRF fills in the rest.
    score = tf.reshape(confidence - 4 * disagreement, [1, *grid, 1])
    cells = tf.reshape(tf.nn.max_pool_with_argmax(score, 2, 2, "SAME").argmax, [-1])
    cells = cells[tf.gather(confidence, cells) > 0.02]
    if not len(cells):
        return Borrowed(None, _NO_MATCH)
    confidence, disagreement, borrowed = (
        tf.gather(part, cells)[None] for part in (confidence, disagreement, borrowed)
    )
    rows = tf.one_hot(cells, len(shares))[None]
    extra_variance = (0.1 + 20 * tf.nn.relu(disagreement)) / tf.square(confidence)
    extra_variance += 25 * tf.square(1 / confidence - 1)
    noise = copy.hint_noise(rows)
    observed = ObservedColors.of(encoded.system, rows, borrowed, noise, extra_variance)
    # Were every borrowed color 1 and the photo's own 0, this much of the photo would turn to 1.
    unit = replace(observed, values=tf.ones_like(borrowed))
    matched = float(tf.reduce_mean(unit.condition(tf.zeros_like(encoded.mean))))
    change = AB_UNIT * tf.norm(observed.condition(encoded.mean) - encoded.mean, axis=-1)
    changed = float(tf.reduce_mean(tf.cast(change > _VISIBLE, tf.float32)))
    return Borrowed(observed, _LITTLE_MATCH if min(matched, changed) < _LEAST_MATCHED else None)


def _features(tokens: tf.Tensor, size: tf.Tensor | tuple) -> tf.Tensor:
    """Unit vectors [*size,384] from the last block, which knows kinds of things best."""
    unit = tf.math.l2_normalize(tokens[0, ..., -WIDTH:], -1)
    return tf.math.l2_normalize(tf.image.resize(unit, size), -1)
