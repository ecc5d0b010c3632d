"""Places of the photo as squares on its working copy."""

from collections.abc import Sequence

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.edits import DEFAULT_RADIUS, Hint, Point
from tfgcrf.colorizer.observations.fine_level import Squares
from tfgcrf.colorizer.observations.paint import ab_of
from tfgcrf.colorizer.observations.working_copy import WorkingCopy, squares_of


def squares_at(
    copy: WorkingCopy,
    points: Sequence[Point],
    radii: Sequence[float] | float = DEFAULT_RADIUS,
    colors: np.ndarray | tuple[float, float] = (0, 0),
) -> Squares:
    count = len(points)
    # In NumPy, which does so little arithmetic far sooner than TensorFlow.
    squares = squares_of(
        np.array(points, np.float32).reshape(count, 2)[:, ::-1],
        np.broadcast_to(np.array(radii, np.float32), count),
        np.broadcast_to(colors, (count, 2)).astype(np.float32),
        copy.scale.numpy(),
    )
    return Squares(*map(tf.constant, squares))


def hint_squares(copy: WorkingCopy, hints: Sequence[Hint]) -> Squares:
    points, radii = [(hint.x, hint.y) for hint in hints], [hint.radius for hint in hints]
    return squares_at(copy, points, radii, ab_of([hint.rgb for hint in hints]))


def pixels_at(copy: WorkingCopy, points: Sequence[Point]) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the columns of the working pixels that hold `points`."""
    centers = squares_at(copy, points).centers.numpy().astype(int)
    rows, columns = centers.clip(0, np.array(copy.gray.shape) - 1).T
    return rows, columns


def mean_under(picture: np.ndarray, squares: Squares) -> np.ndarray:
    """Of `picture` [h,w,...], which has the working copy's size, under each square: [K,...]."""
    centers, halves = np.asarray(squares.centers), np.asarray(squares.halves)
    starts = np.rint(centers - halves).astype(int).clip(0, np.array(picture.shape[:2]) - 1)
    stops = np.maximum(np.rint(centers + halves).astype(int), starts + 1)
    boxes = np.hstack([starts, stops])
    return np.array([picture[top:end, left:right].mean((0, 1)) for top, left, end, right in boxes])


def gray_under(copy: WorkingCopy, points: np.ndarray, radii: np.ndarray) -> np.ndarray:
    return mean_under(copy.gray.numpy(), squares_at(copy, points.tolist(), radii.tolist()))
