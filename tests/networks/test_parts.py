import numpy as np
import pytest
import tensorflow as tf

from tfgcrf.networks.parts import Conv


@pytest.mark.parametrize("padding", ["same", "valid"])
@pytest.mark.parametrize(
    "shape", [(1, 1, 1), (1, 2, 1), (3, 1, 1), (4, 2, 1), (5, 2, 1), (3, 1, 2)], ids=str
)
def test_a_picture_is_convolved_alone_as_in_a_batch(shape, padding):
    size, stride, dilation = shape
    conv = Conv(5, size, stride, padding, dilation_rate=dilation, bias_initializer="normal")
    pictures = tf.random.stateless_normal([2, 11, 14, 3], [0, size])
    in_batch = conv(pictures)[:1]
    any_size = tf.function(conv, input_signature=[tf.TensorSpec([1, None, None, 3])])
    for alone in (conv, any_size):
        np.testing.assert_allclose(alone(pictures[:1]), in_batch, atol=1e-5)
