"""Each tool does what a person expects of it next, in real Chromium."""

import numpy as np
import pytest
from playwright.sync_api import expect
from skimage import data

from tests.editor.tab import BLUE, BROW, CHEEK, EYE, GREEN, SQUARE, area, moved, png_of
from tfgcrf.colorizer.edits import to_hex

NOSE = (262, 245)


@pytest.mark.usefixtures("offline")
def test_the_next_color_is_for_the_next_edit(tab):
    tab.type_color(GREEN)
    tab.click(*BROW, click_count=2)
    tab.type_color(BLUE)
    assert tab.hints() == [(*BROW, GREEN)]

    tab.button("Add").click()
    tab.type_color(BLUE)
    tab.click(*CHEEK)
    assert tab.hints() == [(*BROW, GREEN), (*CHEEK, BLUE)]
    tab.press("Control+z")
    tab.press("Control+y")
    tab.button("Delete").click()  # the bar has followed the redo
    assert tab.hints() == [(*BROW, GREEN)]


@pytest.mark.usefixtures("offline")
def test_adding_to_everything_like_it_only_adds(tab):
    tab.color(BROW, GREEN)
    before = tab.picture()
    expect(tab.button("Subtract")).to_be_disabled()
    tab.button("Add").click()
    tab.press("o")
    tab.drag(*SQUARE)
    assert tab.shows(CHEEK, GREEN) and tab.shows(BROW, GREEN)
    assert not moved(tab, before, (260, 80))


@pytest.mark.usefixtures("offline")
def test_the_eraser_takes_a_spill_out_of_an_outline(tab):
    untouched = tab.picture()
    tab.type_color(GREEN)
    tab.press("o")
    tab.drag(*SQUARE)
    assert moved(tab, untouched, (145, 250))
    tab.press("e")
    tab.page.get_by_role("slider", name="Size").fill("16")
    tab.drag((150, 200), (148, 280))
    assert not moved(tab, untouched, (148, 250)) and tab.shows((80, 190), GREEN)
    tab.press("Control+z")
    assert moved(tab, untouched, (145, 250))


def test_the_brush_keeps_to_its_thing_and_subtract_takes_the_smallest(tab):
    tab.wait_for_outlines()
    untouched = tab.picture()
    tab.type_color(BLUE)
    tab.press("b")
    tab.drag(EYE, (EYE[0] + 12, EYE[1]))
    assert moved(tab, untouched, EYE) and not moved(tab, untouched, CHEEK)
    assert "within" in tab.edits()["strokes"][0]

    tab.press("o")
    tab.drag((1, 1), (449, 1), (449, 298), (1, 298))
    tab.press("h")
    tab.button("Subtract").click()
    for place in (NOSE, BROW, CHEEK, (320, 130), (380, 60), (200, 180)):
        with tab.page.expect_response("**/api/outlines?*") as offers:
            tab.page.mouse.move(*tab.on_screen(*place))
        areas = [area(outline) for outline in offers.value.json()]
        if min(areas) < areas[0]:  # here the likeliest thing is not the smallest
            break
    with tab.page.expect_request("**/api/combine-outlines?*") as combining:
        tab.click(*place)
    assert area(combining.value.post_data_json["drawn"]) == min(areas) < areas[0]
    assert len(tab.edits()["hints"][0]["within"]) > 1


@pytest.mark.usefixtures("offline")
def test_match_gives_a_shadow_the_color_that_a_highlight_washed_out(tab):
    ramp = np.tile(np.linspace(20, 250, 451).astype(np.uint8), (300, 1))
    tab.drop("ramp.png", png_of(ramp))
    tab.press("Escape")
    tab.button("Fair skin").click()
    for place in ((410, 250), (150, 50)):
        tab.click(*place)
    skin_in_shadow = tab.ab_at(150, 50)
    tab.press("Control+z")
    tab.press("l")
    tab.drag((410, 250), (150, 50))
    ratio = complex(*tab.ab_at(150, 50)) / complex(*skin_in_shadow)
    # The highlight's own color would give about half. Match cannot know how light the skin is.
    assert 0.8 < abs(ratio) < 1.6 and abs(np.angle(ratio, deg=True)) < 12


@pytest.mark.usefixtures("offline")
def test_colors_are_typed_by_name_and_a_wrong_ones_error_goes(tab):
    tab.type_color("burgandy")
    expect(tab.message).to_contain_text("did you mean 'burgundy'")
    tab.button("Auburn hair").click()
    expect(tab.message).to_be_hidden()
    expect(tab.page.get_by_label("Hex code")).to_have_value(to_hex("auburn hair"))
    held = []
    tab.page.route("**/api/color?name=light+olive+cloth", lambda route: held.append(route))
    tab.type_color("light olive cloth")
    tab.click(*BROW)  # before the name has been looked up
    held[0].continue_()
    expect(tab.page.locator("#color-name")).to_have_text("Light olive cloth")
    a, b = tab.ab_at(*BROW)
    assert a < 0 < b
    tab.type_color("dark green cloth")
    expect(tab.page.locator("#color-name")).to_have_text("Dark green cloth")
    expect(tab.page.get_by_label("Hex code")).to_have_value(to_hex("dark green cloth"))


@pytest.mark.usefixtures("offline")
def test_a_color_photo_is_offered_as_a_reference_and_the_format_is_remembered(tab):
    tab.drop("color.png", png_of(data.chelsea()))
    tab.button("Use as reference").click()
    assert "reference" in tab.edits() and tab.page.locator("#name").inner_text() == "cat.png"
    tab.page.get_by_label("File format").select_option("WebP")
    tab.page.reload()
    tab.settle()
    assert tab.download().suggested_filename == "cat-color.webp"
