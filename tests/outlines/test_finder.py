from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import cv2
import numpy as np
import pytest
from skimage import data
from skimage.measure import points_in_poly

from tfgcrf import Hint, Stroke
from tfgcrf.outlines.finder import OutlineFinder

# Places in scikit-image's astronaut.
EYES, LOWER_LIP, TEETH = [(203, 101), (246, 103)], (222, 153), (224, 145)
CHEEK, CHIN, HAIR, SUIT, SLEEVE = (200, 125), (221, 168), (230, 35), (160, 300), (50, 400)
NO_RESPONSE = partial(np.zeros, (2, 8, 8), np.float32)


def holds(rings, place):
    return sum(points_in_poly([place], ring)[0] for ring in rings) % 2 == 1


def extent(rings):
    return np.ptp(np.concatenate(rings), axis=0)


@pytest.fixture(scope="module")
def astronaut(colorizer):
    return colorizer.open(data.astronaut())


@pytest.mark.parametrize("eye", EYES)
def test_an_eye_gives_its_iris_and_then_more(astronaut, eye):
    iris, *larger = (outline.polygons for outline in astronaut.outlines(*eye))
    assert (extent(iris) >= 5).all() and (extent(iris) <= 13).all()
    assert any(holds(rings, CHEEK) for rings in larger)


def test_a_lip_gives_the_lips_without_teeth_or_chin(astronaut):
    lips = astronaut.outlines(*LOWER_LIP)[0].polygons
    assert 35 <= extent(lips)[0] <= 55
    assert not any(holds(lips, place) for place in (TEETH, CHIN, CHEEK))


@pytest.mark.parametrize(
    ("click", "inside", "outside"),
    [(CHEEK, CHIN, SUIT), (HAIR, (170, 80), CHEEK), (SUIT, SLEEVE, CHEEK)],
)
def test_the_first_outline_is_one_thing(astronaut, click, inside, outside):
    first = astronaut.outlines(*click)[0].polygons
    assert holds(first, inside) and not holds(first, outside)


def test_every_place_gets_outlines_that_hold_it_in_any_thread(astronaut):
    places = [(0, 0), (511, 511), *np.random.default_rng(0).integers(512, size=(10, 2)).tolist()]
    with ThreadPoolExecutor(3) as pool:
        offered = list(pool.map(lambda place: astronaut.outlines(*place), places))
    for place, outlines in zip(places, offered, strict=True):
        assert 1 <= len(outlines) <= 4
        assert all(holds(outline.polygons, place) for outline in outlines)
    assert offered[3] == astronaut.outlines(*places[3])


def test_small_things_on_a_large_page_after_an_interruption():
    page = np.full((3648, 5472), 235, np.uint8)
    portrait = cv2.cvtColor(data.astronaut(), cv2.COLOR_RGB2GRAY)
    page[200:1736, 300:1836] = cv2.resize(portrait, None, fx=3, fy=3)
    page[1900:3436, 2500:4036] = cv2.resize(data.camera(), None, fx=3, fy=3)
    cv2.circle(page, (4700, 800), 40, 60, -1, cv2.LINE_AA)
    finder = OutlineFinder(page.astype(np.uint16) * 257)

    def give_up():
        raise InterruptedError

    with pytest.raises(InterruptedError):
        finder.prepare(give_up)
    assert not finder.ready
    pauses = []
    finder.prepare(lambda: pauses.append(1))
    assert finder.ready and len(pauses) > 50

    # A cell of SAM's masks is 21 pixels wide here.
    (ring,) = finder.at(4690, 805, NO_RESPONSE)[0]
    np.testing.assert_allclose(np.linalg.norm(np.array(ring) - (4700, 800), axis=1), 40, atol=3)
    iris = finder.at(300 + 3 * EYES[1][0], 200 + 3 * EYES[1][1], NO_RESPONSE)[0]
    assert (extent(iris) <= 3 * 13).all()


@pytest.fixture(scope="module")
def old_print(colorizer, data_folder):
    return cache(lambda name: colorizer.open(data_folder / "historical" / f"{name}.jpg"))


def test_the_eyes_of_an_old_print(old_print):
    photo = old_print("1925Girl")
    for eye in [(287, 247), (352, 246)]:
        iris = photo.outlines(*eye)[0].polygons
        assert holds(iris, eye) and (extent(iris) >= 8).all() and (extent(iris) <= 20).all()


def test_a_gloved_hand_is_offered_though_the_segmenter_doubts_it(old_print):
    photo = old_print("1908FamilyPhoto")
    hand, sleeve = (615, 243), (560, 240)
    assert any(not holds(outline.polygons, sleeve) for outline in photo.outlines(*hand))


@pytest.mark.parametrize(
    ("name", "click", "same_cloth", "others"),
    [
        pytest.param("1925Girl", (307, 484), (540, 655), [(455, 520), (320, 280)], id="skirt"),
        pytest.param(
            "1908FamilyPhoto", (520, 227), (574, 343), [(410, 250), (535, 110)], id="suit"
        ),
        pytest.param(
            "1895BikeMaidens", (85, 335), (100, 600), [(140, 275), (330, 190)], id="dress"
        ),
        pytest.param(
            "EasterNyc1911", (192, 664), (160, 830), [(225, 185), (420, 490)], id="buttons"
        ),
    ],
)
def test_the_first_outline_is_a_whole_garment_without_its_wearer_or_neighbor(
    old_print, name, click, same_cloth, others
):
    first = old_print(name).outlines(*click)[0].polygons
    assert holds(first, same_cloth)
    assert not any(holds(first, place) for place in others)


def test_a_mark_within_a_thing_takes_the_first_outline(astronaut):
    suit, color = (150, 330), "dark green cloth"
    outline = astronaut.outlines(*suit)[0]
    hinted = astronaut.result(0, hints=[Hint(*suit, color, within="thing")])
    assert np.array_equal(hinted, astronaut.result(0, hints=[Hint(*suit, color, within=outline)]))
    assert not np.array_equal(hinted, astronaut.result(0, hints=[Hint(*suit, color)]))
    path = [(-20, 330), suit, (160, 340)]  # it begins off the photo
    stroked = [
        astronaut.result(0, strokes=[Stroke(path, color, within=w)]) for w in ("thing", outline)
    ]
    assert np.array_equal(*stroked)
