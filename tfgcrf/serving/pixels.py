"""From an encoded photo to its upright gray, and from colors back to a PNG, in TensorFlow ops."""

import zlib
from collections.abc import Callable
from typing import NamedTuple

import tensorflow as tf

from tfgcrf.imaging.lab_ops import gray_of
from tfgcrf.imaging.metadata import Metadata
from tfgcrf.imaging.render import Colors, render_band
from tfgcrf.serving.checks import require
from tfgcrf.serving.header import Header, read_header

MAX_PIXELS = 64_000_000
MAX_SIDE = 65_500  # JPEG's own limit
_BAND_PIXELS = 1 << 17
_PNG_HEADER_BYTES = 33  # the signature and the IHDR chunk


class Decoded(NamedTuple):
    gray: tf.Tensor  # uint16 [H,W], upright
    alpha: tf.Tensor  # uint16 [H,W,1], or [H,W,0] for an opaque photo
    deep: tf.Tensor  # the file had 16 bits a sample


def decode(content: tf.Tensor) -> Decoded:
    """As `imaging.reading.read_picture`, but that a color profile is not applied."""
    header = read_header(content)
    height, width = header.height, header.width
    fits = (tf.maximum(height, width) <= MAX_SIDE) & (height * width <= MAX_PIXELS)
    limit = f"the limit is {MAX_PIXELS // 10**6} million pixels, and {MAX_SIDE} a side"
    content = require(fits, [width, "x", height, f" is too large: {limit}"], content)
    planes = _upright(_planes(content, header), header.orientation)
    return Decoded(planes[..., 0], planes[..., 1:], header.deep)


def encode(photo: Decoded, colors: Colors, software: str) -> tf.Tensor:
    """A PNG of the photo in `colors`, with its depth and alpha, marked as made by `software`."""
    white = tf.where(photo.deep, 65535.0, 255.0)

    def band(top: tf.Tensor, bottom: tf.Tensor) -> tf.Tensor:
        rgb = render_band(_unit(photo.gray[top:bottom]), colors, top, tf.shape(photo.gray)[0])
        pixels = tf.concat([rgb, _unit(photo.alpha[top:bottom])], -1)
        return tf.cast(pixels * white + 0.5, tf.uint16)

    pixels = _in_bands(band, photo.gray)
    png = tf.cond(
        photo.deep,
        lambda: tf.io.encode_png(pixels, compression=1),
        lambda: tf.io.encode_png(tf.cast(pixels, tf.uint8), compression=1),
    )
    head, rest = (
        tf.strings.substr(png, *span) for span in ((0, _PNG_HEADER_BYTES), (_PNG_HEADER_BYTES, -1))
    )
    return tf.strings.join([head, _labels(software), rest])


def _planes(content: tf.Tensor, header: Header) -> tf.Tensor:
    """uint16 [H,W,1 or 2]: the gray, and any alpha."""

    def jpeg() -> tf.Tensor:
        # The default method is a level or two off Pillow's, which is enough to change a sample.
        pixels = tf.io.decode_jpeg(content, dct_method="INTEGER_ACCURATE")
        return tf.cast(pixels, tf.uint16) * 257

    def png() -> tf.Tensor:
        return tf.cond(
            header.transparent,
            lambda: tf.io.decode_png(content, 4, tf.uint16),
            lambda: tf.io.decode_png(content, 0, tf.uint16),
        )

    pixels = tf.cond(header.is_png, png, jpeg)

    def band(top: tf.Tensor, bottom: tf.Tensor) -> tf.Tensor:
        gray = tf.cast(gray_of(_unit(pixels[top:bottom, :, :3])) * 65535 + 0.5, tf.uint16)
        return tf.concat([gray[..., None], pixels[top:bottom, :, 3:]], -1)

    planes = tf.cond(tf.shape(pixels)[2] == 1, lambda: pixels, lambda: _in_bands(band, pixels))
    return tf.ensure_shape(planes, [None, None, None])


def _upright(planes: tf.Tensor, orientation: tf.Tensor) -> tf.Tensor:
    def among(*orientations: int) -> tf.Tensor:
        return tf.reduce_any(orientation == tf.constant(orientations, tf.int64))

    flipped = planes[:: tf.where(among(3, 4, 6, 7), -1, 1), :: tf.where(among(2, 3, 7, 8), -1, 1)]
    return tf.transpose(flipped, tf.where(among(5, 6, 7, 8), [1, 0, 2], [0, 1, 2]))


def _in_bands(band: Callable[[tf.Tensor, tf.Tensor], tf.Tensor], like: tf.Tensor) -> tf.Tensor:
    """Join `band(top, bottom)`, each uint16 [rows,W,C], so that no float picture is held whole."""
    height, width = tf.shape(like)[0], tf.shape(like)[1]
    rows = tf.maximum(_BAND_PIXELS // width, 1)
    count = (height + rows - 1) // rows
    _, bands = tf.while_loop(
        lambda i, _: i < count,
        lambda i, bands: (i + 1, bands.write(i, band(i * rows, (i + 1) * rows))),
        (0, tf.TensorArray(tf.uint16, count, infer_shape=False, element_shape=[None] * 3)),
        parallel_iterations=4,
    )
    return bands.concat()


def _unit(codes: tf.Tensor) -> tf.Tensor:
    return tf.cast(codes, tf.float32) / 65535


def _labels(software: str) -> bytes:
    """PNG chunks that say sRGB, and carry the same mark as the library's files."""
    chunks = (
        b"sRGB\0",
        b"eXIf" + Metadata().exif(software),
        b"tEXtSoftware\0" + software.encode(),
        # Five zeros end the keyword and say: not compressed, no language, no translated keyword.
        b"iTXtXML:com.adobe.xmp" + bytes(5) + Metadata().marked_xmp().to_bytes(),
    )
    return b"".join(
        (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks
    )
