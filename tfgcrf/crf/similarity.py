"""The row-stochastic matrix S, stored whole or as a window around each place."""

from dataclasses import dataclass
from functools import cached_property

import tensorflow as tf

_MASKED = -1e30


@dataclass(frozen=True)
class DenseSimilarity:
    values: tf.Tensor  # [B,P,P]

    @classmethod
    def of(cls, embedding: tf.Tensor, metric: str, attend_self: bool) -> "DenseSimilarity":
        """The softmax of each place's logits over all places, from `embedding` [B,H,W,D]."""
        queries = keys = flatten(embedding)
        if metric == "distance":
            # -|p - q|² = 2 p·q - |q|² - |p|², and a softmax over q does not see the last term.
            keys -= tf.reduce_mean(keys, 1, keepdims=True)
            norms = tf.reduce_sum(tf.square(keys), -1, keepdims=True)
            queries = tf.concat([2 * keys, tf.ones_like(norms)], -1)
            keys = tf.concat([keys, -norms], -1)
        logits = tf.matmul(queries, keys, transpose_b=True)
        if not attend_self:
            logits = tf.linalg.set_diag(logits, tf.ones_like(keys[..., 0]) * _MASKED)
        return cls(tf.nn.softmax(logits))

    def times(self, x: tf.Tensor) -> tf.Tensor:  # [B,P,C]
        return self.values @ x

    def transposed_times(self, x: tf.Tensor) -> tf.Tensor:
        return tf.linalg.matrix_transpose(tf.matmul(x, self.values, transpose_a=True))

    def diagonal(self) -> tf.Tensor:  # [B,P,1]
        return tf.linalg.diag_part(self.values)[..., None]

    def outer(self, left: tf.Tensor, right: tf.Tensor) -> tf.Tensor:
        """left·rightᵀ at the entries that `values` stores."""
        return tf.matmul(left, right, transpose_b=True)


@dataclass(frozen=True)
class WindowSimilarity:
    values: tf.Tensor  # [K,B,H,W,1]: S[p, p + offset k], for the K = (2r+1)² offsets in row order
    radius: int

    @classmethod
    def of(
        cls, embedding: tf.Tensor, metric: str, attend_self: bool, radius: int
    ) -> "WindowSimilarity":
        """The softmax of each place's logits over the places within `radius` rows and columns."""
        logits = tf.stack(
            [
                -tf.reduce_sum(tf.math.squared_difference(embedding, other), -1, keepdims=True)
                if metric == "distance"
                else tf.reduce_sum(embedding * other, -1, keepdims=True)
                for other in shifts(embedding, radius)
            ]
        )
        allowed = shifts(tf.ones_like(embedding[:1, ..., :1]), radius)
        if not attend_self:
            allowed[len(allowed) // 2] *= 0
        logits = tf.where(tf.stack(allowed) > 0, logits, tf.cast(_MASKED, logits.dtype))
        odds = tf.exp(logits - tf.stop_gradient(tf.reduce_max(logits, 0)))
        return cls(odds / tf.reduce_sum(odds, 0), radius)

    def __post_init__(self) -> None:
        _ = self._stencils  # here, and not first inside a loop's graph, which they could not leave

    @cached_property
    def _stencils(self) -> tuple[list[tf.Tensor], list[tf.Tensor]]:
        planes = tf.unstack(self.values, (2 * self.radius + 1) ** 2)
        # Sᵀ[p, p + d] = S[p + d, p], and reversing the offsets negates them.
        return planes, [shifts(p, self.radius, only=k)[0] for k, p in enumerate(planes[::-1])]

    def times(self, x: tf.Tensor) -> tf.Tensor:
        return self._apply(self._stencils[0], x)

    def transposed_times(self, x: tf.Tensor) -> tf.Tensor:
        return self._apply(self._stencils[1], x)

    def diagonal(self) -> tf.Tensor:
        planes = self._stencils[0]
        return flatten(planes[len(planes) // 2])

    def outer(self, left: tf.Tensor, right: tf.Tensor) -> tf.Tensor:
        left, others = self._grid(left), shifts(self._grid(right), self.radius)
        return tf.stack([tf.reduce_sum(left * other, -1, keepdims=True) for other in others])

    def _grid(self, x: tf.Tensor) -> tf.Tensor:
        return tf.reshape(x, tf.concat([tf.shape(self.values)[1:4], tf.shape(x)[-1:]], 0))

    def _apply(self, stencil: list[tf.Tensor], x: tf.Tensor) -> tf.Tensor:
        others = shifts(self._grid(x), self.radius)
        total = tf.add_n([plane * other for plane, other in zip(stencil, others, strict=True)])
        return tf.ensure_shape(tf.reshape(total, tf.shape(x)), x.shape)


Similarity = DenseSimilarity | WindowSimilarity


def flatten(grid: tf.Tensor) -> tf.Tensor:
    """[B,H,W,C] -> [B,P,C]."""
    shape = tf.shape(grid)
    return tf.reshape(grid, [shape[0], shape[1] * shape[2], grid.shape[-1] or shape[3]])


def shifts(grid: tf.Tensor, radius: int, only: int | None = None) -> list[tf.Tensor]:
    """grid[p + offset] for each offset of the window (or just one), zero past the edge."""
    padded = tf.pad(grid, [[0, 0], [radius, radius], [radius, radius], [0, 0]])
    side = 2 * radius + 1
    starts = [divmod(k, side) for k in (range(side * side) if only is None else [only])]
    return [
        padded[:, row : (row + 1 - side) or None, column : (column + 1 - side) or None]
        for row, column in starts
    ]
