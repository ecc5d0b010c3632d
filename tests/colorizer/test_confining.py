"""Edits with an outline, a reach or a strength, and the settings that came with them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy.ndimage import binary_dilation, binary_erosion
from skimage import data
from skimage.color import rgb2lab
from skimage.measure import grid_points_in_poly

from tfgcrf import Hint, InputError, Link, Outline, Stroke
from tfgcrf.colorizer.observations.polygons import coverage

BLUE, GREEN = (100, 130, 180), (110, 150, 110)
SUIT = (150, 330)
ON_THE_SUIT = [(110, 290), (200, 290), (200, 335), (120, 345), (110, 400), (70, 400), (80, 320)]


def ab(result):
    return rgb2lab(np.asarray(result))[..., 1:]


def ab_of(rgb):
    return rgb2lab(np.array([[rgb]], np.uint8))[0, 0, 1:]


def gap(u, v):
    return np.linalg.norm(u - v, axis=-1)


def mask_of(ring, shape=(512, 512)):
    return grid_points_in_poly(shape, np.array(ring)[:, ::-1])


def changed(before, after):
    return (np.asarray(before) != np.asarray(after)).any(-1)


def circle(x, y, radius):
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    return np.stack([x + radius * np.cos(angles), y + radius * np.sin(angles)], -1).tolist()


@pytest.mark.parametrize("pick", [0, 3])
def test_one_hint_fills_its_outline_and_changes_nothing_else(astronaut, pick):
    inside = mask_of(ON_THE_SUIT)
    after = astronaut.result(pick, hints=[Hint(*SUIT, BLUE, within=Outline([ON_THE_SUIT]))])
    assert not changed(astronaut.result(pick), after)[~binary_dilation(inside, iterations=3)].any()
    core = binary_erosion(inside, iterations=3) & (rgb2lab(np.asarray(after))[..., 0] > 15)
    assert np.percentile(gap(ab(after)[core], ab_of(BLUE)), 90) < 0.5 * gap(ab_of(BLUE), 0)


def test_folds_inside_an_outline_hold_less_color_than_lit_cloth(astronaut):
    hint = Hint(*SUIT, GREEN, within=Outline([ON_THE_SUIT]))
    lab = rgb2lab(np.asarray(astronaut.result(0, hints=[hint])))
    cloth = lab[binary_erosion(mask_of(ON_THE_SUIT), iterations=3)]
    chroma, lightness = gap(cloth[:, 1:], 0), cloth[:, 0]
    folds, lit = (lightness > 20) & (lightness < 35), (lightness > 50) & (lightness < 65)
    assert chroma[folds].mean() < 0.9 * chroma[lit].mean()


def test_a_second_hint_in_one_outline_gives_it_a_second_color(astronaut):
    outline = Outline([ON_THE_SUIT])
    hints = [Hint(185, 305, BLUE, within=outline), Hint(90, 380, GREEN, within=outline)]
    field = ab(astronaut.result(0, hints=hints))
    assert gap(field[305, 185], ab_of(BLUE)) < 4 and gap(field[380, 90], ab_of(GREEN)) < 4


def test_a_small_outline_stays_when_the_thing_around_it_is_colored_later(astronaut):
    small = Hint(160, 310, BLUE, radius=1, within=Outline([circle(160, 310, 4)]))
    large = Hint(100, 350, GREEN, within=Outline([ON_THE_SUIT]))
    alone, both = (ab(astronaut.result(0, hints=hints)) for hints in ([small], [small, large]))
    assert gap(alone[310, 160], ab_of(BLUE)) < 4
    assert gap(alone, both)[308:313, 158:163].max() < 1
    assert gap(both[350, 100], ab_of(GREEN)) < 4


@pytest.mark.parametrize("second", [(256, 256, 96), (253, 256, 100), (256, 256, 104)])
def test_a_second_outline_of_one_thing_leaves_no_fringe_of_the_first(colorizer, second):
    photo = colorizer.open(np.full((512, 512), 140, np.uint8), as_is=True)
    first = Hint(256, 256, "red", within=Outline([circle(256, 256, 100)]))
    at_rim = Hint(second[0] - second[2] + 2, 256, BLUE, within=Outline([circle(*second)]))
    colors = ab(photo.result(0, saturation=0, hints=[first, at_rim]))
    assert colors[..., 0].max() < ab_of(BLUE)[0] + 3
    assert gap(colors[mask_of(circle(256, 256, 98))], ab_of(BLUE)).max() < 3


def test_a_collar_that_a_second_outline_leaves_out_keeps_the_first_color(colorizer):
    photo = colorizer.open(np.full((512, 512), 140, np.uint8), as_is=True)
    hints = [
        Hint(256, 300, color, within=Outline([[(100, top), (400, top), (400, 400), (100, 400)]]))
        for color, top in ((GREEN, 100), (BLUE, 120))
    ]
    colors = ab(photo.result(0, hints=hints))
    assert gap(colors[104:117, 110:390], ab_of(GREEN)).max() < 3


def test_a_preview_that_is_redrawn_in_part_is_the_whole_one(astronaut):
    things = [(150, 330, 70), (200, 300, 40), (420, 90, 30), (160, 335, 20)]
    marks = [
        Hint(x, y, color, within=Outline([circle(x, y, radius)]), strength=strength)
        for (x, y, radius), color, strength in zip(
            things, ["red", BLUE, GREEN, "gold"], [1, 0.6, 1, 1], strict=True
        )
    ]
    reaching, plain = Hint(300, 400, BLUE, reach=40), Hint(60, 60, GREEN)
    # Marks come, change places and go, and a plain one changes what lies under them all.
    for hints in (
        [],
        marks[:1],
        marks,
        [marks[1], marks[0]],
        marks[:2],
        [*marks[:2], reaching],
        [*marks[:2], plain],
        [plain],
    ):
        result = astronaut.result(0, hints=hints)
        preview = result.preview(512)
        assert np.abs(preview.astype(int) - np.asarray(result)).max() <= 1
        preview[:] = 0  # which must not reach the next one


def test_a_hole_in_an_outline_keeps_its_color(astronaut):
    ring = Outline([circle(150, 330, 40), circle(150, 330, 15)])
    moved = changed(
        astronaut.result(0), astronaut.result(0, hints=[Hint(178, 330, BLUE, within=ring)])
    )
    assert moved[330, 178] and not moved[mask_of(circle(150, 330, 12))].any()


def test_a_rough_outline_has_no_halo_on_a_large_scan(colorizer):
    y, x = np.ogrid[:3000, :4000]
    distance = np.hypot(x - 2000, y - 1500)
    gray = np.where(distance < 300, 100, 170).astype(np.uint8)
    photo = colorizer.open(gray)
    # Off by up to a working pixel, which is five of the scan's.
    hint = Hint(2000, 1500, BLUE, within=Outline([circle(2003, 1498, 301)]))
    window = np.s_[1150:1850, 1650:2350]
    color = gap(ab(np.asarray(photo.result(0, saturation=0, hints=[hint]))[window]), 0)
    assert color[distance[window] > 301].max() < 1.5
    assert color[distance[window] < 299].min() > 0.8 * gap(ab_of(BLUE), 0)


@pytest.mark.parametrize("reach", [3, 12, 60])
def test_nothing_changes_past_the_reach(astronaut, reach):
    y, x = np.mgrid[:512, :512]
    before = astronaut.result(0)
    hinted = astronaut.result(0, hints=[Hint(*SUIT, BLUE, reach=reach)])
    moved, distance = changed(before, hinted), np.hypot(x - SUIT[0], y - SUIT[1])
    assert reach / 2 <= distance[moved].max() <= reach
    assert gap(ab(hinted)[SUIT[::-1]], ab_of(BLUE)) < 3
    stroked = astronaut.result(0, strokes=[Stroke([(100, 320), (180, 320)], BLUE, reach=reach)])
    from_line = np.hypot(np.maximum(np.abs(x - 140) - 40, 0), y - 320)
    assert reach / 2 <= from_line[changed(before, stroked)].max() <= reach


@pytest.mark.parametrize("limit", [{}, {"reach": 20}, {"within": Outline([ON_THE_SUIT])}])
def test_strength_runs_from_the_color_that_was_there_to_the_one_given(astronaut, limit):
    none, half, full = (
        astronaut.result(0, hints=[Hint(*SUIT, BLUE, strength=strength, **limit)])
        for strength in (0, 0.5, 1)
    )
    assert not changed(astronaut.result(0), none).any()
    none, half, full = (ab(result)[327:334, 147:154].mean((0, 1)) for result in (none, half, full))
    assert gap(half, (none + full) / 2) < 0.1 * gap(none, full)


def test_within_a_reach_the_color_stops_at_an_edge(colorizer):
    gray = np.where(np.arange(400) < 200, 90, 190).astype(np.uint8)[None].repeat(400, 0)
    hint = Hint(194, 200, GREEN, 2, reach=14)
    a = ab(colorizer.open(gray).result(0, saturation=0, hints=[hint]))[200, :, 0]
    assert a[188] < 0.6 * ab_of(GREEN)[0] and abs(a[203]) < 2


@pytest.mark.parametrize("limit", [{"reach": 6}, {"within": Outline([circle(*SUIT, 60)])}])
def test_the_eraser_removes_a_confined_stroke_that_lies_under_it(astronaut, limit):
    path, plain = [SUIT, (160, 350)], astronaut.result(0)
    stroke, eraser = Stroke(path, BLUE, 6, **limit), Stroke(path, "erase", 6)
    assert changed(plain, astronaut.result(0, strokes=[eraser, stroke])).any()
    assert not changed(plain, astronaut.result(0, strokes=[stroke, eraser])).any()


def test_an_outlined_color_travels_through_a_link(astronaut):
    hint = Hint(*SUIT, GREEN, within=Outline([circle(*SUIT, 40)]))
    field = ab(astronaut.result(0, hints=[hint], links=[Link(SUIT, (330, 60))]))
    assert gap(field[58:63, 328:333].mean((0, 1)), ab_of(GREEN)) < 2


def test_outlines_that_would_take_too_long_are_refused(astronaut):
    zigzag = Outline([[(i / 100, i % 2 * 511) for i in range(50_000)]])
    with pytest.raises(InputError, match="too intricate"):
        astronaut.result(0, hints=[Hint(*SUIT, BLUE, within=zigzag)])
    wide = [Hint(*SUIT, BLUE, within=Outline([circle(*SUIT, 600 + i)])) for i in range(101)]
    with pytest.raises(InputError, match="cover the photo 100 times"):
        astronaut.result(0, hints=wide)


def test_an_outline_off_the_photo_gets_a_note(astronaut):
    result = astronaut.result(0, hints=[Hint(*SUIT, BLUE, within=Outline([circle(900, 900, 9)]))])
    assert "covers none of the photo" in result.notes[0]
    assert not changed(astronaut.result(0), result).any()


def test_the_color_that_a_note_offers_fits(astronaut):
    (note,) = astronaut.result(0, hints=[Hint(*SUIT, "#0000ff")]).notes
    assert astronaut.result(0, hints=[Hint(*SUIT, note[-7:])]).notes == ()
    offered = ab_of(tuple(bytes.fromhex(note[-6:])))
    assert np.angle(complex(*offered) / complex(*ab_of((0, 0, 255)))) == pytest.approx(0, abs=0.05)


def test_warmth_moves_the_models_colors_and_not_the_edits(astronaut):
    cool, warm = (ab(astronaut.result(0, warmth=w, hints=[Hint(*SUIT, BLUE)])) for w in (-1, 1))
    assert np.median((warm - cool)[..., 1]) > 8
    assert gap(warm, cool)[SUIT[::-1]] < 1


def test_a_reference_has_a_strength_and_says_when_it_does_little(astronaut):
    swapped = np.ascontiguousarray(data.astronaut()[..., ::-1])
    none, half, full = (
        astronaut.result(0, reference=swapped, reference_strength=s) for s in (0, 0.5, 1)
    )
    assert not changed(astronaut.result(0), none).any() and full.notes == ()
    assert gap(ab(half), ab(none)).mean() == pytest.approx(gap(ab(full), ab(none)).mean() / 2, 0.2)
    noise = np.random.default_rng(0).integers(256, size=(24, 24, 3), dtype=np.uint8)
    (note,) = astronaut.result(0, reference=Image.fromarray(noise).resize((240, 240))).notes
    assert "like" in note


@given(st.lists(st.tuples(st.floats(-5, 25), st.floats(-5, 25)), min_size=3, max_size=12))
def test_polygons_are_filled_by_the_even_odd_rule(ring):
    # Off the lattice of samples, on which either answer is right.
    ring = np.array(ring) + np.array([0.0123, 0.0371])
    samples = grid_points_in_poly((60, 60), 3 * ring[:, ::-1] - 0.5)
    expected = samples.reshape(20, 3, 20, 3).mean((1, 3))
    np.testing.assert_allclose(coverage([ring], (20, 20)), expected, atol=0.005)
