import numpy as np
import tensorflow as tf

from tfgcrf.networks.upsampler import Upsampling


def test_bilinear_weights_are_bilinear():
    grid = tf.random.stateless_normal([2, 3, 5, 2], [0, 1])
    field = Upsampling.bilinear(grid).field(tf.reshape(grid, [2, 15, 2]))
    np.testing.assert_allclose(field, tf.image.resize(grid, (12, 20)), atol=1e-6)


def test_a_hints_row_reads_the_mean_of_the_field_under_it():
    rng = np.random.default_rng(0)
    mix = tf.nn.softmax(rng.standard_normal((2, 15, 16, 9), np.float32))
    upsampling = Upsampling(mix, tf.constant(3), tf.constant(5))
    cells = rng.standard_normal((2, 15, 2), np.float32)
    pixels = rng.integers((12, 20), size=(2, 4, 6, 2))
    rows = upsampling.mean_rows(((pixels + 0.5) / (12, 20)).astype(np.float32))
    under = tf.gather_nd(upsampling.field(cells), pixels, batch_dims=1)
    np.testing.assert_allclose(rows @ cells, np.mean(under, 2), atol=1e-5)
