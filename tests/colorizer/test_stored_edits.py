"""A page's stored edits: on its prints, in either view, and under other weights."""

import json
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from skimage import data

from benchmarks.scanned_pages import lay
from tfgcrf import Colorizer, Hint, InputError, Link, Outline, Stroke
from tfgcrf.colorizer.edits import (
    Edits,
    EditsFile,
    PageEdits,
    PrintEdits,
    edits_to_json,
    load_edits,
    page_to_document,
    parse_edits,
)
from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.imaging.reading import read_picture

FIXTURES = Path(__file__).parents[1] / "fixtures"
GREEN = "#3f8a5a"
SUIT, GRASS, GLASS = (90, 270), (650, 425), (650, 60)  # on `page`
HELMET = Outline([[(280, 350), (440, 350), (440, 500), (280, 500)]])  # on the astronaut
MARKS = Edits(
    pick=3,
    saturation=1.2,
    hints=[Hint(150, 330, GREEN), Hint(350, 420, "navy", within=HELMET, strength=0.6)],
    strokes=[Stroke([(420, 40), (440, 200)], "tan")],
)


def ab(result):
    return rgb_to_lab(np.asarray(result))[..., 1:]


def distance(one, other):
    return np.linalg.norm(one - other, axis=-1)


def saved(edits):
    return parse_edits(edits_to_json(EditsFile({1: edits}))).page(1)


def page_of_two_prints():
    """A level print, and below it one that lies sideways and tilted."""
    astronaut = cv2.cvtColor(data.astronaut()[:, 40:440], cv2.COLOR_RGB2GRAY)
    camera = cv2.resize(data.camera()[:420], (300, 246), interpolation=cv2.INTER_AREA)
    pixels = np.full((760, 760), 0.98, np.float32)
    pixels[40:347, 30:270] = cv2.resize(astronaut, (240, 307), interpolation=cv2.INTER_AREA) / 255
    lay(pixels, np.rot90(camera).astype(np.float32) / 255, (540, 520), degrees=9)
    return read_picture(np.rint(255 * pixels.clip(0, 1)).astype(np.uint8))


@pytest.fixture(scope="module")
def page():
    return page_of_two_prints()


@pytest.fixture(scope="module")
def opened(colorizer, page):
    return colorizer.open(page)


@pytest.fixture(scope="module")
def other():
    """Small weights that color nothing as the shipped ones do, and on another grid."""
    return Colorizer.load(FIXTURES / "sites-v1")


@pytest.fixture(scope="module")
def other_astronaut(other):
    return other.open(data.astronaut())


@pytest.fixture(scope="module")
def finished(astronaut):
    edits = PageEdits(whole=MARKS)
    return saved(astronaut.with_colorings(edits)), ab(astronaut.apply(edits))


def test_dividing_a_pages_edits_changes_no_color(opened):
    whole = Edits(
        pick=2,
        hints=[Hint(*SUIT, GREEN), Hint(*GRASS, "tan"), Hint(*GLASS, "#fff8d0")],
        strokes=[Stroke([(200, 330), (520, 480)], "peru"), Stroke([(205, 332)], "erase", 8)],
        links=[Link((60, 60), (560, 560))],
    )
    divided = saved(opened.divided(PageEdits(whole=whole)))
    assert [len(each.hints) for each in divided.all_edits] == [1, 1, 1]
    assert [len(each.strokes) for each in divided.all_edits] == [0, 2, 1]
    assert [len(each.links) for each in divided.all_edits] == [1, 0, 0]
    assert distance(ab(opened.apply(divided)), ab(opened.apply(whole))).mean() < 0.02
    assert opened.divided(divided) == divided


def test_each_print_has_its_own_pick_in_place_and_cut_out(colorizer, page, opened):
    edits = opened.divided(PageEdits())
    first, second = edits.prints
    own = replace(first.edits, pick=4, hints=[Hint(60, 230, GREEN)])
    edits = replace(edits, prints=[replace(first, edits=own), second])
    on_page = ab(opened.apply(edits))
    assert np.array_equal(on_page[350:], ab(opened.result(0))[350:])
    cut = colorizer.open_prints(page, edits)[0]()
    assert np.array_equal(cut.apply(edits), cut.apply(own))
    assert distance(on_page[40:347, 30:270], ab(cut.apply(edits))).mean() < 0.3


