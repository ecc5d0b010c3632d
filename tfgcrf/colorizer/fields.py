"""Plain fields of Lab's a and b [h,w,2], which belong to no model, and their way into one."""

from typing import NamedTuple

import cv2
import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.observations.working_copy import WorkingCopy
from tfgcrf.imaging.render import fit_to_edges
from tfgcrf.networks.parts import AB_UNIT

_PROJECTION_STEPS = 3


class Chosen(NamedTuple):
    """A coloring that other weights made, on a print's own grid."""

    pick: int
    sample: np.ndarray
    edited: np.ndarray | None  # None unless the print still has the edits that it shows
    counts: tuple[int, int, int]  # of the plain hints, strokes and links that it shows


def field_of(copy: WorkingCopy, fit: tf.Tensor) -> np.ndarray:
    """The colors that `fit` [h,w,4] gives at its own size."""
    slopes, offsets = np.split(fit.numpy(), 2, -1)
    return slopes * _guide(copy, slopes) + offsets


def fit_of(copy: WorkingCopy, field: np.ndarray) -> tf.Tensor:
    """The inverse of `field_of`."""
    return fit_to_edges(tf.constant(_guide(copy, field)), tf.constant(field))


def resized_fit(fit: tf.Tensor, like: np.ndarray) -> tf.Tensor:
    return tf.image.resize(fit, like.shape[:2])


def cells_of(copy: WorkingCopy, field: np.ndarray) -> tf.Tensor:
    """The cells [1,P,2] that the model's upsampler turns into nearly this field."""
    grid = copy.encoded.upsampling

    def pooled(picture: np.ndarray) -> np.ndarray:
        size = int(grid.columns), int(grid.rows)
        return cv2.resize(picture, size, interpolation=cv2.INTER_AREA).reshape(1, -1, 2)

    wanted = cells = pooled(field / AB_UNIT)
    for _ in range(_PROJECTION_STEPS):
        cells = cells + wanted - pooled(grid.field(tf.constant(cells))[0].numpy())
    return tf.constant(cells)


def _guide(copy: WorkingCopy, like: np.ndarray) -> np.ndarray:
    size = like.shape[1], like.shape[0]
    return cv2.resize(copy.gray.numpy(), size, interpolation=cv2.INTER_AREA)[..., None]
