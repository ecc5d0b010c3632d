"""The SavedModel's two signatures, over the library's own inference code."""

import keras
import tensorflow as tf

from tfgcrf.colorizer.edits import MAX_PICK, MAX_PIXELS, MAX_SEED
from tfgcrf.colorizer.observations.working_copy import WorkingCopy, squares_of
from tfgcrf.imaging.lab_ops import ab_of
from tfgcrf.imaging.render import Colors
from tfgcrf.model.base import ColorModel
from tfgcrf.serving.checks import require
from tfgcrf.serving.pixels import decode, encode

MAX_HINTS = 1024  # a photo, not counting the rows that pad

_INPUTS = [
    tf.TensorSpec([None], tf.string, "image_bytes"),
    tf.TensorSpec([None], tf.int32, "seed"),
    tf.TensorSpec([None], tf.int32, "pick"),
    tf.TensorSpec([None, None, 6], tf.float32, "hints"),  # x, y, radius, r, g, b
]


def add_signatures(archive: keras.export.ExportArchive, model: ColorModel, software: str) -> None:
    """Their PNGs are marked as made by `software`."""

    # Traced and stored once, for both signatures.
    @tf.function(
        input_signature=[tf.TensorSpec(spec.shape[1:], spec.dtype) for spec in _INPUTS],
        autograph=False,
    )
    def one_photo(
        content: tf.Tensor, seed: tf.Tensor, pick: tf.Tensor, hints: tf.Tensor
    ) -> tf.Tensor:
        radii = hints[:, 2]
        hints = tf.boolean_mask(hints, (radii >= 0) | tf.math.is_nan(radii))  # a NaN is refused
        photo = decode(_once_request_is_valid(seed, pick, hints, content))
        copy = WorkingCopy.of(model, _once_hints_are_inside(hints, photo.gray))
        cells = model.coloring(copy.encoded, seed, pick)
        colors = tf.cond(
            tf.size(hints) > 0, lambda: _hinted(copy, cells, hints), lambda: copy.colors(cells)
        )
        return encode(photo, colors, software)

    def colorize(
        image_bytes: tf.Tensor, seed: tf.Tensor, pick: tf.Tensor, hints: tf.Tensor
    ) -> dict[str, tf.Tensor]:
        batch = (image_bytes, seed, pick, hints)
        sizes = tf.stack([tf.shape(part)[0] for part in batch])
        message = "image_bytes, seed, pick and hints must each have one entry a photo"
        pictures = tf.map_fn(
            lambda request: one_photo(*request),
            require(sizes == sizes[0], [message], batch),
            fn_output_signature=tf.TensorSpec([], tf.string),
            parallel_iterations=1,  # so that a batch needs no more memory than its largest photo
        )
        return {"image_bytes": pictures}

    def serving_default(image_bytes: tf.Tensor) -> dict[str, tf.Tensor]:
        zeros = tf.zeros_like(image_bytes, tf.int32)
        return colorize(image_bytes, zeros, zeros, tf.zeros([tf.size(zeros), 0, 6]))

    archive.add_endpoint("serving_default", serving_default, _INPUTS[:1])
    archive.add_endpoint("colorize", colorize, _INPUTS)


def _hinted(copy: WorkingCopy, cells: tf.Tensor, hints: tf.Tensor) -> Colors:
    colors = ab_of(tf.round(hints[:, 3:]) / 255)
    squares = squares_of(hints[:, 1::-1], hints[:, 2], colors, copy.scale)
    return copy.hinted_colors(cells, squares, copy.encoded.mean)


def _once_request_is_valid(
    seed: tf.Tensor, pick: tf.Tensor, hints: tf.Tensor, content: tf.Tensor
) -> tf.Tensor:
    count, rgb = tf.shape(hints)[0], hints[:, 3:]
    fractional = (tf.reduce_max(rgb, 1) <= 1) & tf.reduce_any(rgb != tf.round(rgb), 1)
    for holds, *message in (
        (seed >= 0, f"seed must be from 0 to {MAX_SEED}, not ", seed),
        ((pick >= 0) & (pick <= MAX_PICK), f"pick must be from 0 to {MAX_PICK}, not ", pick),
        (count <= MAX_HINTS, count, f" hints are too many: the limit is {MAX_HINTS}"),
        (hints[:, 2] <= MAX_PIXELS, f"the radius of a hint must be a number up to {MAX_PIXELS}"),
        ((rgb >= 0) & (rgb <= 255), "the r, g and b of a hint must be from 0 to 255"),
        (~fractional, "the color of a hint must run from 0 to 255, not from 0 to 1"),
    ):
        content = require(holds, message, content)
    return content


def _once_hints_are_inside(hints: tf.Tensor, gray: tf.Tensor) -> tf.Tensor:
    size = tf.shape(gray)[::-1]
    inside = (hints[:, :2] >= 0) & (hints[:, :2] < tf.cast(size, tf.float32))
    message = ["a hint is outside the photo, which is ", size[0], "x", size[1], " pixels"]
    return require(inside, message, gray)
