"""What a JPEG or a PNG says of itself, read by TensorFlow ops without decoding a pixel."""

from typing import NamedTuple

import tensorflow as tf

from tfgcrf.serving.checks import require

_PNG_START = b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR"
_JPEG_START = b"\xff\xd8\xff"
_MOST_PARTS = 4096  # chunks or segments looked through for EXIF
_EXIF_BYTES = 1 << 16  # all that a JPEG segment can hold
_ORIENTATION_TAG = 0x0112


class Header(NamedTuple):
    is_png: tf.Tensor
    height: tf.Tensor  # int64, as stored
    width: tf.Tensor
    deep: tf.Tensor  # 16 bits a sample
    transparent: tf.Tensor
    orientation: tf.Tensor  # EXIF's, or 0


def read_header(content: tf.Tensor) -> Header:
    is_png = _text(content, 0, len(_PNG_START)) == _PNG_START
    known = is_png | (_text(content, 0, len(_JPEG_START)) == _JPEG_START)
    content = require(known, ["image_bytes is not a JPEG or a PNG"], content)
    return tf.cond(is_png, lambda: _png_header(content), lambda: _jpeg_header(content))


def _png_header(content: tf.Tensor) -> Header:
    def kind(at: tf.Tensor) -> tf.Tensor:
        return _text(content, at + 4, 4)

    def step(at: tf.Tensor, keyed: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        return at + 12 + _number(content, at, 4), keyed | (kind(at) == b"tRNS")

    def walk_to(stop: bytes) -> tuple[tf.Tensor, tf.Tensor]:
        return tf.while_loop(
            lambda at, _: (kind(at) != stop) & (kind(at) != b""),
            step,
            (tf.constant(8, tf.int64), False),
            maximum_iterations=_MOST_PARTS,
        )

    (_, keyed), (at, _) = walk_to(b"IDAT"), walk_to(b"eXIf")
    exif = tf.where(kind(at) == b"eXIf", _text(content, at + 8, _EXIF_BYTES), b"")
    return Header(
        is_png=tf.constant(True),
        height=_number(content, 20, 4),
        width=_number(content, 16, 4),
        deep=_number(content, 24, 1) == 16,
        transparent=keyed | (_number(content, 25, 1) >= 4),  # color types 4 and 6 have alpha
        orientation=_orientation(exif),
    )


def _jpeg_header(content: tf.Tensor) -> Header:
    def is_exif(at: tf.Tensor) -> tf.Tensor:
        return (_number(content, at, 2) == 0xFFE1) & (_text(content, at + 4, 6) == b"Exif\0\0")

    def goes_on(at: tf.Tensor) -> tf.Tensor:
        marker = _number(content, at, 2)
        return (marker > 0xFF00) & (marker != 0xFFDA) & ~is_exif(at)  # FFDA starts the pixels

    def step(at: tf.Tensor) -> list[tf.Tensor]:
        is_fill = _number(content, at, 2) == 0xFFFF
        return [at + tf.where(is_fill, tf.ones_like(at), 2 + _number(content, at + 2, 2))]

    (at,) = tf.while_loop(goes_on, step, [tf.constant(2, tf.int64)], maximum_iterations=_MOST_PARTS)
    exif = tf.where(is_exif(at), _text(content, at + 10, _EXIF_BYTES), b"")
    shape, no = tf.io.extract_jpeg_shape(content, tf.int64), tf.constant(False)
    return Header(no, shape[0], shape[1], no, no, _orientation(exif))


def _orientation(exif: tf.Tensor) -> tf.Tensor:
    """From the first directory of an EXIF block. Damage gives 0, and never costs the photo."""
    codes = tf.cast(tf.io.decode_raw(exif, tf.uint8, fixed_length=_EXIF_BYTES), tf.int64)
    little_endian = _text(exif, 0, 2) == b"II"

    def number(at: tf.Tensor | int, size: int) -> tf.Tensor:
        places = tf.cast(at, tf.int64)[..., None] + list(range(size))
        weights = tf.constant([256**i for i in range(size)], tf.int64)
        found = tf.gather(codes, tf.minimum(places, _EXIF_BYTES - 1))
        return tf.reduce_sum(found * tf.where(little_endian, weights, weights[::-1]), -1)

    directory = number(4, 4)
    entries = directory + 2 + 12 * tf.range(number(directory, 2))  # tag, type, count, value
    values = tf.where(number(entries + 2, 2) == 4, number(entries + 8, 4), number(entries + 8, 2))
    found = tf.boolean_mask(values, number(entries, 2) == _ORIENTATION_TAG)
    return tf.pad(found, [[0, 1]])[0]


def _text(content: tf.Tensor, at: tf.Tensor | int, size: int) -> tf.Tensor:
    """Up to `size` bytes; fewer, or none, near and past the end."""
    start = tf.minimum(tf.cast(at, tf.int64), tf.cast(tf.strings.length(content), tf.int64))
    return tf.strings.substr(content, start, tf.constant(size, tf.int64))


def _number(content: tf.Tensor, at: tf.Tensor | int, size: int) -> tf.Tensor:
    """Big-endian, with zeros for bytes past the end."""
    codes = tf.io.decode_raw(_text(content, at, size), tf.uint8, fixed_length=size)
    return tf.reduce_sum(tf.cast(codes, tf.int64) * [256**i for i in reversed(range(size))])
