"""From a small color field to the full-size picture, with color edges on the photo's own edges."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from tfgcrf.imaging.lab_ops import colorize_pixels, shown_ab

WORKING_SIDE = 768  # the longest side of the copy that edits are laid on
_BAND_PIXELS = 1 << 17  # small enough for a band's intermediates to stay in the processor's cache
_FLAT = 0.04**2  # lightness variance below which a window counts as having no edge


class Colors(NamedTuple):
    """A coloring at any size: a/b = slope × gray + offset, under an overlay of fine edits."""

    fit: tf.Tensor  # [h,w,4]: the slopes of a and b, and their offsets
    overlay: tf.Tensor  # [h',w',3]: a and b, each times the opacity, and the opacity


COLORS_SPEC = Colors(tf.TensorSpec([None, None, 4]), tf.TensorSpec([None, None, 3]))


def no_overlay() -> tf.Tensor:
    return tf.zeros([0, 0, 3])


def planes_of(picture: tf.Tensor) -> list[tf.Tensor]:
    """[h,w,C] -> C planes [h,w]. TensorFlow is far slower along a short last axis."""
    channels = tf.transpose(tf.reshape(picture, [-1, picture.shape[-1]]))
    return [tf.reshape(plane, tf.shape(picture)[:2]) for plane in tf.unstack(channels)]


def interleaved(planes: list[tf.Tensor]) -> tf.Tensor:
    """The inverse of `planes_of`."""
    pixels = tf.transpose(tf.stack([tf.reshape(plane, [-1]) for plane in planes]))
    return tf.reshape(pixels, [tf.shape(planes[0])[0], tf.shape(planes[0])[1], len(planes)])


def shrink(gray: tf.Tensor, longest: int | tf.Tensor = WORKING_SIDE) -> tf.Tensor:
    """[H,W] of any type -> float32 in the same units, with no side over `longest`."""
    size = tf.cast(tf.shape(gray), tf.float64)
    scale = tf.minimum(tf.cast(longest, tf.float64) / tf.reduce_max(size), 1)
    target = tf.maximum(tf.cast(tf.round(size * scale), tf.int32), 1)
    return tf.raw_ops.ResizeArea(images=gray[None, ..., None], size=target)[0, ..., 0]


def fit_to_edges(guide: tf.Tensor, field: tf.Tensor) -> tf.Tensor:
    """Explain `field` [h,w,2] locally as a line in `guide` [h,w,1] (He et al.'s guided filter).

    The offset keeps the whole residual, so the field itself comes back at its own size, and only
    the detail that it lacks is taken from the lightness.
    """
    gray = guide[..., 0]
    share = 1 / _window_sums(tf.ones_like(gray))  # a window at the frame has fewer pixels

    def box(plane: tf.Tensor) -> tf.Tensor:
        return share * _window_sums(plane)

    mean = box(gray)
    variance = box(gray * gray) - mean * mean + _FLAT
    a, b = planes_of(field)
    slope_a, slope_b = (box((box(gray * color) - mean * box(color)) / variance) for color in (a, b))
    return interleaved([slope_a, slope_b, a - slope_a * gray, b - slope_b * gray])


def _window_sums(plane: tf.Tensor) -> tf.Tensor:
    """Over 3×3 pixels. TensorFlow's pooling takes more than twice as long."""
    padded = tf.pad(plane, [[1, 1], [1, 1]])
    down = padded[:-2] + padded[1:-1] + padded[2:]
    return down[:, :-2] + down[:, 1:-1] + down[:, 2:]


def _enlarge(image: tf.Tensor, top: tf.Tensor, band: tf.Tensor, height: tf.Tensor) -> tf.Tensor:
    """The rows from `top` of `image` [h,w,C] enlarged bilinearly to `height`: [C,rows·columns]."""
    last = tf.shape(image)[0] - 1
    at = (tf.cast(top + tf.range(band[0]), tf.float64) + 0.5) * ((last + 1) / height) - 0.5
    at = tf.clip_by_value(at, 0, tf.cast(last, tf.float64))
    row, part = tf.cast(at, tf.int32), tf.cast(at - tf.floor(at), tf.float32)[:, None, None]
    above, below = tf.gather(image, row), tf.gather(image, tf.minimum(row + 1, last))
    wide = tf.image.resize(above + part * (below - above), band)
    return tf.transpose(tf.reshape(wide, [-1, image.shape[-1]]))


def _under(overlay: tf.Tensor, a: tf.Tensor, b: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    over_a, over_b, opacity = tf.unstack(overlay)
    return over_a + (1 - opacity) * a, over_b + (1 - opacity) * b


def band_colors(
    gray: tf.Tensor, colors: Colors, top: tf.Tensor, height: tf.Tensor
) -> tuple[tf.Tensor, tf.Tensor]:
    """Flat a and b for `gray` [rows,W]: the rows from `top` of a photo with `height` of them."""
    band, flat = tf.shape(gray), tf.reshape(gray, [-1])
    slope_a, slope_b, a, b = tf.unstack(_enlarge(colors.fit, top, band, height))
    a, b = a + slope_a * flat, b + slope_b * flat

    def covered() -> tuple[tf.Tensor, tf.Tensor]:
        return _under(_enlarge(colors.overlay, top, band, height), a, b)

    return tf.cond(tf.size(colors.overlay) > 0, covered, lambda: (a, b))


def render_band(gray: tf.Tensor, colors: Colors, top: tf.Tensor, height: tf.Tensor) -> tf.Tensor:
    """The same rows as sRGB [rows,W,3] in 0..1."""
    rgb = colorize_pixels(tf.reshape(gray, [-1]), *band_colors(gray, colors, top, height))
    return tf.reshape(rgb, tf.concat([tf.shape(gray), [3]], 0))


_SCALAR = tf.TensorSpec([], tf.int32)


@tf.function(
    input_signature=[
        tf.TensorSpec([None, None], tf.uint16),
        COLORS_SPEC,
        tf.TensorSpec([3, None]),
        _SCALAR,
        _SCALAR,
        _SCALAR,
    ],
    autograph=False,
)
def _render_codes(
    codes: tf.Tensor,
    colors: Colors,
    layers: tf.Tensor,
    top: tf.Tensor,
    height: tf.Tensor,
    white: tf.Tensor,
) -> tf.Tensor:
    gray = tf.cast(codes, tf.float32) / 65535
    a, b = band_colors(gray, colors, top, height)
    flat = tf.reshape(gray, [-1])

    def covered() -> tuple[tf.Tensor, tf.Tensor]:
        # A half-clear layer mixes with the color that is seen, which may be paler than (a, b).
        mixed = tf.where((layers[2] > 0) & (layers[2] < 1))
        below = tf.stack([tf.gather_nd(a, mixed), tf.gather_nd(b, mixed)], -1)
        seen_a, seen_b = tf.unstack(shown_ab(tf.gather_nd(flat, mixed), below), 2, -1)
        update = tf.tensor_scatter_nd_update
        return _under(layers, update(a, mixed, seen_a), update(b, mixed, seen_b))

    rgb = colorize_pixels(flat, *tf.cond(tf.size(layers) > 0, covered, lambda: (a, b)))
    return tf.cast(rgb * tf.cast(white, tf.float32) + 0.5, tf.uint16)


def render(
    gray: np.ndarray,
    colors: Colors,
    depth: int = 8,
    layers: Callable[[slice], np.ndarray | None] | None = None,
) -> np.ndarray:
    """uint16 gray [H,W] -> sRGB [H,W,3] of `depth` bits. Bands keep the memory to the output's.

    `layers` gives some rows one more overlay, as planes [3,rows,W] at their own resolution.
    """
    height, width = gray.shape
    rgb = np.empty((height, width, 3), np.uint8 if depth == 8 else np.uint16)
    rows = max(1, _BAND_PIXELS // width)
    for top in range(0, height, rows):
        band = slice(top, top + rows)
        overlay = layers(band) if layers else None
        flat = np.empty((3, 0), np.float32) if overlay is None else overlay.reshape(3, -1)
        pixels = _render_codes(gray[band], colors, flat, top, height, 2**depth - 1)
        rgb[band] = pixels.numpy().reshape(-1, width, 3)
    return rgb


def render_field(gray: tf.Tensor, field: tf.Tensor) -> np.ndarray:
    """`gray` [H,W] in 0..1 under `field` [h,w,2], plainly enlarged, as uint8 sRGB."""
    codes = tf.cast(tf.clip_by_value(gray, 0, 1) * 65535 + 0.5, tf.uint16).numpy()
    return render(codes, Colors(tf.concat([0 * field, field], -1), no_overlay()))


def colors_at_size(gray: tf.Tensor, colors: Colors) -> np.ndarray:
    """The a/b [h,w,2] for a small copy `gray` [h,w] in 0..1, before sRGB limits it."""
    return np.stack(_all_colors(gray, colors), -1).reshape(*gray.shape, 2)


@tf.function(input_signature=[tf.TensorSpec([None, None]), COLORS_SPEC], autograph=False)
def _all_colors(gray: tf.Tensor, colors: Colors) -> tuple[tf.Tensor, tf.Tensor]:
    return band_colors(gray, colors, tf.constant(0), tf.shape(gray)[0])
