"""The editor in real Chromium, against the real server and the shipped model."""

import io
import json
import re
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image, ImageColor
from playwright.sync_api import expect
from skimage import data

from tests.editor.tab import Tab
from tests.find_browser import chromium
from tfgcrf.colorizer.edits_file import Edits
from tfgcrf.editor import server
from tfgcrf.editor.listening import serving_in_background
from tfgcrf.imaging.color import rgb_to_lab

# Muted enough for sRGB to hold at the lightness of the places below.
GREEN, BLUE = "#5f8a55", "#5a78a8"
BROW, CHEEK = (230, 50), (100, 220)
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def new_tab(browser):
    """Tabs of one fresh profile on a small laptop. None may throw, or ask another host."""
    faults, hosts = [], set()
    with browser.new_context(viewport={"width": 1280, "height": 640}) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.on("weberror", lambda fault: faults.append(fault.error))
        context.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))

        def open_tab(url):
            page = context.new_page()
            page.goto(url)
            return Tab(page)

        yield open_tab
    assert not faults and hosts - {None} == {"127.0.0.1"}


@pytest.fixture
def tab(new_tab, editor_url, cat):
    tab = new_tab(editor_url)
    tab.choose("Choose a photo", cat)
    return tab


def shows(tab, place, color):
    wanted = rgb_to_lab(np.uint8(ImageColor.getrgb(color)))[1:]
    return np.linalg.norm(tab.ab_at(*place) - wanted) < 4


def difference(a, b):
    return np.abs(np.asarray(a, float) - np.asarray(b)).mean()


def png_of(pixels):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG")
    return file.getvalue()


def test_hints_are_placed_moved_recolored_deleted_and_undone(tab):
    untouched = tab.picture()
    tab.type_color(GREEN[1:].upper())
    tab.click(*BROW)
    assert shows(tab, BROW, GREEN)
    tab.type_color(BLUE)  # for the next hint, not the last
    assert tab.hints() == [(*BROW, GREEN)]

    tab.drag(BROW, CHEEK)
    tab.page.get_by_label("Color picker").fill(BLUE)
    tab.press("ArrowRight")
    assert tab.hints() == [(CHEEK[0] + 1, CHEEK[1], BLUE)] and shows(tab, CHEEK, BLUE)
    tab.press("Delete")
    assert np.array_equal(tab.picture(), untouched)

    for _ in ("delete", "nudge", "recolor", "move"):
        tab.press("Control+z")
    assert tab.hints() == [(*BROW, GREEN)]
    tab.button("Redo").click()
    assert tab.hints() == [(*CHEEK, GREEN)] and shows(tab, CHEEK, GREEN)


def test_painting_erasing_linking_and_the_eyedropper(tab):
    tab.type_color(GREEN)
    tab.press("b")
    tab.drag((60, 220), (400, 230))
    assert shows(tab, (70, 220), GREEN) and shows(tab, (390, 230), GREEN)

    tab.press("e")
    tab.page.get_by_role("slider", name="Size").fill("28")
    tab.drag((300, 227), (440, 231))
    tab.press("g")
    tab.press("h")
    tab.click(420, 260)
    assert shows(tab, (70, 220), GREEN) and not shows(tab, (390, 230), GREEN)
    assert shows(tab, (420, 260), "gray")

    apart = np.linalg.norm(tab.ab_at(100, 200) - tab.ab_at(420, 200))
    tab.button("Link").click()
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
    tab.page.mouse.move(*tab.on_screen(*BROW))
    expect(tab.page.locator("#reach")).to_have_class("shown")
    tint = tab.canvas("#reach")[..., 3]
    assert np.corrcoef(tint.ravel(), photo.affinity(*BROW).ravel())[0, 1] > 0.99

    swatches = tab.page.get_by_role("group", name="Likely colors").get_by_role("button")
    tab.click(*CHEEK, button="right")
    expect(swatches.first).to_have_accessible_name(photo.likely_colors(*CHEEK)[0])
    tab.button("Where would a hint help?").click()
    expect(tab.page.locator("#spot")).to_have_class("suggested")
    swatches.first.click()
    swatches.last.click()
    best = photo.suggest()
    assert tab.hints() == [(best.x, best.y, best.colors[-1])]


