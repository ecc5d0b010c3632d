"""Moving a few draws so that together they stand for many (support points, Mak and Joseph 2018).

Seven independent draws repeat each other, and each has its share of unlikely colors. With x the
few, y the many, and distances taken site by site, each round is a reweighted least-squares step on

    (mean |x − y| − repulsion · mean |x − x'| / 2) ÷ mean |y|  +  cover · mean_y log min_x ‖x − y‖².

The first part spreads each site's colors over what it may be. The second brings the colors of
different sites together as they come together in photos. Sites that agree in every draw go on
agreeing.
"""

import tensorflow as tf

SET = 7  # results that are drawn together: 1 to 7, 8 to 14, and so on
_SOFTENING = 0.1  # of distances near 0, in a/b ÷ 32
_FLOOR = 0.03  # about the squared error that a photo has left when every site is right
_SHARPNESS = 6.0  # of the soft minimum


def first_of_set(index: tf.Tensor) -> tf.Tensor:
    """The number of the first result in the set that holds result `index` ≥ 1."""
    return index - (index - 1) % SET


@tf.function(autograph=False)  # its many small steps are slow one by one
def support_points(
    starts: tf.Tensor,
    fixed: tf.Tensor,
    pool: tf.Tensor,
    shares: tf.Tensor,
    rounds: int,
    repulsion: float,
    cover: float,
) -> tf.Tensor:
    """Move `starts` [n,K,2] to stand for `pool` [N,K,2] along with `fixed` [1,K,2].

    `shares` [K] are the sites' parts of the picture.
    """
    count = starts.shape[0]
    scale = tf.reduce_mean(tf.reduce_sum(shares * _length(pool), -1))

    def step(done: tf.Tensor, moving: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        points = tf.concat([fixed, moving], 0)
        distance = _length(points[:, None] - pool)  # [n+1,N,K]
        error = tf.reduce_sum(shares * tf.square(distance), -1, keepdims=True) + _FLOOR
        nearest = tf.nn.softmax(-_SHARPNESS * tf.math.log(error), 0)
        pull = (1 / distance + 2 * cover * scale * (count + 1) * nearest / error)[1:, ..., None]
        apart = moving[:, None] - points
        push = repulsion / count * tf.reduce_sum(apart / _length(apart)[..., None], 1)
        moved = (tf.reduce_mean(pull * pool, 1) + push) / tf.reduce_mean(pull, 1)
        return done + 1, moved

    return tf.while_loop(lambda done, _: done < rounds, step, (0, starts))[1]


def tinted_last(colors: tf.Tensor, fixed: tf.Tensor, shares: tf.Tensor) -> tf.Tensor:
    """`colors` [n,K,2], from those that differ from `fixed` by object to those that tint it."""
    change = colors - fixed
    tint = tf.reduce_sum(shares[:, None] * change, 1, keepdims=True)
    by_object = tf.reduce_sum(shares * _length(change - tint), 1)
    return tf.gather(colors, tf.argsort(_length(tint[:, 0]) - 0.5 * by_object))


def _length(colors: tf.Tensor) -> tf.Tensor:
    a, b = tf.unstack(colors, axis=-1)
    return tf.sqrt(a * a + b * b + _SOFTENING**2)
