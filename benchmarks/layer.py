"""The layer, forward and backward, against LU with autodiff."""

from collections.abc import Callable, Iterator

import tensorflow as tf

from benchmarks.timing import median_seconds
from tfgcrf import GaussianCRF
from tfgcrf.crf.similarity import flatten

_BATCH, _CHANNELS, _EMBEDDING = 4, 2, 32


def _lu(unary: tf.Tensor, embedding: tf.Tensor, weight: tf.Tensor) -> tf.Tensor:
    unary, embedding, weight = map(flatten, (unary, embedding, weight))
    m = tf.eye(unary.shape[1]) - tf.nn.softmax(tf.matmul(embedding, embedding, transpose_b=True))
    a = tf.matmul(m, m, transpose_a=True) + tf.linalg.diag(weight[..., 0])
    return tf.linalg.solve(a, weight * unary)


def _task(solve: Callable[..., tf.Tensor], side: int) -> Callable[[], object]:
    grid = [_BATCH, side, side]
    inputs = [
        tf.random.stateless_normal([*grid, _CHANNELS], [0, 1]),
        tf.random.stateless_normal([*grid, _EMBEDDING], [0, 2], stddev=0.3),
        tf.random.stateless_uniform([*grid, 1], [0, 3], 0.5, 1.5),
    ]

    @tf.function
    def gradients(*inputs: tf.Tensor) -> list[tf.Tensor]:
        with tf.GradientTape() as tape:
            tape.watch(inputs)
            loss = tf.reduce_sum(tf.square(solve(*inputs)))
        return tape.gradient(loss, inputs)

    return lambda: gradients(*inputs)[0].numpy()


def report() -> Iterator[str]:
    seconds = median_seconds(
        {
            "lu": _task(_lu, 32),
            "cholesky": _task(GaussianCRF(), 32),
            "cg": _task(GaussianCRF(solver="cg"), 32),
            "narrow 48": _task(GaussianCRF(window=1), 48),
            "dense 48": _task(GaussianCRF(), 48),
            **{f"window {side}": _task(GaussianCRF(window=2), side) for side in (48, 128, 256)},
        },
        rounds=5,
    )
    ms = {name: 1000 * value / _BATCH for name, value in seconds.items()}
    yield f"32×32, LU with autodiff: {ms['lu']:.0f} ms an image"
    for name in ("cholesky", "cg"):
        yield f"32×32, {name}: {ms['lu'] / ms[name]:.1f} times faster ({ms[name]:.1f} ms)"
    yield f"48×48, dense Cholesky: {ms['dense 48']:.0f} ms"
    for window, name in ((1, "narrow 48"), (2, "window 48")):
        faster = ms["dense 48"] / ms[name]
        yield f"48×48, window={window}: {faster:.1f} times faster ({ms[name]:.1f} ms)"
    yield (
        f"window=2, 128×128 to 256×256: {ms['window 256'] / ms['window 128']:.1f} times the time "
        f"for 4 times the pixels ({ms['window 256']:.0f} ms)"
    )
