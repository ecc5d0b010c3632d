"""Halftones, inked prints and the backs of prints."""

import cv2
import numpy as np
import pytest

from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.imaging.ink import ink_opacity
from tfgcrf.imaging.lab_ops import colorize_pixels
from tfgcrf.imaging.reading import read_picture
from tfgcrf.notes import Kind
from tfgcrf.scans.backs import is_written_paper
from tfgcrf.scans.halftone import screen_period

BLUE, RED, VIOLET, PENCIL = (30, 50, 160), (190, 30, 40), (110, 50, 150), (150, 150, 150)
NEUTRAL, SEPIA = (1, 1, 1), (1, 0.88, 0.7)


def halftone(gray, period, degrees=45, lines=False):
    """uint8, from a uint16 photo."""
    places = np.dot([1j, 1], np.indices(gray.shape).reshape(2, -1)).reshape(gray.shape)
    phase = places * np.exp(1j * np.radians(degrees)) * 2 * np.pi / period
    wave = np.cos(phase.real) if lines else (np.cos(phase.real) + np.cos(phase.imag)) / 2
    return np.where(gray / 65535 > (1 + wave) / 2, 225, 30).astype(np.uint8)


def written_on(rgb, color, top, width=2):
    rgb = np.ascontiguousarray(rgb, np.uint8)
    font = cv2.FONT_HERSHEY_SIMPLEX
    return cv2.putText(rgb, "May, June 1952", (20, top), font, 0.8, color, width, cv2.LINE_AA)


def inked(gray, tone, color):
    """Writing in the margin, and a rubber stamp on the picture; and where the ink is solid."""
    paper = np.pad(gray / 257, ((8, 45), (8, 8)), constant_values=235)[..., None] * tone
    rgb = cv2.circle(written_on(paper, color, len(paper) - 15), (190, 70), 30, color, 3)
    return rgb, (rgb == color).all(-1)


def back(paper=(235, 225, 200), color=BLUE, width=2, shading=0.0):
    rgb = written_on(written_on(np.full((210, 300, 3), paper), color, 70, width), color, 110, width)
    grain = np.random.default_rng(0).normal(0, 3, (210, 300, 1))
    return (rgb * np.linspace(1, 1 - shading, 300)[:, None] + grain).clip(0, 255).astype(np.uint8)


def distance(one, other):
    return np.linalg.norm(rgb_to_lab(one)[..., 1:] - rgb_to_lab(other)[..., 1:], axis=-1)


def kinds(photo):
    return [note.kind for note in photo.notes]


@pytest.mark.parametrize(
    "period, degrees, lines",
    [(3, 45, False), (4, 0, False), (7.3, 15, False), (20, 45, False), (6, 30, True)],
)
def test_a_screen_of_any_size_is_measured(photos, period, degrees, lines):
    dots = halftone(cv2.resize(photos["astronaut"], (600, 600)), period, degrees, lines)
    assert screen_period(dots * np.uint16(257)) == pytest.approx(period, rel=0.08)


def test_a_halftone_gets_the_colors_of_its_tones_and_keeps_its_dots(colorizer, photos):
    dots = halftone(cv2.resize(photos["astronaut"], None, fx=2, fy=2), 6)
    photo = colorizer.open(dots)
    assert kinds(photo) == [Kind.HALFTONE]
    result = photo.result(0)
    rgb, smooth = np.asarray(result), colorizer.open(cv2.GaussianBlur(dots, (0, 0), 3)).result(0)
    a, b = rgb_to_lab(np.asarray(smooth)).reshape(-1, 3)[:, 1:].T
    on_dots = colorize_pixels(dots.ravel() / np.float32(255), a, b).numpy().reshape(rgb.shape)
    assert distance(rgb, on_dots).mean() < 2
    assert distance(result.preview(100), smooth.preview(100)).mean() < 3
    assert np.abs(read_picture(rgb).gray / 257 - dots).max() < 1.5


@pytest.mark.parametrize("tone", [NEUTRAL, SEPIA])
@pytest.mark.parametrize("color", [BLUE, RED, VIOLET])
def test_ink_is_told_from_the_print_under_it(photos, tone, color):
    rgb, solid = inked(photos["astronaut"], tone, color)
    assert not read_picture(rgb).in_color
    opacity = ink_opacity(rgb)
    near = cv2.dilate(solid.view(np.uint8), np.ones((9, 9), np.uint8)) > 0
    assert opacity[solid].mean() > 240 and not opacity[~near].any()


