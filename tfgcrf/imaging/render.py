"""From a small color field to the full-size picture, with color edges on the photo's own edges."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import cv2
import numpy as np
import tensorflow as tf

from tfgcrf.imaging.lab_ops import colorize_pixels, shown_ab
from tfgcrf.tracing import Shape, any_shape, sizes, traced

WORKING_SIDE = 768  # the longest side of the copy that edits are laid on
_BAND_PIXELS = 1 << 17  # small enough for a band's intermediates to stay in the processor's cache
_MOST_THREADS = 4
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
    gray, colors = guide[..., 0], tf.transpose(field, [2, 0, 1])
    down, across = map(_window_means, sizes(gray))

    def box(planes: tf.Tensor) -> tf.Tensor:
        return down @ tf.matmul(planes, across, transpose_b=True)

    planes = tf.concat([[gray, gray * gray], colors, gray * colors], 0)
    mean, square, color, product = tf.split(box(planes), [1, 1, 2, 2])
    slopes = box((product - mean * color) / (square - mean * mean + _FLAT))
    return tf.transpose(tf.concat([slopes, colors - slopes * gray], 0), [1, 2, 0])


def _window_means(length: int) -> tf.Tensor:
    """The matrix that averages 3 neighbors. On a small field it is quicker than pooling."""
    band = tf.cast(tf.abs(tf.range(length)[:, None] - tf.range(length)) <= 1, tf.float32)
    return band / tf.reduce_sum(band, 1, keepdims=True)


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
    over_a, over_b, opacity = tf.unstack(overlay, 3)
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

    if colors.overlay.shape[0] == 0:
        return a, b
    return tf.cond(tf.size(colors.overlay) > 0, covered, lambda: (a, b))


def render_band(gray: tf.Tensor, colors: Colors, top: tf.Tensor, height: tf.Tensor) -> tf.Tensor:
    """The same rows as sRGB [rows,W,3] in 0..1."""
    rgb = colorize_pixels(tf.reshape(gray, [-1]), *band_colors(gray, colors, top, height))
    return tf.reshape(rgb, tf.concat([tf.shape(gray), [3]], 0))


def _codes_of_band(
    codes: tf.Tensor, colors: Colors, layers: tf.Tensor | None, place: tf.Tensor, depth: int
) -> tf.Tensor:
    """`place` holds the band's first row and the photo's height; `layers` is [3,N]."""
    gray = tf.cast(codes, tf.float32) / 65535
    a, b = band_colors(gray, colors, *tf.unstack(place, 2))
    return _codes(tf.reshape(gray, [-1]), a, b, layers, depth)


def _codes(
    flat: tf.Tensor, a: tf.Tensor, b: tf.Tensor, layers: tf.Tensor | None, depth: int
) -> tf.Tensor:
    if layers is not None:
        # A half-clear layer mixes with the color that is seen, which may be paler than (a, b).
        mixed = tf.where((layers[2] > 0) & (layers[2] < 1))
        below = tf.stack([tf.gather_nd(a, mixed), tf.gather_nd(b, mixed)], -1)
        seen_a, seen_b = tf.unstack(shown_ab(tf.gather_nd(flat, mixed), below), 2, -1)
        update = tf.tensor_scatter_nd_update
        a, b = _under(layers, update(a, mixed, seen_a), update(b, mixed, seen_b))
    return tf.cast(colorize_pixels(flat, a, b) * (2**depth - 1) + 0.5, f"uint{depth}")


def _any_size(shape: Shape) -> Shape:
    """The channels stay known, and so does an empty overlay, whose ops are then left out."""
    return shape if 0 in shape else (None, None, *shape[2:])[: len(shape)]


_render_codes, _render_pixels = traced(_codes_of_band, _any_size), traced(_codes, any_shape)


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

    def render_rows(top: int) -> None:
        band = slice(top, top + rows)
        overlay = layers(band) if layers else None
        flat = None if overlay is None else tf.constant(overlay.reshape(3, -1))
        pixels = _render_codes(
            tf.constant(gray[band]), colors, flat, tf.constant([top, height]), depth
        )
        rgb[band] = np.asarray(pixels).reshape(-1, width, 3)

    # A band's ops are too small for TensorFlow to share among cores, so the bands are shared.
    with ThreadPoolExecutor(min(cv2.getNumThreads(), _MOST_THREADS)) as pool:
        list(pool.map(render_rows, range(0, height, rows)))
    return rgb


def render_pixels(gray: np.ndarray, ab: np.ndarray, layers: np.ndarray | None) -> np.ndarray:
    """As `render` at 8 bits, for a block whose own colors `ab` [h,w,2] are known."""
    flat = [
        tf.constant(each.ravel()) for each in (gray / np.float32(65535), *np.moveaxis(ab, -1, 0))
    ]
    overlay = None if layers is None else tf.constant(layers.reshape(3, -1))
    return np.asarray(_render_pixels(*flat, overlay, 8)).reshape(*gray.shape, 3)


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
