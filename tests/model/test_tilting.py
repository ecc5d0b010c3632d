import numpy as np
import tensorflow as tf

from tfgcrf.model.compact.tilting import cast_of


def test_a_cast_is_found_only_in_the_cells_that_have_it():
    brown, gray, blue = [0.5, 1.0], [0.0, 0.0], [0.0, -0.5]
    field = tf.constant([[brown, brown, gray, blue]])
    mean = [0.25, 0.375]
    np.testing.assert_allclose(cast_of(field)[0], [mean, mean, gray, gray], atol=1e-6)


def test_a_gray_picture_has_no_cast():
    np.testing.assert_array_equal(cast_of(tf.zeros([1, 4, 2])), 0)
