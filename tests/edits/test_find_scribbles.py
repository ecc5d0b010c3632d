import io

import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps
from skimage import data

from tfgcrf.colorizer.observations.scribbles import find_scribbles
from tfgcrf.imaging.color import lightness_to_gray, rgb_to_lab

PHOTO = Image.fromarray(data.camera())
GRAY = np.array(PHOTO.convert("RGB"))
SEPIA = np.array(ImageOps.colorize(PHOTO, "#1c1006", "#fff4dc", mid="#9c7a50"))
STROKES = {
    (70, 130, 220): [(330, 40), (480, 90)],
    (60, 150, 40): [(380, 400), (490, 470)],
    (200, 30, 30): [(60, 250), (110, 380)],
}


def coverage(ends):
    """Of an antialiased stroke 11 pixels wide, in 0..1."""
    fine = cv2.line(np.zeros((2048, 2048), np.uint8), *(4 * np.array(ends)).tolist(), 255, 44)
    return cv2.resize(fine, (512, 512), interpolation=cv2.INTER_AREA) / 255


def painted(copy, strokes=STROKES):
    for color, ends in strokes.items():
        share = coverage(ends)[..., None]
        copy = np.rint(copy * (1 - share) + share * color).astype(np.uint8)
    return copy


def as_jpeg(rgb, quality):
    file = io.BytesIO()
    Image.fromarray(rgb).save(file, "JPEG", quality=quality)
    return np.array(Image.open(file))


def find(copy, photo=GRAY):
    rgba = np.array(Image.fromarray(copy).convert("RGBA"))
    return find_scribbles(rgba, lightness_to_gray(rgb_to_lab(photo)[..., 0]))


def assert_strokes_found(found, tolerance, strokes=STROKES):
    mask, ab = found
    elsewhere = mask.copy()
    for color, ends in strokes.items():
        share = coverage(ends)
        near = cv2.dilate(share, np.ones((5, 5))) > 0
        elsewhere &= ~near
        assert mask[share == 1].mean() > 0.7
        error = np.linalg.norm(ab[mask & near] - rgb_to_lab(np.uint8(color))[1:], axis=1)
        assert error.mean() < tolerance
    assert elsewhere.sum() <= 0.01 * mask.sum()


@pytest.mark.parametrize(
    ("base", "photo"), [(GRAY, GRAY), (SEPIA, SEPIA), (SEPIA, GRAY)], ids=["gray", "sepia", "toned"]
)
def test_paint_on_a_copy(base, photo):
    assert_strokes_found(find(painted(base), photo), tolerance=1)
    assert_strokes_found(find(as_jpeg(painted(base), 75), photo), tolerance=7)


@pytest.mark.parametrize("base", [GRAY, SEPIA], ids=["gray", "sepia"])
@pytest.mark.parametrize("quality", [30, 75, 95])
def test_tone_and_jpeg_noise_are_not_strokes(base, quality):
    assert not find(as_jpeg(base, quality), base)[0].any()


def test_a_scanners_color_noise_is_not_strokes():
    noise = np.random.default_rng(0).normal(0, 4, SEPIA.shape)
    noisy = np.clip(SEPIA + noise, 0, 255).astype(np.uint8)
    assert not find(as_jpeg(noisy, 85), SEPIA)[0].any()


@pytest.mark.parametrize("base", [GRAY, SEPIA], ids=["gray", "sepia"])
def test_white_and_gray_paint_keep_gray(base):
    strokes = {(255, 255, 255): [(60, 250), (110, 380)], (90, 90, 90): [(330, 40), (480, 90)]}
    assert_strokes_found(find(painted(base, strokes), base), 1, strokes)


@pytest.mark.parametrize("opacity", [255, 100])
def test_a_transparent_layer(opacity):
    layer = np.zeros((512, 512, 4), np.uint8)
    layer[..., :3] = (255, 0, 255)  # what lies under full transparency does not count
    for color, ends in STROKES.items():
        share = coverage(ends)
        layer[share > 0, :3] = color
        layer[..., 3] |= np.rint(opacity * share).astype(np.uint8)
    assert_strokes_found(find(layer), tolerance=0.01)


def test_a_copy_with_a_transparent_border_is_no_layer():
    alpha = np.pad(np.full((492, 492), 255, np.uint8), 10)
    assert_strokes_found(find(np.dstack([painted(GRAY), alpha])), tolerance=1)


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (3, 2)])
@pytest.mark.parametrize("alpha", [0, 255])
def test_tiny_pictures(shape, alpha):
    rgba = np.full((*shape, 4), (128, 128, 128, alpha), np.uint8)
    mask, ab = find_scribbles(rgba, np.full(shape, 128 / 255))
    assert mask.shape == shape and ab.shape == (*shape, 2) and not mask.any()


@pytest.mark.parametrize("name", ["baby", "hair", "yellow"])
def test_levins_examples(data_folder, name):
    gray, marked = (
        np.array(Image.open(data_folder / "scribbles" / f"{name}_{kind}.png").convert("RGB"))
        for kind in ("gray", "marked")
    )
    mask, _ = find(marked, gray)
    assert mask[np.ptp(marked, axis=-1) > 2].mean() > 0.93
    assert not mask[(marked == gray).all(-1)].any()
