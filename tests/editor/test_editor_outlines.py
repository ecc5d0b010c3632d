"""Coloring one thing at a time, in real Chromium with the real segmenter."""

import threading

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from skimage import data

from tests.editor.tab import (
    BLUE,
    BROW,
    CHEEK,
    EYE,
    GREEN,
    SLOW_MS,
    SQUARE,
    area,
    difference,
    moved,
    png_of,
)
from tests.outlines.test_lending import in_a_blue_suit
from tfgcrf.colorizer.edits import load_edits
from tfgcrf.editor.regions import combine
from tfgcrf.outlines.finder import OutlineFinder


def inside(outline, place):
    """Whether `combine` leaves a hint at `place` where it is."""
    return combine([], outline, "new", (451, 300), place)[1] == place


@pytest.fixture
def gate(monkeypatch):
    """No outlines are ready until this is set."""
    gate, prepare, ready = threading.Event(), OutlineFinder.prepare, OutlineFinder.ready
    monkeypatch.setattr(OutlineFinder, "prepare", lambda *args: gate.wait() and prepare(*args))
    monkeypatch.setattr(
        OutlineFinder, "ready", property(lambda finder: gate.is_set() and ready.fget(finder))
    )
    yield gate
    gate.set()


def test_a_click_does_not_wait_for_outlines_and_is_fitted_later(gate, tab):
    untouched = tab.picture()
    tab.type_color(BLUE)
    tab.click(*EYE)
    assert tab.shows(EYE, BLUE) and tab.page.locator("#outlines-preparing").is_visible()
    gate.set()
    tab.wait_for_outlines()
    assert inside(tab.edits()["hints"][0]["within"], EYE)
    assert moved(tab, untouched, EYE) and not moved(tab, untouched, CHEEK)
    tab.press("Control+z")
    assert np.array_equal(tab.picture(), untouched)


def test_an_early_click_gets_its_outline_before_the_next_photo(gate, new_tab, serve, folder):
    tab = new_tab(serve(folder))
    tab.color(EYE, BLUE)
    tab.press("PageDown")
    expect(tab.page.locator("#working")).to_have_text("Finding outlines…")
    gate.set()
    tab.wait_for_photo("2.png")
    [hint] = load_edits(folder / "1-edits.json").page(1).whole.hints
    assert inside(hint.within.polygons, EYE)


def test_an_early_click_gets_its_outline_before_a_download(gate, tab):
    tab.color(EYE, BLUE)
    spread = tab.picture()
    with tab.page.expect_download(timeout=SLOW_MS) as download:
        tab.press("d")
        expect(tab.page.locator("#working")).to_have_text("Finding outlines…")
        gate.set()
    downloaded = Image.open(download.value.path())
    tab.wait_for_outlines()
    assert difference(downloaded, tab.picture()) < min(2, difference(downloaded, spread))


def test_an_early_click_gets_its_outline_though_the_tab_is_closed(gate, new_tab, serve, folder):
    url = serve(folder)
    tab = new_tab(url)
    tab.settle()
    with tab.page.expect_response("**/api/save?*"):
        tab.color(EYE, BLUE)
    tab.page.close()
    gate.set()
    new_tab(url).export()
    [hint] = load_edits(folder / "1-edits.json").page(1).whole.hints
    assert inside(hint.within.polygons, EYE)


def test_the_outline_shows_on_hover_and_steps_by_key_and_button(tab):
    tab.wait_for_outlines()
    tab.page.mouse.move(*tab.on_screen(*EYE))
    expect(tab.page.locator("#marks")).to_have_class("outlining")
    tab.click(*EYE)

    def step(action):
        with tab.page.expect_response("**/api/preview?*side=640*"):
            action()
        outline = tab.edits()["hints"][0].get("within")
        return area(outline) if outline else np.inf

    assert step(tab.button("Everything like it").click) == np.inf
    largest = step(tab.button("Smaller").click)
    assert step(tab.button("Smaller").click) < largest < np.inf
    assert step(lambda: tab.press("t")) == largest
    assert step(tab.button("Larger").click) == np.inf
    assert step(lambda: tab.press("t")) < largest


def test_the_lasso_draws_adds_and_subtracts_and_strength_fades_it(tab):
    untouched, before = tab.picture(), tab.ab_at(80, 190)
    tab.type_color(GREEN)
    tab.press("o")
    tab.drag(*SQUARE)
    assert tab.shows((80, 190), GREEN) and not moved(tab, untouched, (170, 220))
    for key, corners in [
        ("Shift", [(200, 30), (260, 30), (260, 70), (200, 70)]),
        ("Alt", [(110, 220), (180, 220), (180, 290), (110, 290)]),
    ]:
        tab.page.keyboard.down(key)
        tab.drag(*corners)
        tab.page.keyboard.up(key)
    [hint] = tab.edits()["hints"]
    assert inside(hint["within"], (hint["x"], hint["y"]))
    assert moved(tab, untouched, BROW) and not moved(tab, untouched, (140, 250))

    full = tab.ab_at(80, 190)
    tab.page.get_by_role("slider", name="Strength").fill("0.5")
    assert tab.ab_at(80, 190) == pytest.approx((before + full) / 2, abs=3)


def test_the_brush_can_paint_only_where_it_touches(tab):
    untouched = tab.picture()
    tab.type_color(GREEN)
    tab.press("b")
    tab.page.get_by_label("only where the brush touches").check()
    tab.drag((60, 220), (140, 220))
    assert moved(tab, untouched, CHEEK) and not moved(tab, untouched, (100, 237))


def test_match_copies_a_color_one_way(tab):
    tab.wait_for_outlines()
    tab.type_color(GREEN)
    tab.press("o")
    tab.drag(*SQUARE)
    good = tab.ab_at(80, 190)
    tab.press("l")
    tab.drag((80, 190), (320, 130))
    assert tab.ab_at(80, 190) == pytest.approx(good, abs=1)
    copied = tab.ab_at(320, 130)
    assert copied @ good > 0.95 * np.linalg.norm(copied) * np.linalg.norm(good)
    assert tab.edits()["links"] == []
    tab.button("Smaller").click()
    expect(tab.page.get_by_text("No smaller thing was found here")).to_be_visible()


def test_a_persons_colors_go_to_the_one_who_is_clicked_in_one_step_of_undo(new_tab, editor_url):
    tab, suit = new_tab(editor_url), (160, 300)
    tab.drop("astronaut.png", png_of(data.astronaut()[..., 1]))
    untouched = tab.picture()
    tab.drop("blue.png", png_of(in_a_blue_suit()), on="#person")
    expect(tab.page.get_by_text("Click the person")).to_be_visible()
    tab.click(*suit)
    expect(tab.page.locator("#message")).to_contain_text("of their things", timeout=SLOW_MS)
    assert tab.ab_at(*suit)[1] < -15
    assert all("within" in hint for hint in tab.edits()["hints"])
    tab.press("Control+z")
    assert difference(tab.picture(), untouched) < 0.1
