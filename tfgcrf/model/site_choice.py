"""Click sites: the few places whose colors, once known, say most about all the others."""

import tensorflow as tf

from tfgcrf.crf.conditioning import Observations


def choose_sites(candidates: Observations, count: int) -> tf.Tensor:
    """`count` of the candidates' numbers [B,count], each lowering the summed variance most.

    With X = C Hᵀ and Σ = H X + N, seeing candidate j takes ‖X[:,j]‖² / Σ[j,j] off the trace of C.
    It then changes X to X − X[:,j] vᵀ and Σ to Σ − Σ[:,j] vᵀ, where v = Σ[:,j] / Σ[j,j]. Only
    G = XᵀX is needed of X. The choice depends on the gray photo alone.
    """
    cross = tf.stop_gradient(candidates.cross_covariance)
    covariance = tf.stop_gradient(candidates.rows @ cross + tf.linalg.diag(candidates.noise))
    return _greedy(tf.matmul(cross, cross, transpose_a=True), covariance, count)


def select(candidates: Observations, numbers: tf.Tensor) -> Observations:
    return Observations(
        tf.gather(candidates.rows, numbers, batch_dims=1),
        tf.gather(candidates.noise, numbers, batch_dims=1),
        tf.gather(candidates.cross_covariance, numbers, axis=2, batch_dims=1),
    )


@tf.function(autograph=False, reduce_retracing=True)  # its many small steps are slow one by one
def _greedy(gram: tf.Tensor, covariance: tf.Tensor, count: int) -> tf.Tensor:
    def step(
        done: tf.Tensor, gram: tf.Tensor, covariance: tf.Tensor, turn: tf.Tensor
    ) -> tuple[tf.Tensor, ...]:
        worth = tf.linalg.diag_part(gram) / tf.linalg.diag_part(covariance)
        best = tf.argmax(tf.where(turn < count, -1.0, worth), -1)
        is_best = tf.one_hot(best, tf.shape(turn)[1])
        g, column = (tf.gather(matrix, best, batch_dims=1) for matrix in (gram, covariance))
        v = column / tf.reduce_sum(is_best * column, -1, keepdims=True)
        g -= v * tf.reduce_sum(is_best * g, -1, keepdims=True) / 2
        gram -= tf.stack([g, v], 2) @ tf.stack([v, g], 1)
        covariance -= column[:, :, None] * v[:, None]
        return done + 1, gram, covariance, tf.where(is_best > 0, done, turn)

    start = (tf.constant(0), gram, covariance, tf.fill(tf.shape(gram)[:2], count))
    unknown = [tf.TensorShape([None] * tensor.shape.rank) for tensor in start]
    turn = tf.while_loop(lambda done, *_: done < count, step, start, tuple(unknown))[-1]
    return tf.ensure_shape(tf.math.top_k(-turn, count).indices, [gram.shape[0], count])
