"""Pages, sideways prints and negatives through the library, on the shipped weights."""

import numpy as np
import pytest

from benchmarks.scanned_pages import lay
from tfgcrf import Hint, InputError, Link, Outline, Stroke
from tfgcrf.colorizer.edits import PageEdits, PrintEdits
from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.imaging.reading import read_picture
from tfgcrf.notes import Kind
from tfgcrf.scans.page import cut_prints
from tfgcrf.scans.settings import Opening, ScanSettings

GREEN = "#3f8a5a"
SUIT, GRASS, GLASS = (90, 270), (650, 425), (650, 60)  # on `page`
FIRST = np.s_[40:347, 30:270]


def ab(result):
    return rgb_to_lab(np.asarray(result))[..., 1:]


def distance(one, other):
    return np.linalg.norm(one - other, axis=-1)


def kinds(photo):
    return [note.kind for note in photo.notes]


def is_green(colors, place):
    return distance(colors[place[::-1]], rgb_to_lab(np.uint8([63, 138, 90]))[1:]) < 18


@pytest.fixture(scope="module")
def page(photos):
    """A level print, and below it one that lies sideways and tilted."""
    pixels = np.full((760, 760), 0.98, np.float32)
    pixels[FIRST] = photos["astronaut"] / 65535
    lay(pixels, np.rot90(photos["camera"]).astype(np.float32) / 65535, (540, 520), degrees=9)
    return np.rint(255 * pixels.clip(0, 1)).astype(np.uint8)


@pytest.fixture(scope="module")
def opened(colorizer, page):
    return colorizer.open(page)


@pytest.fixture(scope="module")
def plain(opened):
    return ab(opened.result(0, diversity=0))


