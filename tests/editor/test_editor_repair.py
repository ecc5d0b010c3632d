"""Repair's switch, its view and its brushes, in real Chromium with the shipped network."""

import cv2
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from skimage import data

from tests.editor.tab import png_of
from tfgcrf.colorizer.edits import load_edits

pytestmark = pytest.mark.usefixtures("offline")
CRACK = [(12, 140), (30, 150), (45, 147), (60, 162), (78, 160), (92, 176)]  # over the black coat
ON_CRACK, FURTHER, BLOT = CRACK[1], CRACK[4], (205, 25)


@pytest.fixture
def damaged(tmp_path):
    gray = cv2.resize(data.camera(), (256, 256), interpolation=cv2.INTER_AREA)
    cv2.polylines(gray, [np.array(CRACK)], False, 250, 1, cv2.LINE_AA)
    cv2.circle(gray, BLOT, 4, 20, -1)
    (tmp_path / "a.png").write_bytes(png_of(gray))
    return tmp_path


def lightness(tab, place):
    return tab.picture()[place[1], place[0]].mean()


def test_repair_is_shown_corrected_undone_and_saved(new_tab, serve, damaged):
    tab = new_tab(serve(damaged))
    tab.settle()
    tab.press("Escape")
    assert lightness(tab, ON_CRACK) > 200
    expect(tab.button("Put back")).to_be_disabled()
    tab.page.get_by_label("Repair", exact=True).check()
    assert lightness(tab, ON_CRACK) < 100 and lightness(tab, FURTHER) < 100
    tab.page.get_by_label("Show what was found").check()
    expect(tab.page.locator("#repaired")).to_have_attribute("aria-busy", "false")
    found = tab.canvas("#repaired")[..., 3] > 0
    assert found[ON_CRACK[::-1]] and found.mean() < 0.1

    tab.button("Zoom in").click()
    tab.button("Zoom out").click()
    tab.button("Zoom out").click()
    zoom = tab.page.locator("#zoom").inner_text()
    tab.button("Put back").click()
    tab.drag(CRACK[0], *CRACK[1:3])
    assert lightness(tab, ON_CRACK) > 200 and lightness(tab, FURTHER) < 100
    assert tab.page.locator("#zoom").inner_text() == zoom
    preview = tab.picture()
    tab.press("Control+z")
    assert lightness(tab, ON_CRACK) < 100
    tab.press("Control+y")
    tab.wait_until_saved()
    tab.page.reload()
    assert np.array_equal(tab.picture(), preview)

    tab.page.get_by_role("slider", name="Amount").fill("0")
    assert lightness(tab, FURTHER) > 200
    downloaded = Image.open(tab.download().path())
    tab.wait_until_saved()
    saved = load_edits(damaged / "a-edits.json").page(1)
    assert saved.scan.repair and saved.repair.amount == 0
    assert [stroke.heals for stroke in saved.repair.strokes] == [False]
    assert np.abs(np.array(downloaded, int) - tab.picture()).mean() < 2


def test_quick_strokes_heal_only_their_spots_on_a_turned_photo(new_tab, serve, damaged):
    def turned(x, y):
        return 255 - y, x

    tab = new_tab(serve(damaged))
    tab.settle()
    tab.press("r")
    assert lightness(tab, turned(*BLOT)) < 50
    tab.press("u")
    tab.page.get_by_role("slider", name="Size").fill("7")
    for place in (BLOT, FURTHER):  # the second before the first is applied
        tab.click(*turned(*place))
    assert lightness(tab, turned(*BLOT)) > 170 and lightness(tab, turned(*FURTHER)) < 100
    assert lightness(tab, turned(*ON_CRACK)) > 200
    strokes = tab.edits_file()["pages"][0]["repair"]["strokes"]
    assert [stroke["points"] for stroke in strokes] == [[list(BLOT)], [list(FURTHER)]]
