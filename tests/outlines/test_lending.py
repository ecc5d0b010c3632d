import numpy as np
import pytest
from skimage import data
from skimage.color import rgb2lab

from tfgcrf import InputError

CHEEK, SUIT = (200, 125), (160, 300)


def in_a_blue_suit():
    """The astronaut, facing the other way."""
    rgb = data.astronaut().copy()
    rgb[215:] = rgb[215:, :, ::-1]
    return np.ascontiguousarray(rgb[:, ::-1])


@pytest.fixture(scope="module")
def twins(colorizer):
    gray = data.astronaut()[:, :380, 1]
    return colorizer.open(np.hstack([gray, gray]), as_is=True)


def test_the_clicked_person_gets_the_clothes_and_keeps_skin_and_the_other_does_not_change(twins):
    hints = twins.lend(in_a_blue_suit(), *SUIT)
    before, after = (rgb2lab(np.asarray(twins.result(0, hints=each))) for each in ([], hints))
    assert after[SUIT[::-1]][2] < -15
    assert min(after[CHEEK[::-1]][1:]) > 3
    assert np.array_equal(before[:, 400:], after[:, 400:])


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        (data.camera(), "gray"),
        (data.immunohistochemistry(), "nobody like this person"),
        (b"no picture", "^reference: "),
    ],
    ids=["gray", "nobody", "unreadable"],
)
def test_a_reference_that_cannot_lend_says_why(twins, reference, cause):
    with pytest.raises(InputError, match=cause):
        twins.lend(reference, *SUIT)
