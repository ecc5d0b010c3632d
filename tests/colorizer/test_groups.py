"""Two people are two things, for hints and for samples."""

import numpy as np
import pytest
import tensorflow as tf
from skimage.color import rgb2lab

from tfgcrf import Hint
from tfgcrf.colorizer.observations.observed import ObservedColors
from tfgcrf.crf.conditioning import Observations


def ab(result):
    return rgb2lab(np.asarray(result))[..., 1:]


def test_a_hint_undoes_the_draw_of_its_own_thing_and_not_of_another_that_it_reaches():
    # The hinted place, the far end of its coat, and a hat. It reaches the last two alike.
    reached = tf.constant([[[1.0], [0.5], [0.5]]])
    seen = Observations(tf.constant([[[1.0, 0, 0]]]), tf.constant([[1e-6]]), reached)
    red, yellow, blue = [2.0, 0.0], [0.0, 1.0], [0.0, -2.0]
    cells = ObservedColors(seen, tf.constant([[blue]])).replace_draws(
        tf.constant([[red, red, yellow]]), tf.zeros([1, 3, 2])
    )
    # Half of the blue comes to both. The coat's red is gone, and the hat's yellow is not.
    np.testing.assert_allclose(cells[0], [blue, [0, -1], [0, 0]], atol=0.05)


@pytest.mark.parametrize(
    ("name", "place", "others", "most"),
    [
        ("1895BikeMaidens.jpg", (511, 540), [(300, 250)], 0.1),
        ("1895BikeMaidens.jpg", (511, 540), [(90, 600)], 0.5),  # a like skirt still takes some
        ("1920sFamilyPhoto.jpg", (400, 278), [(305, 250), (465, 290), (540, 150)], 0.3),
    ],
)
def test_a_plain_hint_stays_on_its_person(colorizer, data_folder, name, place, others, most):
    photo = colorizer.open(data_folder / "historical" / name, as_is=True)
    for pick in (0, 2):
        before, after = (ab(photo.result(pick, hints=h)) for h in ([], [Hint(*place, "#3f8a5a")]))
        own, *moved = (np.hypot(*(after - before)[y, x]) for x, y in (place, *others))
        assert max(moved) < most * own


def test_samples_change_the_clothes_and_not_the_skin_or_the_lawn(colorizer, data_folder):
    photo = colorizer.open(data_folder / "historical/1895BikeMaidens.jpg", as_is=True)
    colors = np.array([ab(result) for result in photo.colorize(samples=8)])

    def spread(x, y):
        return np.hypot(*colors[:, y - 8 : y + 8, x - 8 : x + 8].mean((1, 2)).std(0))

    skirts, face = [spread(511, 540), spread(90, 600)], spread(280, 75)
    assert min(skirts) > 1.5 * face
    lawn = colors[:, 800:880, 520:620].mean((1, 2))
    assert (lawn[:, 1] > np.abs(lawn[:, 0])).all()  # green or dry
    # The two skirts go their own ways.
    assert np.hypot(*(colors[:, 540, 511] - colors[:, 600, 90]).std(0)) > 0.6 * min(skirts)
