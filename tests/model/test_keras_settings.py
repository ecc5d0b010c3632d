"""A program's global Keras settings are for its own models, and change no colors."""

import keras
import numpy as np
import pytest
from skimage import data

from tfgcrf import Colorizer, Hint


def colors(colorizer):
    photo = colorizer.open(data.camera()[::2, ::2])
    return photo.result(1, hints=[Hint(60, 150, "navy")]).preview(64)


@pytest.fixture(scope="module")
def expected(colorizer):
    return colors(colorizer)


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("dtype_policy", keras.DTypePolicy("mixed_float16")),
        ("floatx", "float64"),
        ("image_data_format", "channels_first"),
    ],
)
def test_the_colorizer_ignores_a_setting_and_leaves_it(expected, setting, value, request):
    read, change = getattr(keras.config, setting), getattr(keras.config, f"set_{setting}")
    before = read()
    request.addfinalizer(lambda: change(before))
    change(value)
    np.testing.assert_array_equal(colors(Colorizer.load()), expected)
    assert read() == value
