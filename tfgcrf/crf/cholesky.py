"""Cholesky's method on 4×4 tiles of the matrix.

TensorFlow's own factorization and triangular solve use one core, at a fraction of its speed. On
tiles nearly all the work is in matrix products, and those above the diagonal are never formed.
"""

from functools import partial
from itertools import pairwise

import numpy as np
import tensorflow as tf

from tfgcrf.tracing import any_shape, sizes, traced

Tiles = list[list[tf.Tensor]]  # [i][j] for j ≤ i, each [B,rows,columns]

_SIDE = 4  # more tiles would save a little arithmetic, and take much longer to trace
_traced = partial(traced, freed=any_shape)


@_traced
def gram(similarity: tf.Tensor, row_scale: tf.Tensor) -> Tiles:
    """MᵀM, where M = diag(r)(I − S), from S [B,P,P] and r [B,P,1]."""
    # A floor far below rounding keeps denormal numbers out of the products.
    floor = np.finfo(similarity.dtype.as_numpy_dtype).eps ** 2
    diagonal = tf.linalg.diag_part(similarity) - 1
    minus_m = row_scale * tf.linalg.set_diag(tf.maximum(similarity, floor), diagonal)
    columns = _cut(tf.linalg.matrix_transpose(minus_m), 1)  # a product would transpose each anew
    return [[_times_t(columns[i], columns[j]) for j in range(i + 1)] for i in range(_SIDE)]


@_traced
def factor(matrix: Tiles, diagonal: tf.Tensor) -> Tiles:
    """L, where LLᵀ = `matrix` + diag(`diagonal` [B,P]). On its diagonal stand the inverses."""
    lower: Tiles = [[] for _ in range(_SIDE)]
    for j, added in enumerate(_cut(diagonal, 1)):
        for i in range(j, _SIDE):
            rest = matrix[i][j]
            for k in range(j):
                rest -= _times_t(lower[i][k], lower[j][k])
            if i == j:
                rest = tf.linalg.set_diag(rest, tf.linalg.diag_part(rest) + added)
                root = tf.linalg.cholesky(rest)
                identity = tf.linalg.set_diag(tf.zeros_like(root), tf.ones_like(added))
                lower[j].append(tf.linalg.triangular_solve(root, identity))
            else:
                lower[i].append(_times_t(rest, lower[j][j]))
    return lower


@_traced
def solve(lower: Tiles, rhs: tf.Tensor) -> tf.Tensor:
    """(LLᵀ)⁻¹ · `rhs` [B,P,C]. Its columns are taken as rows, so that no tile is transposed."""
    x = _cut(tf.linalg.matrix_transpose(rhs), 2)
    for i in range(_SIDE):
        for k in range(i):
            x[i] -= _times_t(x[k], lower[i][k])
        x[i] = _times_t(x[i], lower[i][i])
    for i in reversed(range(_SIDE)):
        for k in range(i + 1, _SIDE):
            x[i] -= tf.matmul(x[k], lower[k][i])
        x[i] = tf.matmul(x[i], lower[i][i])
    return tf.ensure_shape(tf.linalg.matrix_transpose(tf.concat(x, 2)), rhs.shape)


def _cut(values: tf.Tensor, axis: int) -> list[tf.Tensor]:
    length = sizes(values)[axis]
    ends = [number * length // _SIDE for number in range(_SIDE + 1)]
    return tf.split(values, [end - start for start, end in pairwise(ends)], axis)


def _times_t(left: tf.Tensor, right: tf.Tensor) -> tf.Tensor:
    return tf.matmul(left, right, transpose_b=True)
