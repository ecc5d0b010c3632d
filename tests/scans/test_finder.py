import cv2
import numpy as np
import pytest

from benchmarks.scanned_pages import GROUNDS, LAYOUTS, lay, random_page
from tfgcrf.imaging.reading import read_picture
from tfgcrf.scans.finder import find_prints


def page_of(level, *placements, shape=(900, 700)):
    page = np.full(shape, level, np.float32)
    true = [lay(page, (gray / 65535).astype(np.float32), *where) for gray, *where in placements]
    return np.rint(255 * page.clip(0, 1)).astype(np.uint16) * 257, true


def assert_found(page, true, pixels):
    found = find_prints(page)
    assert len(found) == len(true)
    assert (
        max(np.abs(a.corners - b.corners).max() for a, b in zip(found, true, strict=True)) <= pixels
    )


@pytest.mark.parametrize("level", [1.0, 0.5, 0.0])
@pytest.mark.parametrize("degrees", [-15, -2, 0, 0.6, 7, 15])
def test_a_print_is_found_to_the_pixel(photos, level, degrees):
    page, true = page_of(level, (photos["coffee"], (380, 300), degrees))
    assert_found(page, true, 1 if degrees else 0)


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_prints_are_found_among_shadows_noise_and_dust(request, photos, ground, layout):
    if (ground, layout) == ("gray", "corner"):
        reason = "a known limit: mid-gray prints about 1 mm apart, with shadows, on a gray ground"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    rng = np.random.default_rng([len(ground), LAYOUTS.index(layout), ord(ground[0])])
    page, true = random_page(list(photos.values()), ground, layout, rng)
    assert_found(page, true, 0.02 * len(page))  # white paper on a white lid may go unseen


@pytest.mark.parametrize(("gap", "border"), [(2, 0), (0, 10)])
def test_prints_of_one_size_in_a_row_are_parted(photos, gap, border):
    pair = [
        np.pad(photos[name][:190, :280], border, constant_values=61000)
        for name in ("cat", "coffee")
    ]
    step = pair[0].shape[1] + gap
    assert_found(*page_of(0.03, (pair[0], (190, 300)), (pair[1], (190 + step, 300))), pixels=2)


def test_a_print_over_the_pages_edge_is_found(photos):
    assert_found(*page_of(0.98, (photos["cat"], (140, 400), 10)), pixels=8)


def test_a_print_whose_sky_is_as_white_as_the_lid_is_one_print(photos):
    blown = np.where((photos["camera"] > 185 * 257), 65535, photos["camera"])
    (found,) = find_prints(page_of(1.0, (blown, (350, 400), 5))[0])
    assert abs(found.size[0] - blown.shape[1]) <= 2 and found.size[1] > 0.8 * len(blown)


def test_a_caption_is_no_print(photos):
    page, true = page_of(0.1, (photos["cat"], (350, 250)), (photos["coffee"], (350, 650), 4))
    ink = cv2.putText(np.zeros(page.shape, np.uint8), "Summer 1931", (220, 420), 0, 1.2, 255, 2)
    assert_found(np.maximum(page, ink * np.uint16(200)), true, 1)


@pytest.mark.parametrize("bed, padding", [(0.6, 255), (0.1, 255), (0.9, 0), (0.94, 255)])
@pytest.mark.parametrize(
    "margins", [((0, 300), (0, 170)), ((0, 250), (0, 0)), ((0, 40), (0, 50)), ((90, 90), (90, 90))]
)
def test_a_bed_that_was_padded_is_no_print(photos, bed, padding, margins):
    page, true = page_of(bed, (photos["cat"], (250, 200)), (photos["coffee"], (420, 620), 5))
    padded = np.pad(page, margins, constant_values=257 * padding)
    moved = np.column_stack([np.eye(2), (margins[1][0], margins[0][0])])
    assert_found(padded, [each.on_page(moved) for each in true], 1.5)


def test_a_lone_print_is_cut_from_a_bed_but_not_from_its_mount(photos):
    page, true = page_of(0.6, (photos["cat"], (250, 200)))
    assert_found(np.pad(page, (0, 300), constant_values=65535), true, 0)
    card = np.pad(photos["cat"], 90, constant_values=50000)
    assert_found(*page_of(0.0, (card, (350, 400))), pixels=0)


def test_the_prints_on_an_albums_tilted_leaf_are_found(photos):
    leaf, true = page_of(0.1, (photos["cat"], (250, 200)), (photos["coffee"], (420, 620), 5))
    page, (laid,) = page_of(0.95, (leaf, (500, 600), -4), shape=(1200, 1000))
    assert_found(page, [each.on_page(laid.inverse) for each in true], 2)


@pytest.mark.parametrize("level", [1.0, 0.85, 0.5, 0.05])
@pytest.mark.parametrize("size, degrees", [((180, 260), 0), ((280, 200), 8), ((220, 220), 0)])
def test_oval_and_round_prints_are_found(photos, level, size, degrees):
    inside = cv2.ellipse(np.zeros(size[::-1]), ((np.array(size) - 1) / 2, size, 0), 1, -1)
    ovals = [
        np.where(inside, cv2.resize(photos[name], size), 65535 * level)
        for name in ("astronaut", "cat", "coffee")
    ]
    places = (190, 200), (510, 210), (350, 620)
    placements = [(oval, place, degrees) for oval, place in zip(ovals, places, strict=True)]
    assert_found(*page_of(level, *placements), pixels=4)


def test_a_sky_a_backdrop_and_a_border_are_one_photo(photos):
    sky = np.pad(photos["coffee"], [(300, 0), (0, 0)], constant_values=65535)
    oval = cv2.ellipse(np.zeros((307, 240), np.uint8), (120, 153), (110, 150), 0, 0, 360, 1, -1)
    backdrop = np.pad(np.where(oval, photos["astronaut"], 65535), 120, constant_values=65535)
    bordered = np.pad(photos["camera"], 18, constant_values=65535)
    assert [find_prints(each) for each in (sky, backdrop, bordered)] == [[], [], []]


@pytest.mark.parametrize("shape", [(1, 1), (2, 900), (48, 48), (60, 5000), (300, 300)])
def test_blank_and_noisy_pictures_have_no_prints(shape):
    noise = np.random.default_rng(0).integers(65536, size=shape, dtype=np.uint16)
    assert find_prints(noise) == find_prints(0 * noise) == find_prints(noise | 65535) == []


def test_real_old_prints_are_not_cut(data_folder):
    paths = sorted((data_folder / "historical").iterdir())
    assert paths and [path.name for path in paths if find_prints(read_picture(path).gray)] == []
