import numpy as np
import pytest
from PIL import Image, ImageDraw
from skimage import data
from skimage.color import lab2rgb, rgb2lab
from skimage.metrics import peak_signal_noise_ratio as psnr

from tfgcrf import Hint, InputError, Link, Stroke

SUIT, FAR_SUIT, CHEEK, WALL = (150, 330), (110, 400), (203, 127), (330, 60)
BLUE, GREEN = (100, 130, 180), (110, 150, 110)


def ab(result):
    return rgb2lab(np.asarray(result))[..., 1:]


def ab_of(rgb):
    return rgb2lab(np.array([[rgb]], np.uint8))[0, 0, 1:]


def under(field, point, radius=3):
    x, y = point
    return field[y - radius : y + radius + 1, x - radius : x + radius + 1].reshape(-1, 2)


def gap(u, v):
    return np.linalg.norm(u - v, axis=-1)


def scan(small=None):
    """A 1600×1200 print with grain, plain unless `small` is given."""
    gray = (
        np.full((1200, 1600), 110.0)
        if small is None
        else np.array(Image.fromarray(small).resize((1600, 1200)), float)
    )
    return gray + np.random.default_rng(0).normal(0, 2, gray.shape)


@pytest.mark.parametrize("pick", [0, 2])
def test_a_hint_is_met_and_spreads_over_its_object_alone(astronaut, pick):
    before, after = (ab(astronaut.result(pick, hints=h)) for h in ([], [Hint(*SUIT, BLUE)]))
    assert np.median(gap(under(after, SUIT), ab_of(BLUE))) < 1
    moved = gap(after, before)[..., None].repeat(2, -1) / gap(
        under(before, SUIT).mean(0), ab_of(BLUE)
    )
    assert under(moved, FAR_SUIT, 8).mean() > 0.4
    assert under(moved, CHEEK).mean() < 0.15


@pytest.mark.parametrize("radius", [0, 3, 150])
def test_every_pixel_of_a_hint_is_met_on_a_large_scan(colorizer, radius):
    photo = colorizer.open(scan().astype(np.uint8))
    result = photo.result(
        0, saturation=0.3, hints=[Hint(803, 411, BLUE, radius), Hint(1300, 900, GREEN)]
    )
    assert gap(under(ab(result), (803, 411), radius), ab_of(BLUE)).max() < 2
    assert result.notes == ()


def test_a_color_that_srgb_cannot_show_keeps_its_hue_and_says_so(astronaut):
    result = astronaut.result(0, hints=[Hint(*WALL, "blue")])
    shown = complex(*under(ab(result), WALL).mean(0))
    assert abs(np.angle(shown / complex(*ab_of((0, 0, 255))), deg=True)) < 3
    assert "#0000ff at (330, 60) is more vivid" in result.notes[0]


@pytest.mark.parametrize("count", [1500, 5000])
def test_thousands_of_true_hints_give_the_true_picture(astronaut, count):
    truth = data.astronaut()
    places = np.random.default_rng(0).integers(512, size=(count, 2))
    hints = [Hint(x, y, truth[y, x], radius=1) for x, y in places]
    assert psnr(truth, np.asarray(astronaut.result(0, hints=hints))) > 27


def test_hints_that_repeat_or_disagree_still_solve(astronaut):
    hints = [Hint(*SUIT, BLUE)] * 40 + [Hint(*SUIT, GREEN)] * 40
    shown = np.median(under(ab(astronaut.result(0, hints=hints)), SUIT), 0)
    assert gap(shown, (ab_of(BLUE) + ab_of(GREEN)) / 2) < 2


@pytest.mark.parametrize(
    "edit",
    [
        {"hints": [Hint(512, 3, "red")]},
        {"links": [Link((1, 1), (5, -2))]},
        {"strokes": [Stroke([(600, 1), (700, 1)], "red")]},
    ],
)
def test_an_edit_outside_the_photo_gives_its_size(astronaut, edit):
    with pytest.raises(InputError, match="outside the photo, which is 512×512"):
        astronaut.colorize(**edit)


@pytest.mark.parametrize(
    ("background", "center", "shade"),
    [(None, (810, 590), 160), (None, (425, 319), 80), (data.camera(), (1250, 900), 200)],
)
def test_a_small_disc_takes_its_own_color(colorizer, background, center, shade):
    radii = np.hypot(*(np.mgrid[:1200, :1600] - np.array(center)[::-1, None, None]))
    photo = colorizer.open(
        np.where(radii <= 10, shade, scan(background)).clip(0, 255).astype(np.uint8)
    )
    red = (170, 105, 105)
    before, after = (ab(photo.result(0, hints=h)) for h in ([], [Hint(*center, red)]))
    assert gap(after, ab_of(red))[radii <= 8].mean() < 3
    change = gap(after, before)
    assert change[(radii > 12) & (radii < 40)].mean() < change[radii <= 10].mean() / 10


