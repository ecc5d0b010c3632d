import cv2
import numpy as np
import pytest

from tfgcrf.scans.placement import Placement
from tfgcrf.scans.tones import retoned


def codes(levels):
    return np.rint(65535 * np.clip(levels, 0, 1)).astype(np.uint16)


def restored(levels, prints=()):
    return retoned(codes(levels), list(prints), negative=False, restore=True) / 65535


@pytest.fixture
def fresh(photos):
    return photos["astronaut"] / 65535


def test_without_either_option_nothing_changes(photos):
    assert retoned(photos["cat"], [], negative=False, restore=False) is photos["cat"]


def test_a_faded_print_gets_its_contrast_back_unclipped(fresh):
    result = restored(0.4 + 0.4 * fresh)
    assert np.abs(result - fresh).mean() < 0.04
    assert result.min() > 0 and result.max() < 1


def test_a_fresh_print_is_left_nearly_alone(fresh):
    assert np.abs(restored(fresh) - fresh).mean() < 0.01


@pytest.mark.parametrize("paper", [0.0, 1.0])
def test_the_border_and_dust_are_not_counted(fresh, paper):
    faded = 0.4 + 0.4 * fresh
    framed = np.pad(faded, 25, constant_values=paper)
    framed[60::40, 60::40] = 1 - paper
    assert np.abs(restored(framed)[25:-25, 25:-25] - restored(faded)).mean() < 0.02


def test_a_face_in_a_dark_room_keeps_its_shading(fresh):
    room = np.full((600, 600), 0.12) + np.linspace(0, 0.1, 600)
    room[280:340, 280:330] = 0.25 + 0.35 * fresh[40:100, 85:135]
    face = restored(room)[280:340, 280:330]
    assert face.max() < 0.92 and face.std() > room[280:340, 280:330].std()


def test_uneven_light_is_undone_where_the_paper_shows_it(fresh):
    print_ = np.pad(0.3 + 0.6 * fresh, 14, constant_values=0.9)
    y, x = np.indices(print_.shape) / np.reshape(print_.shape, (2, 1, 1))
    lamp = 1 - 0.25 * x - 0.4 * (y - 0.5) ** 2
    assert np.abs(restored(lamp * print_) - restored(print_)).mean() < 0.025


def test_a_dim_copy_of_a_pale_print_keeps_its_complexions(fresh):
    pale = 0.08 + 0.6 * fresh**0.4
    pale[100:140, 100:140] = skin = 0.5
    result = restored(pale)
    (low, high), (black, white) = (np.percentile(p, [0.5, 99.5]) for p in (pale, result))
    face = result[110:130, 110:130].mean()
    assert white - black > 1.3 * (high - low) and face < skin + 0.06
    assert -0.1 < (face - black) / (white - black) - (skin - low) / (high - low) <= 0


def test_grain_is_not_lifted(fresh):
    faded = 0.4 + 0.35 * cv2.GaussianBlur(fresh, (0, 0), 1)
    faded[:90] = 0.6
    grain = np.random.default_rng(0).normal(0, 0.01, faded.shape)
    result = restored(faded + grain)
    assert result[100:].std() > 2 * faded[100:].std()
    assert result[:70].std() < 1.25 * grain.std()


def test_each_print_has_its_own_curve_and_the_ground_none(fresh):
    page = np.full((340, 560), 0.5)
    page[10:317, 10:250], page[10:317, 300:540] = 0.5 + 0.4 * fresh, 0.2 + 0.5 * fresh
    prints = [Placement.from_box(0, np.array([x, 10, x + 240, 317]) - 0.5) for x in (10, 300)]
    result = restored(page, prints)
    assert np.abs(result[10:317, 10:250] - result[10:317, 300:540]).mean() < 0.01
    assert np.allclose(result[:, 250:300], 0.5, atol=1e-4)


@pytest.mark.parametrize("restore", [False, True])
def test_a_thin_negative_in_a_black_holder_is_inverted_and_leveled(fresh, restore):
    negative = np.pad(0.85 - 0.3 * fresh, 20)
    result = retoned(codes(negative), [], negative=True, restore=restore)[20:-20, 20:-20] / 65535
    assert np.abs(result - fresh).mean() < 0.05


@pytest.mark.parametrize("light, base", [(1.0, 0.6), (0.9, 0.75)])
@pytest.mark.parametrize("holder", [0.0, 1.0])
@pytest.mark.parametrize("turns", [0, 1])
def test_sprocket_holes_do_not_set_a_negatives_levels(fresh, light, base, holder, turns):
    frame = base - 0.35 * fresh
    film = np.pad(frame, [(70, 70), (20, 20)], constant_values=base)
    for left in range(8, film.shape[1] - 20, 40):
        film[25:55, left : left + 20] = film[-55:-25, left : left + 20] = light
    film[8:18, 100:160] = 0.1  # its maker's name
    film = np.pad(film, [(30, 30), (0, 0)], constant_values=holder * light)
    film += np.random.default_rng(0).normal(0, 0.002, film.shape)
    whole = retoned(codes(np.rot90(film, turns)), [], negative=True, restore=False)
    cropped = retoned(codes(frame), [], negative=True, restore=False)
    assert np.abs(np.rot90(whole, -turns)[100:-100, 20:-20] / 257 - cropped / 257).mean() < 4


@pytest.mark.parametrize("shape", [(1, 1), (1, 700), (3, 2), (80, 80)])
@pytest.mark.parametrize("level", [0.0, 0.4, 1.0])
def test_a_blank_picture_stays_blank(shape, level):
    blank = np.full(shape, level)
    assert np.allclose(restored(blank), level, atol=1e-3)
    assert np.ptp(retoned(codes(blank), [], negative=True, restore=True)) == 0
