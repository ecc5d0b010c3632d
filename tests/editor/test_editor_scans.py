"""Turning a scan, negatives, restoring and the prints of a page, in real Chromium."""

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from skimage import data

from tests.editor.tab import BLUE, BROW, GREEN, difference, png_of
from tfgcrf.colorizer.edits import load_edits
from tfgcrf.scans.settings import ScanSettings

pytestmark = pytest.mark.usefixtures("offline")
GRASS = (330, 300)  # on the second print


def test_settings_change_the_photo_move_its_edits_and_are_saved(tab, cat):
    faded_negative = 200 - np.array(Image.open(cat)) // 2
    tab.drop("negative.png", png_of(faded_negative))
    tab.type_color(GREEN)
    tab.click(*BROW)
    upright = tab.picture()
    tab.button("Rotate right").click()
    expect(tab.page.locator("#size")).to_have_text("300 × 451")
    assert tab.hints() == [(299 - BROW[1], BROW[0], GREEN)]
    for setting in ("Negative", "Restore contrast"):
        tab.page.get_by_role("checkbox", name=setting).check()
        tab.settle()
    changed, saved = tab.picture(), tab.download("Save edits").path()
    assert np.corrcoef(changed.mean(2).ravel(), np.rot90(faded_negative, -1).ravel())[0, 1] < -0.9
    assert load_edits(saved).page(1).scan == ScanSettings(rotate=90, negative=True, restore=True)

    for _ in range(3):
        tab.press("Control+z")
    assert np.array_equal(tab.picture(), upright)
    expect(tab.page.get_by_role("checkbox", name="Negative")).not_to_be_checked()
    tab.drop("saved.json", saved.read_bytes())
    tab.page.reload()
    assert difference(tab.picture(), changed) == 0


def test_each_print_of_a_page_is_edited_by_itself(tab, page_png):
    tab.drop("page.png", page_png)
    tab.press("Escape")
    tab.button("Print 1").click()
    assert tab.picture().shape[:2] == pytest.approx((300, 451), abs=12)
    tab.color(BROW, BLUE)
    tab.button("Sample 2").click()
    assert tab.download().suggested_filename == "page-print1-color-2.png"

    tab.choose_print("Print 2")
    tab.color(GRASS, GREEN)
    tab.press("r")
    height = tab.picture().shape[1]
    turned = (height - 1 - GRASS[1], GRASS[0])
    assert tab.shows(turned, GREEN)
    [page] = tab.edits_file()["pages"]
    assert "scan" not in page and all("coloring" in each for each in page["prints"])
    assert [(each.get("pick", 0), each.get("rotate")) for each in page["prints"]] == [
        (2, None),
        (0, 90),
    ]
    assert tab.hints(1) == [(*BROW, BLUE)] and tab.hints(2) == [(*turned, GREEN)]

    tab.choose_print("Whole page")
    tab.press("r")
    assert tab.shows((899 - 450 - GRASS[1], 150 + GRASS[0]), GREEN)
    assert tab.hints(1) == [(*BROW, BLUE)] and tab.hints(2) == [(*turned, GREEN)]


def test_a_wrong_guess_of_prints_is_told_and_undone(tab, page_png):
    on_page = (100 + BROW[0], 60 + BROW[1])
    tab.drop("page.png", page_png)
    expect(tab.message).to_contain_text("taken for a page with 2 prints")
    assert "--" not in tab.message.inner_text()
    tab.choose_print("Print 1")
    tab.color(BROW, GREEN)
    tab.button("Sample 2").click()
    tab.page.get_by_label("Take it as it is").check()
    assert tab.shows(on_page, GREEN) and not tab.button("Print 1").is_visible()
    assert tab.edits_file()["pages"][0]["scan"] == {"as_is": True}
    [(x, y, _)] = tab.hints()
    assert (x, y) == pytest.approx(on_page, abs=3)

    tab.page.get_by_label("Take it as it is").uncheck()
    assert tab.hints(1) == [(*BROW, GREEN)] and tab.edits(1)["pick"] == 2


def test_a_wrong_guess_of_which_way_is_up_is_told_and_undone(tab, colorizer):
    sideways = png_of(np.rot90(data.camera()[::2, ::2]))
    tab.drop("sideways.png", sideways)
    expect(tab.message).to_contain_text("seems to lie turned")
    tab.button("Take it as it is").click()
    tab.settle()
    as_is = colorizer.open(sideways, as_is=True).result(0)
    assert np.array_equal(Image.open(tab.download().path()), as_is)
    assert difference(as_is, colorizer.open(sideways).result(0)) > 0.5