@pytest.mark.parametrize(("place", "color"), [((223, 151), "#c03048"), ((204, 101), "steelblue")])
def test_lips_and_eyes_take_a_color_and_the_face_does_not(astronaut, place, color):
    before, after = (ab(astronaut.result(0, hints=h)) for h in ([], [Hint(*place, color, 2)]))
    assert gap(under(after, place, 2), under(before, place, 2)).mean() > 15
    assert gap(under(after, CHEEK), under(before, CHEEK)).max() < 3


def test_strokes_color_keep_gray_and_erase(astronaut):
    path = [(300, 40), WALL, (340, 120)]
    plain = astronaut.result(0)
    assert (
        gap(
            under(ab(astronaut.result(0, strokes=[Stroke(path, GREEN, 6)])), WALL), ab_of(GREEN)
        ).max()
        < 2
    )
    assert (
        gap(under(ab(astronaut.result(0, strokes=[Stroke([CHEEK], "gray", 6)])), CHEEK), 0).max()
        < 1
    )
    erased = astronaut.result(0, strokes=[Stroke(path, GREEN, 6), Stroke(path, "erase", 9)])
    np.testing.assert_array_equal(erased, plain)


@pytest.mark.parametrize("transparent", [True, False])
def test_scribbles_act_as_strokes(astronaut, transparent):
    lightness = rgb2lab(data.astronaut()) * (1, 0, 0)
    copy = Image.fromarray(np.rint(255 * lab2rgb(lightness)).astype(np.uint8))
    sheet = Image.new("RGBA", (512, 512)) if transparent else copy
    ImageDraw.Draw(sheet).line([SUIT, FAR_SUIT], BLUE, 11)
    painted = ab(astronaut.result(0, scribbles=sheet))
    stroked = ab(astronaut.result(0, strokes=[Stroke([SUIT, FAR_SUIT], BLUE, 5)]))
    assert gap(painted, stroked).mean() < 0.25 * gap(ab(astronaut.result(0)), stroked).mean()


def test_scribbles_of_another_shape_are_refused(astronaut):
    with pytest.raises(InputError, match="scribbles: they must have the photo's shape"):
        astronaut.colorize(scribbles=np.zeros((100, 200, 4), np.uint8))


@pytest.mark.parametrize("pick", [0, 1])
def test_a_link_joins_its_ends(astronaut, pick):
    def apart(**edits):
        field = ab(astronaut.result(pick, **edits))
        return gap(under(field, CHEEK).mean(0), under(field, WALL).mean(0))

    assert apart(links=[Link(CHEEK, WALL)]) < apart() / 4


def test_a_hint_travels_through_a_link(astronaut):
    field = ab(astronaut.result(0, hints=[Hint(*SUIT, GREEN)], links=[Link(SUIT, WALL)]))
    assert gap(under(field, WALL).mean(0), ab_of(GREEN)) < 2


def test_a_mirrored_cropped_copy_lends_its_colors_and_an_unrelated_photo_does_not(astronaut):
    truth = data.astronaut()
    plain, lent, unrelated = (
        psnr(truth, np.asarray(astronaut.result(0, reference=reference)))
        for reference in (None, truth[30:-30, 470:30:-1], data.coffee())
    )
    assert lent > plain + 3
    assert unrelated > plain - 0.2


def test_a_hint_still_spreads_under_a_reference(astronaut):
    def moved(**edits):
        before, after = (
            ab(astronaut.result(0, hints=h, **edits)) for h in ([], [Hint(*SUIT, BLUE)])
        )
        asked = gap(under(before, SUIT).mean(0), ab_of(BLUE))
        return gap(under(after, FAR_SUIT), under(before, FAR_SUIT)).mean() / asked

    assert moved(reference=data.astronaut()) > 0.7 * moved()


def test_a_gray_reference_is_passed_over_with_a_note(astronaut):
    result = astronaut.result(0, reference=data.camera())
    np.testing.assert_array_equal(result, astronaut.result(0))
    assert "reference was not used" in result.notes[0]


def test_affinity_is_what_a_hint_moves(astronaut):
    affinity = astronaut.affinity(*SUIT)
    pale = (135, 120, 120)
    after = ab(astronaut.result(0, saturation=0, hints=[Hint(*SUIT, pale)]).preview(256))
    assert np.abs(after[..., 0] / ab_of(pale)[0] - affinity).mean() < 0.08
    assert affinity[SUIT[1] // 2, SUIT[0] // 2] > 0.95


def test_a_hint_settles_its_place_and_the_next_suggestion_moves_on(colorizer):
    photo = colorizer.open(data.coffee())
    first = photo.suggest()
    hints = [Hint(first.x, first.y, first.colors[0])]
    before, after = photo.uncertainty(), photo.uncertainty(hints)
    assert before.shape == (171, 256)
    place = first.y * 171 // 400, first.x * 256 // 600
    assert after[place] < 0.6 * before[place]
    assert np.all(after <= before + 1e-4)
    second = photo.suggest(hints)
    assert np.hypot(second.x - first.x, second.y - first.y) > 30
