import io
import itertools

import numpy as np
import pytest
from PIL import Image
from skimage import data
from skimage.color import rgb2lab

from tfgcrf import Hint, InputError


def ab(result):
    return rgb2lab(np.asarray(result))[..., 1:]


def distance(u, v):
    return np.linalg.norm(u - v, axis=-1).mean()


def test_results_keep_the_size_and_the_lightness(colorizer):
    gray = data.camera()[:400]
    for result in colorizer.open(gray).colorize(samples=2, saturation=3):
        rgb = np.asarray(result)
        assert (rgb.shape, rgb.dtype) == ((400, 512, 3), np.uint8)
        error = rgb2lab(rgb)[..., 0] - rgb2lab(np.dstack([gray] * 3))[..., 0]
        assert np.abs(error).max() < 0.3  # what rounding to 8 bits allows


def test_the_pick_is_nearer_the_truth_than_gray_and_skin_is_skin(astronaut):
    truth, pick = rgb2lab(data.astronaut())[..., 1:], ab(astronaut.colorize()[0])
    assert distance(pick, truth) < distance(0, truth)
    a, b = pick[120:135, 195:210].mean((0, 1))  # a cheek
    assert 25 < np.degrees(np.arctan2(b, a)) < 75
    assert 12 < np.hypot(a, b) < 40


def test_a_cheek_is_skin_in_every_sample(astronaut):
    for result in astronaut.colorize(samples=8)[1:]:
        a, b = ab(result)[120:135, 195:210].mean((0, 1))
        assert 25 < np.degrees(np.arctan2(b, a)) < 75
        assert 10 < np.hypot(a, b) < 40


def test_samples_differ_by_more_than_a_tint(astronaut):
    fields = [ab(result) for result in astronaut.colorize(samples=5)[1:]]
    changes = [u - v for u, v in itertools.combinations(fields, 2)]
    assert np.mean([distance(change, change.mean((0, 1))) for change in changes]) > 4


def test_a_result_depends_on_the_seed_and_its_number_alone(colorizer, astronaut):
    among_four = np.asarray(astronaut.colorize(samples=4, seed=7)[2])
    again = colorizer.open(data.astronaut())
    np.testing.assert_array_equal(again.colorize(samples=3, seed=7)[2], among_four)
    np.testing.assert_array_equal(again.result(2, seed=7), among_four)
    assert not np.array_equal(again.result(2, seed=8), among_four)


def test_later_samples_repeat_no_earlier_one(astronaut):
    fields = [ab(result.preview(64)) for result in astronaut.colorize(samples=16)]
    assert min(distance(u, v) for u, v in itertools.combinations(fields, 2)) > 1


def test_two_scans_of_one_print_get_like_samples(colorizer, astronaut):
    rescan = io.BytesIO()
    Image.fromarray(data.astronaut()).resize((700, 700)).save(rescan, "JPEG", quality=92)
    first = [ab(result.preview(128)) for result in astronaut.colorize(samples=7)]
    second = [ab(r.preview(128)) for r in colorizer.open(rescan.getvalue()).colorize(samples=7)]
    same = np.mean([distance(u, v) for u, v in zip(first, second, strict=True)])
    assert same < 0.6 * np.mean([distance(u, v) for u, v in itertools.pairwise(first)])


def test_a_hint_leaves_nothing_of_the_color_that_its_thing_had_drawn(astronaut):
    hints, suit = [Hint(150, 300, "#4070c0")], np.s_[330:470, 40:110]
    mean_field = ab(astronaut.result(0, hints=hints, diversity=0))[suit]
    drawn = [ab(result)[suit] for result in astronaut.colorize(samples=4, hints=hints)]
    assert max(distance(colors, mean_field) for colors in drawn) < 1


def test_a_hint_of_the_color_that_is_there_changes_little(astronaut):
    before = astronaut.result(0)
    hint = Hint(450, 60, tuple(np.asarray(before)[60, 450].tolist()))
    assert distance(ab(astronaut.result(0, hints=[hint])), ab(before)) < 0.5


def test_diversity_and_saturation(astronaut):
    mean, also_mean = map(ab, astronaut.colorize(samples=2, diversity=0))
    np.testing.assert_array_equal(mean, also_mean)
    away = [distance(ab(astronaut.result(1, diversity=d)), mean) for d in (0.5, 1, 2)]
    assert away[0] < away[1] < away[2]
    assert distance(ab(astronaut.result(0, diversity=0, saturation=0.5)), mean / 2) < 0.6
    assert np.ptp(np.asarray(astronaut.result(0, saturation=0)), axis=-1).max() == 0


@pytest.mark.parametrize("shape", [(1, 1), (3000, 40), (300, 2400)])
def test_odd_shapes(colorizer, shape):
    gray = np.resize(data.camera(), shape).astype(np.uint16) * 257
    rgb = np.asarray(colorizer.open(gray).result(1))
    assert (rgb.shape, rgb.dtype) == ((*shape, 3), np.uint16)


def test_a_panorama_is_not_squashed(colorizer):
    """Each of five portraits side by side still gets a face's color on its face."""
    panorama = np.hstack([data.astronaut()[20:230, 120:330]] * 5)
    field = ab(colorizer.open(panorama).result(0))
    for left in range(0, 1050, 210):
        a, b = field[100:115, left + 75 : left + 90].mean((0, 1))
        assert a > 6
        assert 30 < np.degrees(np.arctan2(b, a)) < 80


@pytest.mark.parametrize(
    "wrong",
    [{"samples": 0}, {"samples": 1.5}, {"seed": -1}, {"diversity": np.nan}, {"hints": [(1, 2)]}],
)
def test_a_wrong_argument_is_named(astronaut, wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        astronaut.colorize(**wrong)


def test_a_result_saves_and_shows_itself(astronaut, tmp_path):
    result = astronaut.colorize()[0]
    result.save(tmp_path / "out.png")
    np.testing.assert_array_equal(Image.open(tmp_path / "out.png"), result)
    np.testing.assert_array_equal(Image.open(io.BytesIO(result._repr_png_())), result)
