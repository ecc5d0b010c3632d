"""The editor in real Chromium, against the real server and the shipped model, offline."""

import io
import json
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image, ImageColor
from playwright.sync_api import expect
from skimage import data

from tests.editor.tab import BLUE, BROW, CHEEK, GREEN, difference, png_of
from tfgcrf.colorizer.edits import Hint, load_edits
from tfgcrf.editor import session
from tfgcrf.editor.album import named_album
from tfgcrf.editor.listening import serving_in_background
from tfgcrf.editor.server import create_app
from tfgcrf.imaging.color import rgb_to_lab

pytestmark = pytest.mark.usefixtures("offline")


def test_hints_are_placed_moved_recolored_deleted_and_undone(tab):
    untouched = tab.picture()
    tab.type_color(GREEN[1:].upper())
    tab.click(*BROW)
    assert tab.shows(BROW, GREEN)
    tab.type_color(BLUE)  # for the next hint, not the last
    assert tab.hints() == [(*BROW, GREEN)]

    tab.drag(BROW, CHEEK)
    tab.page.get_by_label("Color picker").fill(BLUE)
    tab.press("ArrowRight")
    assert tab.hints() == [(CHEEK[0] + 1, CHEEK[1], BLUE)] and tab.shows(CHEEK, BLUE)
    tab.press("Delete")
    assert np.array_equal(tab.picture(), untouched)

    for _ in ("delete", "nudge", "recolor", "move"):
        tab.press("Control+z")
    assert tab.hints() == [(*BROW, GREEN)]
    tab.button("Redo").click()
    assert tab.hints() == [(*CHEEK, GREEN)] and tab.shows(CHEEK, GREEN)


def test_painting_erasing_linking_and_the_eyedropper(tab):
    tab.type_color(GREEN)
    tab.press("b")
    tab.drag((60, 220), (400, 230))
    assert tab.shows((70, 220), GREEN) and tab.shows((390, 230), GREEN)

    tab.press("e")
    tab.page.get_by_role("slider", name="Size").fill("28")
    tab.drag((300, 227), (440, 231))
    tab.press("g")
    tab.press("h")
    tab.click(420, 260)
    assert tab.shows((70, 220), GREEN) and not tab.shows((390, 230), GREEN)
    assert tab.shows((420, 260), "gray")

    apart = np.linalg.norm(tab.ab_at(100, 200) - tab.ab_at(420, 200))
    tab.button("Match").click()
    tab.page.get_by_label("Link both ways").check()
    tab.click(100, 200)
    tab.click(420, 200)
    assert np.linalg.norm(tab.ab_at(100, 200) - tab.ab_at(420, 200)) < apart / 3

    tab.button("Eyedropper").click()
    tab.click(70, 220)
    expect(tab.page.get_by_label("Hex code")).to_have_value(
        "#{:02x}{:02x}{:02x}".format(*tab.picture()[220, 70])
    )
    tab.press("e")
    tab.click(420, 260)
    edits = tab.edits()
    assert edits["hints"] == [] and edits["links"] == [[[100, 200], [420, 200]]]
    assert [stroke["color"] for stroke in edits["strokes"]] == [GREEN, "erase", "erase"]


def test_guidance_comes_from_the_model(tab, colorizer, cat):
    photo = colorizer.open(cat)
    expect(tab.page.get_by_role("alert")).to_contain_text("Outlines are missing")
    expect(tab.page.get_by_role("alert")).to_contain_text("could not be downloaded")
    tab.press("Escape")
    tab.page.mouse.move(*tab.on_screen(*BROW))
    expect(tab.page.locator("#reach")).to_have_class("shown")
    tint = tab.canvas("#reach")[..., 3]
    assert np.corrcoef(tint.ravel(), photo.affinity(*BROW).ravel())[0, 1] > 0.99

    swatches = tab.page.get_by_role("group", name="Likely colors").get_by_role("button")
    tab.click(*CHEEK, button="right")
    expect(swatches.first).to_have_accessible_name(photo.likely_colors(*CHEEK)[0])
    first = photo.suggest()
    second = photo.suggest([Hint(first.x, first.y, "gray")])
    for place in (first, second):
        tab.button("Where would a hint help?").click()
        expect(tab.page.locator("#announcement")).to_contain_text(f"at {place.x}, {place.y}")
    expect(tab.page.locator("#spot")).to_have_class("suggested")
    swatches.first.click()
    swatches.last.click()
    [(x, y, color)] = tab.hints()
    assert (x, y) == (second.x, second.y) != (first.x, first.y)
    assert color == photo.likely_colors(x, y)[-1]


