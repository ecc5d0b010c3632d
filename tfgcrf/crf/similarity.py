"""The row-stochastic matrix S, stored whole or as a window around each place."""

from dataclasses import dataclass
from functools import cached_property

import tensorflow as tf

from tfgcrf.tracing import sizes

_MASKED = -1e30  # a logit whose exponential is 0
_THIN = 3  # up to this many channels, a product for each is quicker than one for all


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
        return self._product(x, transposed=False)

    def transposed_times(self, x: tf.Tensor) -> tf.Tensor:
        return self._product(x, transposed=True)

    def _product(self, x: tf.Tensor, transposed: bool) -> tf.Tensor:
        # Without oneDNN, a matrix product first repacks S, which for a thin x takes most of the
        # time, and far longer if S is to be transposed. A matrix-vector product reads S in place.
        channels = x.shape[-1]
        if channels is not None and channels <= _THIN:
            columns = tf.split(x, channels, -1)
            return tf.concat(
                [tf.matmul(self.values, v, transpose_a=transposed) for v in columns], -1
            )
        if transposed:
            return tf.linalg.matrix_transpose(tf.linalg.matrix_transpose(x) @ self.values)
        return self.values @ x

    def diagonal(self, like: tf.Tensor) -> tf.Tensor:  # both [B,P,1]
        return tf.reshape(tf.linalg.diag_part(self.values), tf.shape(like))

    def outer(self, left: tf.Tensor, right: tf.Tensor) -> tf.Tensor:
        """left·rightᵀ at the entries that `values` stores."""
        return tf.matmul(left, right, transpose_b=True)


@dataclass(frozen=True)
class WindowSimilarity:
    """The N places of a batch lie in one line, so that a neighbor is a fixed step along it.

    A step that runs over a picture's edge lands on some other place, and has the value 0.
    """

    values: tf.Tensor  # [K,N]: S[p, p + step k], for the K = (2r+1)² offsets in row order
    radius: int
    columns: tf.Tensor

    @classmethod
    def of(
        cls, embedding: tf.Tensor, metric: str, attend_self: bool, radius: int
    ) -> "WindowSimilarity":
        """The softmax of each place's logits over the places within `radius` rows and columns."""
        batch, rows, columns, width = tf.unstack(tf.shape(embedding))
        line = tf.reshape(embedding, [-1, width])

        def logit(other: tf.Tensor) -> tf.Tensor:
            if metric == "distance":
                return -tf.reduce_sum(tf.math.squared_difference(line, other), 1)
            return tf.reduce_sum(line * other, 1)

        # Logits are symmetric, so those of the later half of the offsets are the earlier half's.
        middle = (2 * radius + 1) ** 2 // 2
        logits = [logit(other) for other in _stepped(line, 0, radius, columns)[: middle + 1]]
        logits += _reversed(logits[:middle], middle + 1, radius, columns)

        def inside(size: tf.Tensor) -> tf.Tensor:  # [2r+1,size]
            reached = tf.range(-radius, radius + 1)[:, None] + tf.range(size)
            return (reached >= 0) & (reached < size)

        allowed = inside(rows)[:, None, :, None] & inside(columns)[None, :, None, :]
        allowed = tf.tile(tf.reshape(allowed, [len(logits), -1]), [1, batch])
        if not attend_self:
            allowed &= tf.range(len(logits))[:, None] != middle
        masked = tf.where(allowed, tf.stack(logits), tf.cast(_MASKED, line.dtype))
        odds = tf.exp(masked - tf.stop_gradient(tf.reduce_max(masked, 0)))
        return cls(odds / tf.reduce_sum(odds, 0), radius, columns)

    def __post_init__(self) -> None:
        _ = self._stencils  # here, and not first inside a loop's graph, which they could not leave

    @cached_property
    def _stencils(self) -> tuple[list[tf.Tensor], list[tf.Tensor]]:
        planes = tf.unstack(self.values, (2 * self.radius + 1) ** 2)
        return planes, _reversed(planes, 0, self.radius, self.columns)

    def times(self, x: tf.Tensor) -> tf.Tensor:
        return self._apply(self._stencils[0], x)

    def transposed_times(self, x: tf.Tensor) -> tf.Tensor:
        return self._apply(self._stencils[1], x)

    def diagonal(self, like: tf.Tensor) -> tf.Tensor:
        planes = self._stencils[0]
        return tf.reshape(planes[len(planes) // 2], tf.shape(like))

    def outer(self, left: tf.Tensor, right: tf.Tensor) -> tf.Tensor:
        left, others = _by_channel(left), _stepped(_by_channel(right), 1, self.radius, self.columns)
        return tf.stack([tf.reduce_sum(left * other, 0) for other in others])

    def _apply(self, stencil: list[tf.Tensor], x: tf.Tensor) -> tf.Tensor:
        others = _stepped(_by_channel(x), 1, self.radius, self.columns)
        total = tf.add_n([plane * other for plane, other in zip(stencil, others, strict=True)])
        return tf.ensure_shape(tf.reshape(tf.transpose(total), tf.shape(x)), x.shape)


Similarity = DenseSimilarity | WindowSimilarity


def flatten(grid: tf.Tensor) -> tf.Tensor:
    """[B,H,W,C] -> [B,P,C]."""
    batch, rows, columns, channels = sizes(grid)
    return tf.reshape(grid, [batch, rows * columns, channels])


def _by_channel(x: tf.Tensor) -> tf.Tensor:
    """[B,P,C] -> [C,N]: long rows, which the processor multiplies fastest."""
    return tf.transpose(tf.reshape(x, [-1, tf.shape(x)[-1]]))


def _steps(radius: int, columns: tf.Tensor) -> list[tf.Tensor]:
    span = tf.range(-radius, radius + 1)
    return tf.unstack(tf.reshape(span[:, None] * columns + span, [-1]), (2 * radius + 1) ** 2)


def _stepped(line: tf.Tensor, axis: int, radius: int, columns: tf.Tensor) -> list[tf.Tensor]:
    """line[p + step] along `axis` of a matrix, for each step of the window; zero past the ends."""
    steps, along = _steps(radius, columns), tf.one_hot(axis, 2, dtype=tf.int32)
    padded = tf.pad(line, steps[-1] * tf.stack([along, along], 1))
    return [tf.slice(padded, (steps[-1] + step) * along, tf.shape(line)) for step in steps]


def _reversed(
    planes: list[tf.Tensor], first: int, radius: int, columns: tf.Tensor
) -> list[tf.Tensor]:
    """The transpose's planes from offset `first` on, since Vᵀ[p, p + d] = V[p + d, p]."""
    steps = _steps(radius, columns)
    return [
        tf.slice(tf.pad(plane, [[steps[-1]] * 2]), [steps[-1] + step], tf.shape(plane))
        for plane, step in zip(planes[::-1], steps[first:], strict=True)
    ]
