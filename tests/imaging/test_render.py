import numpy as np
import pytest
import tensorflow as tf
from hypothesis import given
from hypothesis import strategies as st
from skimage.color import lab2rgb, rgb2lab

from tfgcrf.imaging import render as rendering
from tfgcrf.imaging.lab_ops import colorize_pixels
from tfgcrf.imaging.render import Colors, fit_to_edges, no_overlay, render


def flat(a, b):
    return Colors(tf.constant([[[0, 0, a, b]]], tf.float32), no_overlay())


def lightness_of(gray):
    return rgb2lab(np.stack([gray] * 3, -1))[..., 0]


@given(st.floats(-150, 150), st.floats(-150, 150))
def test_any_color_keeps_the_lightness_and_its_hue(a, b):
    gray = np.linspace(0, 1, 256, dtype=np.float32)
    lab = rgb2lab(colorize_pixels(gray, tf.fill([256], a), tf.fill([256], b)).numpy())
    np.testing.assert_allclose(lab[:, 0], lightness_of(gray), atol=0.02)
    asked, shown = complex(a, b), lab[:, 1] + 1j * lab[:, 2]
    assert np.all(np.abs(shown) <= abs(asked) + 0.05)
    assert np.all(np.abs(np.angle(shown * asked.conjugate()))[np.abs(shown) > 3] < 0.02)


def test_a_color_inside_srgb_is_exact_and_one_outside_is_as_vivid_as_can_be():
    gray = np.full((1, 1), 33000, np.uint16)
    inside = render(gray, flat(20, -30), depth=16) / 65535
    np.testing.assert_allclose(rgb2lab(inside)[0, 0, 1:], (20, -30), atol=0.05)
    outside = rgb2lab(render(gray, flat(0, -120), depth=16) / 65535)[0, 0]
    chromas = np.linspace(0, 120, 1201)
    wanted = np.stack([outside[0] + 0 * chromas, 0 * chromas, -chromas], -1)
    fits = np.abs(rgb2lab(lab2rgb(wanted)) - wanted).max(-1) < 0.01
    assert -outside[2] == pytest.approx(chromas[fits].max(), abs=1)


@pytest.mark.parametrize("depth", [8, 16])
def test_no_color_gives_back_every_gray(depth):
    values = np.arange(2**depth).reshape(16, -1)
    rgb = render((values * (65535 // (2**depth - 1))).astype(np.uint16), flat(0, 0), depth)
    np.testing.assert_array_equal(rgb, np.stack([values] * 3, -1))


def test_bands_leave_no_seams(monkeypatch):
    rng = np.random.default_rng(0)
    gray = rng.integers(65535, size=(50, 70), dtype=np.uint16)
    colors = Colors(*(tf.constant(rng.random(s, np.float32)) for s in ((5, 7, 4), (20, 30, 3))))
    colors = colors._replace(fit=40 * colors.fit)
    whole = render(gray, colors)
    monkeypatch.setattr(rendering, "_BAND_PIXELS", 3 * 70)
    assert np.abs(render(gray, colors).astype(int) - whole).max() <= 1


def test_a_color_edge_follows_the_photos_edge():
    right = np.broadcast_to(np.arange(320) >= 170, (20, 320))  # in the middle of a field pixel
    gray = np.where(right, 0.75, 0.35).astype(np.float32)
    guide = tf.image.resize(gray[..., None], (1, 16), method="area")
    field = tf.image.resize(np.stack([25.0 * right, 0 * gray], -1), (1, 16), method="area")
    codes = (gray * 65535).astype(np.uint16)
    a = rgb2lab(render(codes, Colors(fit_to_edges(guide, field), no_overlay())))[0, :, 1]
    assert a[170] - a[169] > 20
    assert np.abs(a - 25 * right[0]).max() < 3
