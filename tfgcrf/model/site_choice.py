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
    """G and Σ are never updated: a step corrects their diagonals, and the one row that it reads."""

    def step(
        done: tf.Tensor, diagonals: tf.Tensor, updates: tf.Tensor, turn: tf.Tensor
    ) -> tuple[tf.Tensor, ...]:
        gains, variances = tf.unstack(diagonals, 2)
        best = tf.argmax(tf.where(turn < count, -1.0, gains / variances), -1)
        is_best = tf.one_hot(best, tf.shape(turn)[1])
        # So far G has lost Σ (g vᵀ + v gᵀ), and Σ has lost Σ c vᵀ.
        gs, vs, _ = tf.unstack(updates, 3)  # each [B,count,K]
        g_at, v_at, c_at = tf.unstack(tf.matmul(is_best[:, None], updates, transpose_b=True), 3)
        g = tf.gather(gram, best, batch_dims=1) - tf.squeeze(g_at @ vs + v_at @ gs, 1)
        c = tf.gather(covariance, best, batch_dims=1) - tf.squeeze(c_at @ vs, 1)
        v = c / tf.reduce_sum(is_best * c, -1, keepdims=True)
        g -= v * tf.reduce_sum(is_best * g, -1, keepdims=True) / 2
        updates += tf.one_hot(done, count)[:, None] * tf.expand_dims(tf.stack([g, v, c]), 2)
        diagonals -= tf.stack([2 * g, c]) * v
        return done + 1, diagonals, updates, tf.where(is_best > 0, done, turn)

    batch, candidates, _ = tf.unstack(tf.shape(gram))
    start = (
        tf.constant(0),
        tf.stack([tf.linalg.diag_part(gram), tf.linalg.diag_part(covariance)]),
        tf.zeros([3, batch, count, candidates]),
        tf.fill([batch, candidates], count),
    )
    unknown = [tf.TensorShape([None] * tensor.shape.rank) for tensor in start]
    turn = tf.while_loop(lambda done, *_: done < count, step, start, tuple(unknown))[-1]
    return tf.ensure_shape(tf.math.top_k(-turn, count).indices, [gram.shape[0], count])