def test_the_download_is_the_preview_and_the_edits_reproduce_it(tab, colorizer, cat):
    first = tab.picture()
    tab.draw_samples()
    tab.button("More samples").click()
    tab.button("Sample 7").click()
    expect(tab.button("Sample 7")).to_have_attribute("aria-busy", "false")
    seventh = tab.picture()
    assert difference(seventh, first) > 0.5
    thumbnail = tab.canvas("#samples [aria-pressed=true] canvas")[..., :3]
    assert difference(thumbnail.mean((0, 1)), tab.picture().mean((0, 1))) < 1

    tab.page.get_by_role("slider", name="Saturation").fill("1.3")
    tab.page.get_by_role("slider", name="Diversity").fill("0.5")
    tab.page.get_by_role("slider", name="Warmth").press("End")
    tab.drop("color.png", png_of(data.chelsea()[:, ::-1]), on="#reference")
    tab.page.get_by_role("slider", name="Reference").press("ArrowLeft")
    layer = np.zeros((300, 451, 4), np.uint8)
    layer[214:226, 60:140] = ImageColor.getcolor(BLUE, "RGBA")
    tab.drop("layer.png", png_of(layer), on="#scribbles")
    tab.type_color(GREEN)
    tab.click(*BROW)
    assert tab.shows(CHEEK, BLUE) and tab.shows(BROW, GREEN)
    preview, download, saved = tab.picture(), tab.download(), tab.download("Save edits").path()
    assert download.suggested_filename == "cat-color-7.png"
    downloaded = np.array(Image.open(download.path()))
    assert difference(preview, downloaded) < 2  # the preview is a JPEG

    page = load_edits(saved).page(1)
    edits = page.whole
    assert edits.coloring.pick == 7
    assert (edits.pick, edits.saturation, edits.diversity, edits.size) == (7, 1.3, 0.5, (451, 300))
    assert (edits.warmth, edits.reference_strength) == (1, 0.95)
    assert edits.reference == png_of(data.chelsea()[:, ::-1])
    assert np.array_equal(colorizer.open(cat).apply(page), downloaded)

    tab.button("Clear all edits").click()
    assert np.array_equal(tab.picture(), seventh)
    tab.drop("mine.json", saved.read_text().encode("utf-16"))
    assert np.array_equal(tab.picture(), preview)


def test_a_color_that_is_too_vivid_is_traded_for_the_nearest(tab):
    tab.type_color("blue")
    tab.click(*CHEEK)
    tab.button("Use it").click()
    [(_, _, color)] = tab.hints()
    assert color != "#0000ff" and tab.shows(CHEEK, color)


def test_samples_are_compared_large(tab):
    small = tab.button("Sample 1").bounding_box()["width"]
    tab.button("Compare large").click()
    expect(tab.button("Sample 1").locator("canvas")).to_have_attribute("width", "451")
    assert tab.button("Sample 1").bounding_box()["width"] > max(3 * small, 400)
    large = tab.canvas("#samples button:nth-child(2) canvas")[..., :3]
    tab.button("Sample 1").dblclick()
    assert np.array_equal(tab.picture(), large)


def test_a_swatch_is_toned_to_the_places_lightness(tab):
    ramp = np.tile(np.linspace(20, 250, 451).astype(np.uint8), (300, 1))
    tab.drop("ramp.png", png_of(ramp))
    tab.button("Fair skin").click()
    for x in (30, 300, 440):
        tab.click(x, 200)
    lab = rgb_to_lab(np.uint8([ImageColor.getrgb(color) for _, _, color in tab.hints()]))
    assert lab[:, 0] == pytest.approx(rgb_to_lab(tab.picture()[200, [30, 300, 440]])[:, 0], abs=2)
    shadow, lit, highlight = np.hypot(lab[:, 1], lab[:, 2])
    assert 17 < lit < 23 and shadow < lit / 2 and highlight < lit / 2
    assert np.degrees(np.arctan2(lab[:, 2], lab[:, 1])) == pytest.approx(51, abs=8)


