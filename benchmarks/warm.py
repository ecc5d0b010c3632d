"""The library's speed once loaded, in units of one Levin edit at 256×256."""

import io
import itertools
from collections.abc import Callable, Iterator

import numpy as np
import tensorflow as tf
from skimage import data

from benchmarks.command import folder_seconds
from benchmarks.photos import gray_photo
from benchmarks.timing import median_seconds
from tfgcrf import Colorizer
from tfgcrf.evaluation.hints import draw_places, reveal
from tfgcrf.evaluation.levin import levin
from tfgcrf.evaluation.scoring import random_hints
from tfgcrf.evaluation.truth import Truth

_PRODUCT_SIDE = 2048
# In its matrix products: the backbone 21, the probe 3, the model's networks 7, the G-CRF 19.
_PHOTO_GFLOP = 50


def _astronaut() -> Truth:
    return Truth("astronaut", 0, np.ascontiguousarray(data.astronaut()[::2, ::2]))


def levin_edit() -> Callable[[], object]:
    """The work of one unit."""
    truth = _astronaut()
    revealed = reveal(truth, draw_places(truth, 10))
    return lambda: levin(truth.lightness, *revealed)


def report(colorizer: Colorizer) -> Iterator[str]:
    truth = _astronaut()
    jpeg = io.BytesIO()
    gray_photo(1).save(jpeg, "JPEG", quality=92)
    small, hints, seeds = colorizer.open(truth.gray), random_hints(truth, 40), itertools.count()
    square = tf.random.stateless_normal([_PRODUCT_SIDE] * 2, [0, 0])
    newest = iter(hints[10:])
    seconds = median_seconds(
        {
            "unit": levin_edit(),
            "photo": lambda: np.asarray(colorizer.open(jpeg.getvalue()).colorize()[0]),
            "hint": lambda: np.asarray(small.colorize(hints=[*hints[:10], next(newest)])[0]),
            "product": lambda: tf.matmul(square, square).numpy(),
            "sample": lambda: np.asarray(small.result(1, seed=next(seeds))),
        },
        rounds=11,
    )
    unit = seconds["unit"]
    yield f"one unit: {1000 * unit:.0f} ms"
    yield (
        f"open, colorize and render 1 megapixel: {seconds['photo'] / unit:.2f} units "
        f"({1000 * seconds['photo']:.0f} ms)"
    )
    best = 2e-9 * _PRODUCT_SIDE**3 / seconds["product"]
    yield (
        f"that is {100 * _PHOTO_GFLOP / seconds['photo'] / best:.0f} % of the speed of a large "
        f"matrix product ({best:.0f} GFLOP/s)"
    )
    each = folder_seconds()
    yield f"each photo of a folder of 100: {each / unit:.2f} units ({1000 * each:.0f} ms)"
    for name, what in (("hint", "an eleventh hint"), ("sample", "one more sample")):
        yield (
            f"{what}, rendered at 256×256: {unit / seconds[name]:.1f} times faster than a unit "
            f"({1000 * seconds[name]:.1f} ms)"
        )
