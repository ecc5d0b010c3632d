"""The coloring that a person chose, kept so that other weights can give the same picture."""

import io
from dataclasses import dataclass

import numpy as np
from PIL import Image

from tfgcrf.colorizer.edits.checks import Point
from tfgcrf.errors import InputError

MAX_FIELD_SIDE = 512
_MOST_BYTES = 36_000  # for each of two fields: 96 kB in base64
_CODES_A_UNIT, _NEUTRAL = 2, 1024


@dataclass(frozen=True)
class Edited:
    """The field under the edits that the model spreads, and what tells those edits again."""

    field: bytes
    counts: tuple[int, int, int]  # of those hints, strokes and links; later ones are new
    digest: str  # of all but their places
    place_sum: Point  # of their places, which move a little when a print is found anew


@dataclass(frozen=True)
class StoredColoring:
    """Places are shares of the page's width and height, so that they hold on any scan of it."""

    model: str  # the id of the one that drew the sample; empty if it is not known
    seed: int
    pick: int
    corners: tuple[Point, ...]  # of the fields
    sample: bytes  # the field of that seed and pick, before any edit or setting
    edited: Edited | None = None  # None if no edit needed the model


def encode_field(ab: np.ndarray) -> bytes:
    """Lab's a and b [h,w,2] as a 16-bit gray PNG, with a above b. A busy field is rounded more."""
    codes, step = np.vstack([ab[..., 0], ab[..., 1]]) * _CODES_A_UNIT, 1
    while True:
        rounded = (_NEUTRAL + step * np.rint(codes / step)).clip(0, 2 * _NEUTRAL)
        png = io.BytesIO()
        Image.fromarray(rounded.astype(np.uint16)).save(png, "PNG")
        if png.tell() <= _MOST_BYTES:
            return png.getvalue()
        step *= 2


def decode_field(png: bytes) -> np.ndarray:
    """The inverse of `encode_field`."""
    try:
        with Image.open(io.BytesIO(png), formats=["PNG"]) as image:
            if image.mode != "I;16" or max(image.width, image.height / 2) > MAX_FIELD_SIDE:
                raise ValueError
            a, b = np.split(np.asarray(image, np.float32).clip(0, 2 * _NEUTRAL), 2)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError("it is damaged; without the field 'coloring' the edits open") from None
    return (np.dstack([a, b]) - _NEUTRAL) / _CODES_A_UNIT
