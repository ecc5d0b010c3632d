"""The page by keyboard alone, by touch, in small windows, and as axe-core sees it."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from skimage import data

from tests.editor.tab import BROW, CHEEK, GREEN, png_of

pytestmark = pytest.mark.usefixtures("offline")
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
FOCUSED = "() => document.activeElement.id || document.activeElement.ariaLabel"


def tab_to(tab, name):
    for _ in range(70):
        tab.press("Tab")
        if tab.page.evaluate(FOCUSED) == name:
            return
    pytest.fail(f"Tab never reaches {name}")


def test_the_whole_job_is_done_by_keyboard(new_tab, editor_url, cat):
    tab = new_tab(editor_url)
    tab.page.on("filechooser", lambda chooser: chooser.set_files(cat))
    tab.button("Choose photos").wait_for()
    tab_to(tab, "choose")
    tab.press("Enter")
    tab.settle()

    tab_to(tab, "hex")
    tab.page.keyboard.type("olivx")
    tab.press("Backspace")
    tab.page.keyboard.type("e")
    tab.press("Tab")
    assert tab.page.evaluate(FOCUSED) == "gray"
    tab_to(tab, "stage")  # which goes once around the page, so nothing traps the focus
    for key in ("Shift+ArrowLeft", "Enter"):
        tab.press(key)
    [(x, y, color)] = tab.hints()
    assert x < 215 and abs(y - 150) <= 1 and color == "#808000"

    tab_to(tab, "Blue eyes")
    lasso = "Enter Shift+ArrowUp Shift+ArrowRight Shift+ArrowDown Enter"
    for key in f"ArrowRight Space o Shift+ArrowUp {lasso}".split():
        tab.press(key)
    expect(tab.page.locator("#color-name")).to_have_text("Gray eyes")
    tab.settle()
    for key in ("b", "Enter", "Shift+ArrowRight", "Enter", "v", "j", "ArrowDown", "."):
        tab.press(key)
    edits = tab.edits()
    assert edits["hints"][0]["y"] == y + 1 and len(edits["hints"][1]["within"][0]) == 4
    assert len(edits["strokes"][0]["points"]) == 2
    with tab.page.expect_download() as download:
        tab.press("d")
    assert download.value.suggested_filename == "cat-color-1.png"


@pytest.mark.parametrize("profile", [PHONE])
def test_a_phone_taps_pinches_and_paints(tab):
    fingers = tab.page.context.new_cdp_session(tab.page)

    def touch(*steps):
        for index, places in enumerate([*steps, []]):
            kind = "touchEnd" if not places else "touchMove" if index else "touchStart"
            points = [{"x": x, "y": y, "id": i} for i, (x, y) in enumerate(places)]
            fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    tab.button("Dismiss").tap()
    tab.type_color(GREEN)
    tab.page.touchscreen.tap(*tab.on_screen(*BROW))
    assert tab.shows(BROW, GREEN)
    tab.button("Brush").tap()
    touch(*([tab.on_screen(x, 220)] for x in (60, 100, 140)))
    assert tab.shows(CHEEK, GREEN)

    width = tab.page.locator("#frame").bounding_box()["width"]
    x, y = tab.on_screen(225, 150)
    touch(*([(x - half, y), (x + half, y)] for half in (30, 45, 60)))
    assert tab.page.locator("#frame").bounding_box()["width"] == pytest.approx(2 * width, rel=0.05)
    edits = tab.edits()
    assert (len(edits["hints"]), len(edits["strokes"])) == (1, 1)
    for name in ("Save edits", "Undo", "Download"):  # the first has scrolled the page down
        expect(tab.button(name)).to_be_in_viewport(ratio=1)


def test_the_page_fits_each_window_and_passes_axe(new_tab, editor_url, cat):
    def check():
        results = Axe().run(tab.page)
        assert results.violations_count == 0, results.generate_report()

    tab = new_tab(editor_url)
    tab.button("Choose photos").wait_for()
    check()
    tab.drop_all({"a long name " * 9 + ".png": cat.read_bytes(), "b.png": png_of(data.text())})
    tab.click(*CHEEK)
    controls = tab.page.locator(":is(button, input, select):visible:not(#samples *, #film *)")
    for width, height in [(1024, 600), (768, 1024), (390, 844)]:
        tab.page.set_viewport_size({"width": width, "height": height})
        boxes = controls.evaluate_all("all => all.map((each) => each.getBoundingClientRect())")
        assert min(box["left"] for box in boxes) >= 0
        assert max(box["right"] for box in boxes) <= width
        stage = tab.page.locator("#stage").bounding_box()
        assert np.min([stage["width"], stage["height"]]) > 300
        assert tab.page.evaluate("document.documentElement.scrollWidth") == width
        if width != 768:
            check()
    tab.press("?")
    expect(tab.page.get_by_role("dialog")).to_contain_text("Eyedropper")
    check()
