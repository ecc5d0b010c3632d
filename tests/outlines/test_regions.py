import cv2
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from skimage.measure import points_in_poly

from tfgcrf.outlines.regions import Region, tidied
from tfgcrf.outlines.view import Box

SCAN = Box(0, 0, 5120, 2560)


def disc(row, column, radius, side=256):
    rows, columns = np.mgrid[:side, :side]
    return 3 * (radius - np.hypot(rows - row, columns - column)).astype(np.float32)


def test_rings_lie_where_the_logits_change_sign():
    (ring,) = Region(SCAN, disc(100, 60, 30)).rings()
    cells = (np.array(ring) + 0.5) / (20, 10) - 0.5
    np.testing.assert_allclose(np.linalg.norm(cells - (60, 100), axis=1), 30, atol=0.1)
    assert len(ring) < 80


def test_a_thing_at_the_border_runs_up_to_it():
    (ring,) = Region(SCAN, np.ones((256, 256), np.float32)).rings()
    assert points_in_poly([(0, 0), (5119, 0), (0, 2559), (5119, 2559)], ring).all()
    assert np.min(ring) == -0.5


def test_specks_and_pinholes_go_and_large_pieces_and_holes_stay():
    logits = np.max([disc(100, 80, 60), disc(200, 200, 30), disc(20, 200, 4)], 0)
    logits = np.min([logits, -disc(100, 60, 15), -disc(100, 110, 2)], 0)
    inside = tidied(logits, 60, 80) > 0
    assert inside[200, 200] and inside[100, 110]
    assert not inside[20, 200] and not inside[100, 60]
    assert tidied(logits, 250, 10) is None


def test_overlap_holds_across_grids():
    whole = Region(Box(0, 0, 1024, 1024), disc(63.5, 63.5, 8))
    close = Region(Box(192, 192, 128, 128), disc(31.5, 31.5, 8, side=64))  # half the radius
    assert whole.overlap(close) == close.overlap(whole) == pytest.approx(0.25, abs=0.02)


@given(st.integers(0, 999), st.integers(0, 5119), st.integers(0, 2559), st.sampled_from([2, 5, 12]))
@example(998, 1, 0, 2)  # the clicked piece is a speck in the corner
def test_any_mask_gives_few_points_that_hold_the_click(seed, x, y, blur):
    noise = np.random.default_rng(seed).standard_normal((256, 256), np.float32)
    logits = cv2.GaussianBlur(noise, (0, 0), blur)
    cell = SCAN.cell_of(x, y, 256)
    logits *= 4 / logits.std() * np.sign(logits[cell])
    if (tidy := tidied(logits, *cell)) is None:
        return
    rings = Region(SCAN, tidy).rings_around(x, y)
    assert sum(map(len, rings)) <= 520
    assert sum(points_in_poly([(x, y)], ring)[0] for ring in rings) % 2 == 1