def test_edits_follow_their_corners_if_a_print_is_found_otherwise(opened):
    hint = Hint(*SUIT, GREEN)
    # As if another release had found the print six pixels further right, and upside down.
    corners = [(275.5, 346.5), (35.5, 346.5), (35.5, 39.5), (275.5, 39.5)]
    own = Edits(hints=[Hint(275 - SUIT[0], 346 - SUIT[1], GREEN)])
    stored = PageEdits(prints=[PrintEdits(own, corners=corners, number=2)])
    assert distance(ab(opened.apply(stored)), ab(opened.result(0, hints=[hint]))).mean() < 0.01


def test_taking_a_page_as_it_is_and_back_loses_nothing(colorizer, page, opened):
    edits = load_edits(FIXTURES / "edits-v3.json").page(1)
    as_is = edits.with_options(as_is=True)
    as_is = saved(colorizer.open_page(page, as_is).with_colorings(as_is))
    assert as_is.whole.hints == (Hint(*SUIT, GREEN),)
    back = opened.divided(as_is.with_options(as_is=False))
    assert replace(back, prints=edits.prints) == edits
    for found, stored in zip(back.prints, edits.prints, strict=True):
        np.testing.assert_allclose(found.corners, stored.corners, atol=0.1)
        assert replace(found, corners=stored.corners) == stored


def test_hints_are_given_on_the_page_or_refused(opened):
    edits = opened.with_hints(PageEdits(), [Hint(*SUIT, GREEN)], on_page=True)
    assert edits.whole.hints == (Hint(*SUIT, GREEN),)
    with pytest.raises(InputError, match="lies on none of the prints"):
        opened.with_hints(PageEdits(), [Hint(*GLASS, GREEN)], on_page=True)


def test_a_stored_coloring_is_small_and_changes_nothing_under_its_own_weights(astronaut, finished):
    edits, picture = finished
    assert len(json.dumps(page_to_document(edits))) < 100_000
    assert np.array_equal(ab(astronaut.apply(edits)), picture)
    assert astronaut.with_colorings(edits) == edits


def test_other_weights_give_the_stored_picture(other_astronaut, finished):
    edits, picture = finished
    assert distance(ab(other_astronaut.apply(MARKS)), picture).mean() > 5
    assert distance(ab(other_astronaut.apply(edits)), picture).mean() < 1
    another_pick = other_astronaut.apply_to_picks(edits, [1])[0]
    assert np.array_equal(another_pick, other_astronaut.apply(replace(MARKS, pick=1)))


def test_it_can_be_edited_further_and_saved_again(astronaut, other_astronaut):
    edits = saved(other_astronaut.with_colorings(PageEdits(whole=MARKS)))
    before = ab(astronaut.apply(edits))
    assert distance(before, ab(other_astronaut.apply(MARKS))).mean() < 1
    more = astronaut.with_hints(edits, [Hint(200, 40, "#b06030")])
    after = ab(astronaut.apply(more))
    assert distance(after, before)[35, 225] > 8 and np.median(distance(after, before)) < 1
    again = saved(astronaut.with_colorings(more))
    assert again.whole.coloring.sample == edits.whole.coloring.sample
    assert distance(ab(astronaut.apply(again)), after).mean() < 0.5


@pytest.mark.parametrize("hints", [[], [Hint(200, 40, GREEN)], [Hint(150, 330, "navy")]])
def test_a_removed_moved_or_recolored_hint_leaves_no_stain(other_astronaut, finished, hints):
    edits, picture = finished
    changed = replace(edits, whole=replace(edits.whole, hints=hints))
    assert picture[350, 130, 0] < -10 < ab(other_astronaut.apply(changed))[350, 130, 0]


def test_an_older_file_takes_its_coloring_from_its_result(astronaut, other_astronaut, finished):
    result, picture = astronaut.apply(MARKS).encode("jpg"), finished[1]
    edits = saved(other_astronaut.with_colorings_of(PageEdits(whole=MARKS), result))
    assert distance(ab(other_astronaut.apply(edits)), picture).mean() < 1
    assert astronaut.with_colorings_of(PageEdits(whole=MARKS), result) == finished[0]


def test_the_stored_file_of_version_3_gives_its_picture_under_any_weights(other, page, opened):
    edits = load_edits(FIXTURES / "edits-v3.json").page(1)
    picture = rgb_to_lab(cv2.imread(FIXTURES / "edits-v3-result.webp")[..., ::-1])[..., 1:]
    on_prints = np.abs(picture).max(-1) > 1
    for photo in (opened, other.open(page)):
        colors = rgb_to_lab(photo.apply(edits).preview(len(picture)))[..., 1:]
        assert distance(colors, picture)[on_prints].mean() < 1
    cut = other.open_prints(page, edits)[0]()
    whole = ab(opened.apply(edits))[40:347, 30:270]
    assert distance(ab(cut.apply(edits)), whole).mean() < 1
