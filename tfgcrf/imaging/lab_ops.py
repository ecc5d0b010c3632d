"""sRGB and Lab in TensorFlow ops. Pixels keep their luminance exactly, whatever color is asked."""

import tensorflow as tf

from tfgcrf.imaging.color import KNEE, RGB_TO_XYZ, XYZ_TO_RGB

_HALVINGS = 7  # finds the chroma that fits to within 1 part in 128


def to_linear(encoded: tf.Tensor) -> tf.Tensor:
    curved = tf.exp(2.4 * tf.math.log((tf.maximum(encoded, 0.04) + 0.055) / 1.055))
    return tf.where(encoded <= 0.04045, encoded / 12.92, curved)


def to_encoded(linear: tf.Tensor) -> tf.Tensor:
    curved = 1.055 * tf.exp(tf.math.log(tf.maximum(linear, 0.0031308)) / 2.4) - 0.055
    return tf.minimum(12.92 * linear, curved)


def _compress(t: tf.Tensor) -> tf.Tensor:
    """Lab's f: a cube root that ends in a line."""
    root = tf.exp(tf.math.log(tf.maximum(t, KNEE**3)) / 3)
    return root + tf.minimum(t - KNEE**3, 0.0) / (3 * KNEE**2)


def _expand(f: tf.Tensor) -> tf.Tensor:
    """The inverse of f."""
    above = tf.maximum(f, KNEE)
    return above * above * above + 3 * KNEE**2 * (f - above)


def lightness(gray: tf.Tensor) -> tf.Tensor:
    """L* of an sRGB gray in 0..1."""
    return 116 * _compress(to_linear(gray)) - 16


def gray_of(rgb: tf.Tensor) -> tf.Tensor:
    """The sRGB gray [...] with the lightness of `rgb` [...,3], both in 0..1."""
    return to_encoded(tf.reduce_sum(to_linear(rgb) * RGB_TO_XYZ[1], -1))


def ab_of(rgb: tf.Tensor) -> tf.Tensor:
    """Lab's a and b [...,2] of `rgb` [...,3] in 0..1."""
    xyz = tf.reduce_sum(to_linear(rgb)[..., None, :] * RGB_TO_XYZ, -1)
    x, y, z = tf.unstack(_compress(xyz), axis=-1)
    return tf.stack([500 * (x - y), 200 * (y - z)], -1)


def _linear_rgb(y: tf.Tensor, f: tf.Tensor, a: tf.Tensor, b: tf.Tensor) -> list[tf.Tensor]:
    # As departures from the gray, since each row of the matrix sums to 1.
    dx, dz = _expand(f + a / 500) - y, _expand(f - b / 200) - y
    return [y + row[0] * dx + row[2] * dz for row in XYZ_TO_RGB]


def _outside(channels: list[tf.Tensor]) -> tf.Tensor:
    r, g, b = channels
    return (tf.minimum(tf.minimum(r, g), b) < -1e-5) | (tf.maximum(tf.maximum(r, g), b) > 1 + 1e-5)


def _fitting_share(f: tf.Tensor, a: tf.Tensor, b: tf.Tensor) -> tf.Tensor:
    """How much of (a, b) sRGB holds at this lightness, by bisection."""
    y = _expand(f)

    def halve(step: tf.Tensor, share: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        trial = share + step
        return step / 2, tf.where(_outside(_linear_rgb(y, f, trial * a, trial * b)), share, trial)

    start = (tf.constant(0.5), tf.zeros_like(y))
    return tf.while_loop(lambda step, _: step >= 0.5**_HALVINGS, halve, start)[1]


@tf.function(input_signature=[tf.TensorSpec([None])] * 3, autograph=False)
def colorize_pixels(gray: tf.Tensor, a: tf.Tensor, b: tf.Tensor) -> tf.Tensor:
    """Three flat tensors [N] -> sRGB [N,3] in 0..1 with the lightness of `gray`.

    A color outside sRGB keeps its hue and loses chroma; clipping by channel would change both
    its hue and its lightness.
    """
    y = to_linear(gray)
    f = _compress(y)
    outside = tf.where(_outside(_linear_rgb(y, f, a, b)))[:, 0]
    fitting = _fitting_share(*(tf.gather(values, outside) for values in (f, a, b)))
    # A segment sum and a transpose, since scattering and stacking by pixel are much slower.
    share = 1 - tf.math.unsorted_segment_sum(1 - fitting, outside, tf.size(y))
    linear = tf.stack(_linear_rgb(y, f, share * a, share * b))
    return tf.transpose(tf.clip_by_value(to_encoded(linear), 0.0, 1.0))


@tf.function(input_signature=[tf.TensorSpec([None]), tf.TensorSpec([None, 2])], autograph=False)
def shown_ab(gray: tf.Tensor, ab: tf.Tensor) -> tf.Tensor:
    """What is left of `ab` [N,2] in sRGB at the lightness of `gray` [N]."""
    return ab_of(colorize_pixels(gray, ab[:, 0], ab[:, 1]))