def test_a_large_scan_zooms_sharpens_and_compares(tab, cat):
    scan = np.array(Image.open(cat).resize((1353, 900)))
    tab.drop("large.png", png_of(scan))
    hint = {"x": 230, "y": 50, "color": "olive"}
    tab.drop("small.json", json.dumps({"version": 1, "size": [451, 300], "hints": [hint]}).encode())
    assert tab.picture().shape[1] in (640, 1000)

    under_pointer = tab.on_screen(600, 500)
    tab.page.mouse.move(*under_pointer)
    for _ in range(3):
        tab.page.mouse.wheel(0, -300)
    expect(tab.page.locator("#picture")).to_have_attribute("width", "1353")
    tab.page.keyboard.down(" ")
    before_pan = tab.on_screen(600, 500)
    tab.drag((600, 500), (640, 500))
    tab.page.keyboard.up(" ")
    assert tab.on_screen(560, 500) == pytest.approx(before_pan, abs=2)
    tab.press("1")
    expect(tab.page.get_by_label("Zoom", exact=True)).to_have_text("100%")
    tab.press("0")
    assert tab.hints() == [(691, 151, "#808000")]

    tab.button("Before / after").click()
    expect(tab.page.locator("#before")).to_have_attribute("aria-busy", "false")
    screen = np.array(Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB"))
    left, right = (np.int32(tab.on_screen(x, 200)) for x in (640, 720))
    assert np.ptp(screen[left[1], left[0]]) <= 1 < 15 < np.ptp(screen[right[1], right[0]])


def test_bad_files_get_a_message_and_names_stay_text(tab, cat):
    tab.click(*BROW)
    picture, message = tab.picture(), tab.page.get_by_role("alert")
    name = '<b>Nan & "Pop"<b>.png'
    outside = b'{"version": 1, "hints": [{"x": 900, "y": 1, "color": "red"}]}'
    for file, content, target, cause in [
        (name, b"no picture", "body", "Not an image"),
        ("cut.png", cat.read_bytes()[:200], "#reference", "could not be used"),
        ("tall.png", png_of(data.camera()[:, :100]), "#scribbles", "photo's shape"),
        ("a.json", b'{"version": 1, "hnits": []}', "body", "'hnits'"),
        ("b.json", outside, "body", "451×300"),
    ]:
        tab.drop(file, content, target)
        expect(message).to_contain_text(file)
        expect(message).to_contain_text(cause)
    tab.type_color("greenish")
    expect(message).to_contain_text("is not a color")
    assert np.array_equal(tab.picture(), picture) and len(tab.hints()) == 1

    tab.drop(name, cat.read_bytes())
    expect(tab.page.locator("#name")).to_have_text(name)
    tab.button("Continue from there").click()
    assert np.array_equal(tab.picture(), picture)


def test_a_late_answer_never_replaces_a_newer_one(tab):
    held = []
    tab.draw_samples()
    tab.page.route("**/api/preview?*side=640*", lambda route: held.append(route), times=1)
    tab.type_color(GREEN)
    with tab.page.expect_request("**/api/preview?*side=640*"):
        tab.click(*BROW)
    tab.press("Control+z")
    tab.type_color(BLUE)
    tab.click(*BROW)
    held[0].continue_()
    expect(tab.button("Sample 5")).to_have_attribute("aria-busy", "false")
    assert tab.shows(BROW, BLUE)


def test_two_tabs_survive_reloads_eviction_and_a_restart(
    new_tab, colorizer, works, cat, monkeypatch
):
    def editor(port=0):
        return serving_in_background(create_app(colorizer, works, named_album([cat], works)), port)

    monkeypatch.setattr(session, "MAX_PHOTOS", 1)
    with editor() as url:
        one, two = new_tab(url), new_tab(url)
        two.settle()
        one.color(BROW, GREEN)
        one.wait_until_saved()
        two.color(BROW, BLUE)
        two.button("Keep both").wait_for()
        one.page.reload()
        assert one.shows(BROW, GREEN) and two.shows(BROW, BLUE)

        two.drop("camera.png", png_of(data.camera()))  # takes the server's only place
        one.drop("color.png", png_of(data.chelsea()), on="#reference")
        picture = one.picture()
        two.close_photo()

    one.click(*CHEEK)
    expect(one.message).to_contain_text("not running")
    with editor(urlsplit(url).port) as new_url:
        new_tab(new_url)  # which tells the other two the new secret
        expect(one.message).to_be_hidden()
        one.page.reload()
        one.settle()
        one.click(*CHEEK)
        one.press("Delete")
        assert np.array_equal(one.picture(), picture)

        two.resume("cat.png (copy) 1 edit ·")
        assert two.shows(BROW, BLUE)


def test_edits_too_large_for_the_tabs_own_storage_survive_a_reload(tab):
    tab.page.evaluate("sessionStorage.ballast = 'x'.repeat(5 * 2 ** 20 - 5000)")
    tab.page.route("**/api/save?*", lambda route: route.abort())
    stroke = {"points": [CHEEK] * 1000, "color": BLUE}
    tab.drop("long.json", json.dumps({"version": 1, "strokes": [stroke]}).encode())
    assert tab.shows(CHEEK, BLUE)
    expect(tab.page.locator("#saving")).to_have_text("Not saved")
    assert "strokes" not in tab.page.evaluate("sessionStorage['tfgcrf-work-2']")
    tab.page.reload()
    assert tab.shows(CHEEK, BLUE)