def test_a_stain_and_a_lone_speck_are_no_ink(photos):
    rgb = (photos["camera"][..., None] / 257 * SEPIA).astype(np.uint8)
    cv2.line(rgb, (20, 20), (120, 30), (190, 160, 90), 3)
    cv2.circle(rgb, (250, 40), 3, (120, 140, 170), -1)
    assert not ink_opacity(rgb).any()


def test_ink_keeps_its_color_on_a_colored_print(colorizer, photos):
    rgb, solid = inked(photos["astronaut"], NEUTRAL, BLUE)
    photo, as_is = colorizer.open(np.rot90(rgb)), colorizer.open(rgb, as_is=True)
    assert kinds(photo) == [Kind.SIDEWAYS, Kind.INK]
    assert set(kinds(as_is)) <= {Kind.DAMAGED}  # in gray alone, the stamp can pass for a scratch
    kept, plain = np.rot90(photo.result(0), -1), np.asarray(as_is.result(0))
    assert distance(kept, rgb)[solid].mean() < 2 and distance(plain, rgb)[solid].mean() > 20
    assert np.median(distance(kept, plain)) < 0.5 and distance(kept, rgb)[~solid].mean() > 5


@pytest.mark.parametrize("turns", [0, 1])
def test_repair_takes_a_crack_and_leaves_the_ink(colorizer, photos, turns):
    rgb, solid = inked(photos["astronaut"], NEUTRAL, BLUE)
    crack = cv2.line(np.zeros(solid.shape, np.uint8), (195, 190), (235, 250), 1, 2) > 0
    rgb[crack] = 250
    plain, repaired = (
        np.rot90(colorizer.open(np.rot90(rgb, turns), repair=repair).result(0), -turns).astype(int)
        for repair in (False, True)
    )
    change = np.abs(repaired - plain).max(-1)
    assert change[solid].max() < 8 and np.median(change[crack]) > 50


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"color": PENCIL, "width": 1},
        {"color": (20, 20, 20), "width": 5},
        {"paper": (175, 140, 100)},
        {"shading": 0.2},
    ],
)
def test_a_back_is_told_in_any_pen_and_light(options):
    assert is_written_paper(read_picture(back(**options)).gray)


def test_a_photo_is_neither_a_back_nor_a_halftone(photos):
    far = np.pad(photos["cat"][::6, ::6], 120, constant_values=60000)  # small, on a white ground
    captioned = written_on(np.dstack([far // 257] * 3), PENCIL, 250)
    for gray in (*photos.values(), read_picture(captioned).gray):
        assert not is_written_paper(gray) and not screen_period(gray)


@pytest.mark.parametrize("is_gray", [False, True])
def test_a_back_looks_as_it_did(colorizer, is_gray):
    rgb = back()[..., [1, 1, 1]] if is_gray else back()
    photo = colorizer.open(rgb)
    assert kinds(photo) == [Kind.WRITTEN_PAPER]
    assert np.abs(np.asarray(photo.result(0), int) - rgb).max() <= 1


def test_each_print_of_a_page_is_treated_as_what_it_is(colorizer, photos):
    page = np.full((640, 720, 3), 5, np.uint8)
    front, solid = inked(photos["astronaut"], SEPIA, BLUE)
    at_front, at_back = np.s_[30:390, 30:286], np.s_[40:250, 360:660]
    page[at_front], page[at_back] = front, back()
    page[330:576, 360:660] = halftone(photos["camera"], 4)[..., None]
    photo = colorizer.open(page)
    assert kinds(photo) == [Kind.PRINTS, Kind.HALFTONE, Kind.INK, Kind.WRITTEN_PAPER]
    change = distance(np.asarray(photo.result(0)), page)
    assert change[at_back][3:-3, 3:-3].max() < 1 and change[at_front][solid].mean() < 2
    assert change[at_front][~solid].mean() > 5
    cut = colorizer.split(page)
    assert [kinds(each) for each in cut] == [[Kind.INK], [Kind.WRITTEN_PAPER], [Kind.HALFTONE]]


def test_real_old_prints_have_no_ink_and_no_screen(data_folder):
    for picture in map(read_picture, (data_folder / "historical").iterdir()):
        assert picture.colors is None or not ink_opacity(picture.colors).any(), picture.path
        assert not screen_period(picture.gray) and not is_written_paper(picture.gray), picture.path
