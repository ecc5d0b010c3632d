import cv2
import numpy as np
import pytest

from tfgcrf.notes import Kind
from tfgcrf.repair import filling, tiles
from tfgcrf.repair.filling import fill
from tfgcrf.repair.mending import Mender
from tfgcrf.repair.settings import RepairStroke

EYE, MOUTH, CHEEK, WALL = (203, 101), (224, 146), (196, 128), (330, 40)  # in `portrait`


def mend(gray, damage, **settings):
    return Mender(gray, lambda _: damage).mend(**settings)


def spot(place, axes, shape=(512, 512)):
    return cv2.ellipse(np.zeros(shape, np.uint8), place, axes, 0, 0, 360, 1, -1) > 0


def flaked(gray, holes):
    """The picture with bare paper in the holes, and its true damage map."""
    return np.where(holes, 63000, gray).astype(np.uint16), 255 * holes.astype(np.uint8)


def test_only_holes_change_and_what_they_held_has_no_effect(portrait, cracks):
    deep = portrait + np.random.default_rng(0).integers(257, size=portrait.shape, dtype=np.uint16)
    holes = cracks | spot((100, 400), (40, 30))
    filled = fill(deep, holes)
    assert np.array_equal(filled[~holes], deep[~holes])
    assert np.array_equal(filled, fill(flaked(deep, holes)[0], holes))
    assert len(np.unique(filled[holes])) > 1000


def test_it_fills_closer_to_the_truth_than_teleas_method(portrait, cracks):
    holes = cv2.dilate(cracks.astype(np.uint8), np.ones((3, 3), np.uint8))
    telea = 257.0 * cv2.inpaint((portrait // 257).astype(np.uint8), holes, 3, cv2.INPAINT_TELEA)
    ours = fill(portrait, holes > 0).astype(float)
    assert np.square(ours - portrait).sum() < 0.85 * np.square(telea - portrait).sum()


@pytest.mark.parametrize("axes", [(90, 2), (90, 6), (45, 30)])
@pytest.mark.parametrize("coarseness", [0.4, 1.2])
def test_the_fill_has_the_grain_of_its_surroundings(axes, coarseness):
    noise = cv2.GaussianBlur(np.random.default_rng(0).normal(size=(200, 240)), (0, 0), coarseness)
    shade = np.linspace(90, 150, 240)
    gray = (257 * (shade + 6 * noise / noise.std())).astype(np.uint16)
    holes = spot((120, 100), axes, gray.shape)
    grain = (fill(gray, holes) / 257 - shade)[holes]
    assert 0.7 * 6 < grain.std() < 1.3 * 6
    assert abs(grain.mean()) < 3


@pytest.mark.parametrize(("place", "axes"), [(EYE, (16, 11)), (MOUTH, (26, 13))])
def test_a_lost_eye_or_mouth_is_left_with_a_note(portrait, place, axes):
    worn, damage = flaked(portrait, spot(place, axes) | spot(WALL, (9, 9)))
    mended = mend(worn, damage)
    assert mended.gray[place[::-1]] == worn[place[::-1]]
    assert abs(int(mended.gray[WALL[::-1]]) - int(portrait[WALL[::-1]])) < 257 * 20
    [note] = mended.notes
    assert note.kind == Kind.LOST_FEATURE
    assert np.hypot(*np.subtract(note.place, place)) < 10

    healed = mend(worn, damage, strokes=[RepairStroke([place], 40)])
    assert healed.gray[place[::-1]] < 55000
    assert not healed.notes


def test_a_thin_crack_through_an_eye_is_mended_but_a_glint_stays(portrait):
    holes = spot(EYE, (1, 60)) | spot(CHEEK, (3, 3))
    worn, damage = flaked(portrait, holes)
    glint = spot((246, 103), (2, 2))
    mended = mend(worn, damage | 255 * glint.astype(np.uint8))
    assert (mended.gray[holes] < 60000).all()
    assert np.array_equal(mended.gray[glint], worn[glint])
    assert not mended.notes


def test_the_amount_and_the_strokes_decide_what_is_filled(portrait):
    places = [(60, 450), (160, 450), (260, 450)]
    worn, _ = flaked(portrait, np.any([spot(place, (4, 4)) for place in places], 0))
    damage = sum(v * spot(p, (4, 4)) for v, p in zip((250, 60, 0), places, strict=True))

    def changed(**settings):
        mended = mend(worn, damage.astype(np.uint8), **settings).gray
        return [bool(mended[y, x] != worn[y, x]) for x, y in places]

    assert changed(amount=0) == [False, False, False]
    assert changed() == [True, False, False]
    assert changed(amount=1) == [True, True, False]
    strokes = [RepairStroke(places[1:], 6), RepairStroke(places[:2], 6, heals=False)]
    assert changed(strokes=strokes) == [False, False, True]


def test_a_further_stroke_fills_only_its_tiles_and_gives_the_same(portrait, cracks, monkeypatch):
    monkeypatch.setattr(tiles, "_LONGEST", 128)
    worn, damage = flaked(portrait, cracks | spot((100, 400), (30, 20)))
    mender, filled = Mender(worn, lambda _: damage), []
    mender.mend()
    strokes = [RepairStroke([(490, 20)], 5), RepairStroke([(90, 400)], 4, heals=False)]
    afresh = mend(worn, damage, strokes=strokes).gray

    def counted(network, features, chosen):
        filled.extend(chosen)
        return tiles.through(network, features, chosen)

    monkeypatch.setattr(filling, "through", counted)
    mender.mend(strokes=strokes[:1])
    assert 1 <= len(filled) <= 4  # those around the stroke
    assert np.array_equal(mender.mend(strokes=strokes).gray, afresh)


def test_with_over_a_fifth_marked_only_the_sure_is_repaired(portrait):
    damage = np.zeros(portrait.shape, np.uint8)
    damage[::4] = 180
    sure = spot(WALL, (5, 5))
    damage[sure] = 255
    mended = mend(portrait, damage)
    assert [note.kind for note in mended.notes] == [Kind.MUCH_DAMAGE]
    assert np.array_equal(mended.gray[~sure], portrait[~sure])
    assert (mended.gray != portrait).any()


def test_a_picture_that_is_all_hole_stays(portrait):
    assert np.array_equal(fill(portrait, np.ones(portrait.shape, bool)), portrait)
