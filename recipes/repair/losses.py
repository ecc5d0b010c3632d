"""What each network minimizes, as "loss", and other figures to watch. Each is one an example."""

import tensorflow as tf

from tfgcrf.engine import Batch, Metrics

_VISIBLE = 6.0  # gray levels: a smaller change is not damage


def damage(logits: tf.Tensor, batch: Batch) -> Metrics:
    """Cross-entropy, in which a pixel weighs what a mistake there would cost the picture."""
    change = tf.abs(batch["change"])
    is_damage = tf.cast(change > _VISIBLE, tf.float32)
    gray, median, light, dark = tf.unstack(tf.cast(batch["features"], tf.float32), axis=-1)
    missed = tf.clip_by_value((change / 20) ** 1.5, 0.6, 14)
    detail = tf.maximum(tf.abs(gray - median), tf.maximum(light, dark) / 2)
    erased = 1 + tf.minimum(detail / 12, 4)
    erased *= tf.clip_by_value(1 - change / 3, 0.1, 1)  # damage's soft rim may be marked or not
    weight = is_damage * missed + (1 - is_damage) * erased
    marked = tf.cast(logits > 0, tf.float32)
    return _means(
        loss=weight * tf.nn.sigmoid_cross_entropy_with_logits(is_damage, logits),
        squared_error=change**2,
        squared_error_left=change**2 * (1 - marked),
        false_percent=100 * marked * tf.cast(change < 1, tf.float32),
    )


def filling(levels: tf.Tensor, batch: Batch) -> Metrics:
    """The absolute error in the holes, which gives sharper edges than the squared one."""
    smooth, _, holes = tf.unstack(batch["features"], axis=-1)
    error = holes * (levels - batch["clean"])
    return _means(
        loss=tf.abs(error),
        squared_error=(holes * (smooth - batch["clean"])) ** 2,
        squared_error_left=error**2,
    )


def faces(logits: tf.Tensor, batch: Batch) -> Metrics:
    parts, marked = batch["parts"], tf.cast(logits > 0, tf.float32)
    return _means(
        loss=10 * tf.nn.weighted_cross_entropy_with_logits(parts, logits, 4.0),
        parts_percent=100 * parts,
        found_percent=100 * parts * marked,
        marked_percent=100 * marked,
    )


def _means(**maps: tf.Tensor) -> Metrics:
    return {name: tf.reduce_mean(values, [1, 2]) for name, values in maps.items()}