def test_the_download_is_the_preview_and_the_edits_reproduce_it(tab, colorizer, cat):
    first = tab.picture()
    tab.button("More samples").click()
    tab.button("Sample 7").click()
    expect(tab.button("Sample 7")).to_have_attribute("aria-busy", "false")
    assert difference(tab.picture(), first) > 0.5
    thumbnail = tab.canvas("#samples [aria-pressed=true] canvas")[..., :3]
    assert difference(thumbnail.mean((0, 1)), tab.picture().mean((0, 1))) < 1

    tab.page.get_by_role("slider", name="Saturation").fill("1.3")
    tab.page.get_by_role("slider", name="Diversity").fill("0.5")
    tab.drop("color.png", png_of(data.chelsea()[:, ::-1]), on="#reference")
    layer = np.zeros((300, 451, 4), np.uint8)
    layer[214:226, 60:140] = ImageColor.getcolor(BLUE, "RGBA")
    tab.drop("layer.png", png_of(layer), on="#scribbles")
    tab.type_color(GREEN)
    tab.click(*BROW)
    assert shows(tab, CHEEK, BLUE) and shows(tab, BROW, GREEN)
    preview, download, saved = tab.picture(), tab.download(), tab.download("Save edits").path()
    assert download.suggested_filename == "cat-color.png"
    downloaded = np.array(Image.open(download.path()))
    assert difference(preview, downloaded) < 2  # the preview is a JPEG

    edits = Edits.load(saved)
    assert (edits.pick, edits.saturation, edits.diversity, edits.size) == (7, 1.3, 0.5, (451, 300))
    assert edits.reference == png_of(data.chelsea()[:, ::-1])
    assert np.array_equal(colorizer.open(cat).result(7, **edits.keywords()), downloaded)

    tab.button("Clear all edits").click()
    assert np.array_equal(tab.picture(), first)
    tab.drop("mine.json", saved.read_text().encode("utf-16"))
    assert np.array_equal(tab.picture(), preview)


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
        (name, b"no picture", "main", "Not an image"),
        ("cut.png", cat.read_bytes()[:200], "#reference", "could not be used"),
        ("tall.png", png_of(data.camera()[:, :100]), "#scribbles", "photo's shape"),
        ("a.json", b'{"version": 1, "hnits": []}', "main", "'hnits'"),
        ("b.json", outside, "main", "451×300"),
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
    tab.page.route("**/api/preview?*side=640*", lambda route: held.append(route), times=1)
    tab.type_color(GREEN)
    with tab.page.expect_request("**/api/preview?*side=640*"):
        tab.click(*BROW)
    tab.press("Control+z")
    tab.type_color(BLUE)
    tab.click(*BROW)
    held[0].continue_()
    expect(tab.button("Sample 5")).to_have_attribute("aria-busy", "false")
    assert shows(tab, BROW, BLUE)


def test_two_tabs_survive_reloads_eviction_and_a_restart(new_tab, colorizer, cat, monkeypatch):
    monkeypatch.setattr(server, "MAX_PHOTOS", 1)
    start = server.StartingPhoto("cat.png", cat.read_bytes())
    with serving_in_background(server.create_app(colorizer, start)) as url:
        one, two = new_tab(url), new_tab(url)
        for tab, color in ((one, GREEN), (two, BLUE)):
            tab.settle()
            tab.type_color(color)
            tab.click(*BROW)
        one.page.reload()
        assert shows(one, BROW, GREEN) and shows(two, BROW, BLUE)

        two.drop("camera.png", png_of(data.camera()))  # takes the server's only place
        one.drop("color.png", png_of(data.chelsea()), on="#reference")
        picture = one.picture()

    one.click(*CHEEK)
    expect(one.page.get_by_role("alert")).to_contain_text("not running")
    with serving_in_background(server.create_app(colorizer), urlsplit(url).port):
        expect(one.page.get_by_role("alert")).to_be_hidden()
        one.page.reload()
        one.settle()
        one.click(*CHEEK)
        one.press("Delete")
        assert np.array_equal(one.picture(), picture)

        two.button("Close photo").click()
        two.page.get_by_role("button", name="cat.png 1 edit ·").click()
        assert shows(two, BROW, BLUE)


def test_edits_too_large_for_the_tabs_own_storage_survive_a_reload(tab):
    tab.page.evaluate("sessionStorage.ballast = 'x'.repeat(5 * 2 ** 20 - 5000)")
    stroke = {"points": [CHEEK] * 1000, "color": BLUE}
    tab.drop("long.json", json.dumps({"version": 1, "strokes": [stroke]}).encode())
    assert shows(tab, CHEEK, BLUE)
    assert "strokes" not in tab.page.evaluate("sessionStorage['tfgcrf-work-1']")
    tab.page.reload()
    assert shows(tab, CHEEK, BLUE)


def test_controls_are_labelled_and_fit_a_small_laptop(tab):
    tab.page.set_viewport_size({"width": 1024, "height": 600})
    outline = tab.page.locator("body").aria_snapshot()
    assert 'slider "Saturation"' in outline
    assert not re.search(r'- (button|slider|textbox|checkbox|combobox)(?! ")', outline)
    controls = tab.page.locator(":is(button, input, select):visible:not(#samples *)")
    boxes = controls.evaluate_all("all => all.map((each) => each.getBoundingClientRect())")
    assert max(box["right"] for box in boxes) <= 1024
    assert max(box["bottom"] for box in boxes) <= 600
    tab.press("?")
    expect(tab.page.get_by_role("dialog")).to_contain_text("Eyedropper")