@pytest.fixture(scope="module")
def alone(colorizer, photos):
    return colorizer.open((photos["astronaut"] // 257).astype(np.uint8))


def test_an_ordinary_photo_is_colored_as_it_is(colorizer, alone):
    as_is = colorizer.open(alone.picture, as_is=True)
    assert np.array_equal(alone.result(0), as_is.result(0))
    assert alone.notes == () and alone.print_corners == []


def test_a_print_gets_its_own_colors_and_the_glass_none(opened, plain, alone, page):
    assert distance(plain[FIRST], ab(alone.result(0, diversity=0))).mean() < 0.5
    assert np.abs(plain[:35]).max() < 0.01 and np.abs(plain[400:, :350]).max() < 0.01
    lightness = rgb_to_lab(np.dstack([page] * 3))[..., 0]
    assert np.abs(rgb_to_lab(np.asarray(opened.result(1)))[..., 0] - lightness).max() < 0.6
    assert kinds(opened) == [Kind.PRINTS] and len(opened.print_corners) == 2
    assert opened.result(0).preview(100).shape == (100, 100, 3)


def test_split_gives_the_prints_upright_in_reading_order(colorizer, page, photos):
    first, second = colorizer.split(page)
    assert np.array_equal(first.picture.gray, photos["astronaut"])
    assert second.size == photos["camera"].shape[::-1]
    assert np.abs(second.picture.gray / 257 - photos["camera"] / 257).mean() < 3
    turned = PageEdits(scan=ScanSettings(print_number=2), prints=[PrintEdits(number=2, rotate=90)])
    chosen = colorizer.open_page(read_picture(page), turned)
    assert np.abs(chosen.picture.gray / 257 - np.rot90(second.picture.gray, -1) / 257).mean() < 0.1
    with pytest.raises(InputError, match="no print 3: only 2 prints"):
        colorizer.open_page(read_picture(page), PageEdits(scan=ScanSettings(print_number=3)))


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_sideways_photo_gets_its_upright_colors_and_stays_as_it_lay(colorizer, alone, turns):
    lying = read_picture(np.rot90(alone.picture.gray // 257, turns).astype(np.uint8))
    marker = np.zeros(alone.size[::-1])
    marker[230, 60] = 1
    y, x = np.argwhere(np.rot90(marker, turns))[0].tolist()
    photo = colorizer.open(lying)
    assert kinds(photo) == [Kind.SIDEWAYS]
    result = photo.result(0, hints=[Hint(x, y, GREEN)])
    assert np.array_equal(result, np.rot90(alone.result(0, hints=[Hint(60, 230, GREEN)]), turns))
    (whole,) = cut_prints(lying, Opening())[0].prints
    assert np.array_equal(whole.cut(lying.gray), alone.picture.gray)


def test_as_is_looks_for_no_prints_and_tries_no_turn(colorizer, page, alone):
    photo = colorizer.open(page, as_is=True)
    assert photo.notes == () and photo.print_corners == []
    lying = np.rot90(alone.picture.gray)
    (photo,) = colorizer.split(lying, as_is=True)
    assert photo.notes == () and np.array_equal(photo.picture.gray, lying)


def test_rotating_a_page_turns_it_and_keeps_the_prints_numbers(colorizer, page, opened, plain):
    rotated = colorizer.open_page(read_picture(page), PageEdits(scan=ScanSettings(rotate=90)))
    assert distance(ab(rotated.result(0, diversity=0)), np.rot90(plain, -1)).mean() < 0.2
    before = np.array(opened.print_corners)
    assert np.allclose(rotated.print_corners, np.dstack([759 - before[..., 1], before[..., 0]]))


def test_a_negative_is_noted_and_can_be_inverted(colorizer, alone):
    negative = (30 + 0.7 * (255 - alone.picture.gray / 257)).astype(np.uint8)
    assert kinds(colorizer.open(negative)) == [Kind.NEGATIVE]
    inverted = colorizer.open(negative, negative=True)
    assert inverted.notes == ()
    colors = [ab(photo.result(0, diversity=0)) for photo in (inverted, alone)]
    assert distance(*colors).mean() < 2


@pytest.mark.parametrize(
    "edits",
    [
        {"hints": [Hint(*GRASS, GREEN)]},
        {"hints": [Hint(*GRASS, GREEN, within=Outline([[(625, 405), (675, 405), (650, 460)]]))]},
        {"strokes": [Stroke([(645, 425), (655, 425)], GREEN)]},
    ],
)
def test_a_mark_colors_its_own_place_on_its_own_print(opened, plain, edits):
    colors = ab(opened.result(0, diversity=0, **edits))
    assert distance(colors, plain)[GRASS[::-1]] > 5 and colors[GRASS[::-1]][0] < -5
    assert np.array_equal(colors[:350], plain[:350])


def test_scribbles_keep_the_pages_coordinates(opened, plain):
    layer = np.zeros((760, 760, 4), np.uint8)
    layer[265:276, 80:100] = (63, 138, 90, 255)
    result = opened.result(0, diversity=0, scribbles=layer)
    assert is_green(ab(result), SUIT) and result.notes == ()
    assert np.array_equal(ab(result)[350:], plain[350:])
    with pytest.raises(InputError, match="page's shape"):
        opened.result(0, scribbles=layer[:400])


def test_a_link_carries_a_hint_to_another_print(opened, plain):
    edits = {"hints": [Hint(*SUIT, GREEN)], "links": [Link(GRASS, SUIT)]}
    colors = ab(opened.result(0, diversity=0, **edits))
    assert is_green(colors, SUIT) and colors[GRASS[::-1]][0] < min(plain[GRASS[::-1]][0], 0) - 5


def test_the_ground_takes_color_only_from_a_mark_on_it(opened, plain):
    result = opened.result(0, diversity=0, hints=[Hint(*GLASS, "#fff8d0")])
    assert ab(result)[GLASS[::-1]][1] > 5
    assert np.array_equal(ab(result)[FIRST], plain[FIRST])


def test_notes_name_the_pages_places(opened):
    (note,) = opened.result(0, hints=[Hint(*GRASS, "#0000ff")]).notes
    assert "(650, 425)" in note and note.place == GRASS and note.kind == Kind.TOO_VIVID


def test_guidance_keeps_the_pages_coordinates(opened, alone):
    affinity = opened.affinity(*GRASS)
    assert affinity.shape == (256, 256) and affinity[143, 219] > 0.7 and not affinity[:118].any()
    unsure, surer = opened.uncertainty(), opened.uncertainty([Hint(*GRASS, GREEN)])
    assert surer[143, 219] < unsure[143, 219] and unsure[20, 220] == 0
    place = opened.suggest()
    assert unsure[place.y * 256 // 760, place.x * 256 // 760] > 0
    assert opened.likely_colors(*SUIT) == alone.likely_colors(60, 230)
    assert np.asarray(opened.explain([GRASS]).smoothed).shape == (760, 760, 3)


def test_outlines_keep_the_pages_coordinates(opened):
    points = np.vstack(opened.outlines(*GRASS)[0].polygons)
    assert (points.min(0) < GRASS).all() and (points.max(0) > GRASS).all() and points.min() > 340
