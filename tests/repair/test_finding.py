import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

from recipes.repair.measures import gain, harm, repaired
from tfgcrf.repair import tiles
from tfgcrf.repair.finding import GLANCE_SIDE, find_damage, is_plainly_damaged
from tfgcrf.repair.network import SHIPPED, STRIDE
from tfgcrf.scans.placement import reduced


def clean_print(name):
    photo = getattr(data, name)()
    gray = cv2.cvtColor(photo, cv2.COLOR_RGB2GRAY) if photo.ndim == 3 else photo
    return np.rint(32 + 0.75 * gray).astype(np.uint16) * 257


@given(st.integers(1, 4000), st.integers(1, 4000))
def test_tiles_cover_each_pixel_once_and_lie_on_the_networks_grid(height, width):
    count, sizes = np.zeros((height, width), np.uint8), set()
    for tile in tiles.tiles(count.shape):
        count[tile.window][tile.inside] += 1
        assert (count[tile.own] == 1).all()
        assert all(span.start % STRIDE == 0 for span in tile.window)
        sizes.add(tuple(-(-side // STRIDE) for side in count[tile.window].shape))
    assert (count == 1).all()
    assert len(sizes) == 1


def test_cracks_come_off(portrait, cracked):
    assert gain(portrait, cracked, repaired(cracked)) > 3


def test_cracks_come_off_a_fine_scan_where_they_are_wide_and_soft(portrait, cracked):
    clean, worn = (cv2.resize(each[192:, 150:], None, fx=5, fy=5) for each in (portrait, cracked))
    assert gain(clean, worn, repaired(worn)) > 6


def test_tiles_leave_no_seams(cracked, monkeypatch):
    in_two = find_damage(cracked) > 127
    monkeypatch.setattr(tiles, "_LONGEST", 128)
    assert ((find_damage(cracked) > 127) != in_two).sum() < 0.01 * in_two.sum()


# Whiskers, glints and straws are still taken for scratches; these limits keep that from growing.
@pytest.mark.parametrize(
    ("name", "most_harm"),
    [("camera", 0.1), ("page", 0.1), ("chelsea", 0.3), ("coffee", 0.8), ("grass", 1.8)],
)
def test_a_clean_photo_changes_little_and_gets_no_note(name, most_harm):
    clean = clean_print(name)
    assert harm(clean, repaired(clean)) < most_harm
    assert not is_plainly_damaged(reduced(clean, GLANCE_SIDE))


def test_grain_and_a_halftone_screen_are_not_damage(portrait):
    y, x = np.mgrid[:512, :512]
    grain = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 30, x.shape), (0, 0), 0.8)
    for pattern in (grain, 25 * np.cos(x + y) * np.cos(x - y)):
        gray = (portrait + 257 * pattern).clip(0, 65535).astype(np.uint16)
        assert (find_damage(gray) > 127).mean() < 0.005


@pytest.mark.parametrize("shape", [(1, 1), (3, 1301), (17, 5)])
def test_any_size_can_be_repaired(shape):
    gray = np.random.default_rng(0).integers(65536, size=shape, dtype=np.uint16)
    assert repaired(gray).shape == shape


def test_the_weights_are_small():
    assert 0 < sum(path.stat().st_size for path in SHIPPED.rglob("*.safetensors")) < 8e6
