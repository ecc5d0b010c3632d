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
        tab.page.get_by_label(setting).check()
        tab.settle()
    changed, saved = tab.picture(), tab.download("Save edits").path()
    assert np.corrcoef(changed.mean(2).ravel(), np.rot90(faded_negative, -1).ravel())[0, 1] < -0.9
    assert load_edits(saved).scan == ScanSettings(rotate=90, negative=True, restore=True)

    for _ in range(3):
        tab.press("Control+z")
    assert np.array_equal(tab.picture(), upright)
    expect(tab.page.get_by_label("Negative")).not_to_be_checked()
    tab.drop("saved.json", saved.read_bytes())
    tab.page.reload()
    assert difference(tab.picture(), changed) == 0


def test_each_print_of_a_page_is_edited_by_itself(tab, cat):
    page = np.full((900, 700), 250, np.uint8)
    page[60:360, 100:551] = Image.open(cat)
    page[450:834, 150:534] = Image.fromarray(data.camera()).resize((384, 384))
    tab.drop("page.png", png_of(page))
    tab.button("Print 1").click()
    assert tab.picture().shape[:2] == pytest.approx((300, 451), abs=12)
    tab.type_color(BLUE)
    tab.click(*BROW)
    assert tab.download().suggested_filename == "page-print1-color.png"

    prints = tab.page.get_by_label("Print on the page")
    prints.select_option("Print 2")
    edits = tab.edits()
    assert edits["scan"]["print_number"] == 2 and edits["hints"] == []
    prints.select_option("Print 1")
    assert tab.hints() == [(*BROW, BLUE)]
