import dataclasses
import io

import cv2
import numpy as np
import pytest
from PIL import Image
from skimage import data

from tfgcrf.imaging.metadata import Metadata
from tfgcrf.imaging.picture import COLORS_SIDE, IN_COLOR_NOTE
from tfgcrf.imaging.reading import read_picture

TONES = {  # the colors of a print's shadows, middle tones and paper
    "gray": [(0, 0, 0), (128, 128, 128), (255, 255, 255)],
    "sepia": [(40, 20, 10), (160, 110, 60), (250, 235, 200)],
    "cyanotype": [(5, 25, 80), (40, 120, 180), (240, 238, 220)],
    "yellowed": [(70, 65, 50), (160, 150, 100), (240, 220, 140)],
    "selenium": [(35, 15, 35), (135, 115, 125), (245, 240, 225)],
}


def toned(tone):
    curves = np.transpose(TONES[tone])
    return np.dstack([np.interp(data.camera(), (0, 128, 255), curve) for curve in curves])


@pytest.mark.parametrize("tone", TONES)
@pytest.mark.parametrize("ground", [None, 0, 128, 255])
def test_a_toned_and_stained_print_is_not_in_color(tone, ground):
    y, x = np.indices((512, 512))
    stain = np.exp(-((x - 330) ** 2 + (y - 130) ** 2) / 70**2)[..., None]
    pixels = toned(tone) * (1 - stain * (0.02, 0.05, 0.12))
    if ground is not None:
        pixels = np.pad(pixels, ((200, 200), (150, 150), (0, 0)), constant_values=ground)
    picture = read_picture(pixels.astype(np.uint8))
    assert not picture.in_color and not picture.notes


@pytest.mark.parametrize("photo", [data.astronaut, data.coffee, data.rocket])
def test_a_color_photo_gets_a_note(photo):
    picture = read_picture(photo())
    assert picture.in_color and picture.notes == (IN_COLOR_NOTE,)


def test_each_print_of_a_page_is_judged_by_itself():
    page = read_picture(np.hstack([toned("sepia").astype(np.uint8), data.astronaut()]))
    left, right = (page.warped([[1, 0, -x], [0, 1, 0]], (512, 512)) for x in (0, 512))
    assert (page.in_color, left.in_color, right.in_color) == (True, False, True)
    assert (left.notes, right.notes) == ((), (IN_COLOR_NOTE,))


@pytest.mark.parametrize("orientation", [1, 3, 6])
def test_a_large_files_own_colors_lie_where_its_lightness_does(orientation):
    exif, file = Image.Exif(), io.BytesIO()
    exif[0x112] = orientation
    Image.fromarray(data.coffee()).resize((2600, 500)).save(file, "JPEG", exif=exif)
    picture = read_picture(file.getvalue())
    assert max(picture.colors.shape) == COLORS_SIDE
    small = cv2.resize(picture.gray, picture.colors.shape[1::-1], interpolation=cv2.INTER_AREA)
    assert np.abs(read_picture(picture.colors).gray / 257 - small / 257).mean() < 2


def test_real_prints_and_real_color_photos_are_told_apart(data_folder):
    prints, photos = (
        [read_picture(path).in_color for path in (data_folder / folder).iterdir()]
        for folder in ("historical", "photos/val")
    )
    assert prints and not any(prints)
    assert np.mean(photos) > 0.85


@pytest.mark.parametrize("shape", [(5, 7, 4), (3, 40_000, 4)])
def test_a_quarter_turn_is_exact(shape):
    pixels = np.random.default_rng(0).integers(0, 65536, shape, np.uint16)
    picture = dataclasses.replace(read_picture(pixels), metadata=Metadata(dpi=(300, 600)))
    turned = picture.warped([[0, -1, shape[0] - 1], [1, 0, 0]], shape[:2])
    assert np.array_equal(turned.gray, np.rot90(picture.gray, -1))
    assert np.array_equal(turned.alpha, np.rot90(picture.alpha, -1))
    assert turned.metadata.dpi == (600, 300)


def test_a_slanted_cut_has_no_seams():
    y, x = np.indices((300, 2600))
    picture = read_picture((20 * x + 30 * y).astype(np.uint16))
    matrix = cv2.getRotationMatrix2D((1300, 150), 2, 1) - [[0, 0, 100], [0, 0, 100]]
    y, x = np.indices((100, 2400))
    old_x, old_y = np.tensordot(cv2.invertAffineTransform(matrix), [x, y, np.ones_like(x)], 1)
    assert np.abs(picture.warped(matrix, (2400, 100)).gray - (20 * old_x + 30 * old_y)).max() < 5
