"""No work is lost: not to another print, page, tab, port or program."""

import json
import os

import numpy as np
import pytest
from PIL import Image
from PIL.PngImagePlugin import PngInfo
from playwright.sync_api import expect
from skimage import data

from tests.editor.tab import BLUE, BROW, CHEEK, GREEN, HINTED, png_of, saved_hints, shows
from tfgcrf.cli.colorize import colorize
from tfgcrf.cli.console import run
from tfgcrf.colorizer.edits import load_edits

pytestmark = pytest.mark.usefixtures("offline")
ON_PRINT = {1: BROW, 2: (300, 300)}
ON_PAGE = {1: (100 + BROW[0], 60 + BROW[1]), 2: (150 + 300, 450 + 300)}
COLORS = {1: GREEN, 2: BLUE}


def pixels(path):
    return np.array(Image.open(path).convert("RGB"))


def write_two_pages(cat, path):
    first = Image.open(cat)
    second = first.transpose(Image.Transpose.FLIP_LEFT_RIGHT)
    first.save(path, save_all=True, append_images=[second])


def test_each_prints_edits_outlast_a_restart_and_are_exported(new_tab, serve, tmp_path, page_png):
    (tmp_path / "page.png").write_bytes(page_png)
    tab = new_tab(serve(tmp_path))
    for number, color in COLORS.items():
        tab.choose_print(f"Print {number}")
        tab.color(ON_PRINT[number], color)
    tab.wait_until_saved()
    tab.page.close()

    tab = new_tab(serve(tmp_path, anew=True))
    tab.export()
    for number, color in COLORS.items():
        assert shows(pixels(tmp_path / "page-color.png"), ON_PAGE[number], color)
        assert tab.shows(ON_PAGE[number], color)


def test_the_page_and_its_prints_show_one_set_of_edits(new_tab, serve, tmp_path, page_png):
    (tmp_path / "page.png").write_bytes(page_png)
    tab = new_tab(serve(tmp_path))
    tab.choose_print("Print 1")
    assert not (tmp_path / "page-edits.json").exists()
    tab.color(ON_PRINT[1], GREEN)
    tab.button("Sample 1").click()
    tab.choose_print("Whole page")
    assert tab.shows(ON_PAGE[1], GREEN)
    tab.color(ON_PAGE[2], BLUE)
    tab.page.get_by_role("slider", name="Saturation").fill("1.2")
    tab.wait_until_saved()
    page = load_edits(tmp_path / "page-edits.json").page(1)
    assert page.whole.is_empty
    found = [(e.hints[0].color, e.pick, e.saturation) for e in page.all_edits[1:]]
    assert found == [(GREEN, 1, 1.2), (BLUE, 0, 1.2)]
    assert tab.hints(1) == [(*BROW, GREEN)]

    tab.drag(ON_PAGE[1], (200, 550))  # onto the other print
    tab.choose_print("Print 2")
    assert tab.hints(1) == [] and tab.shows((50, 100), GREEN) and tab.shows(ON_PRINT[2], BLUE)
    tab.press("Control+z")
    assert tab.hints(1) == [(*BROW, GREEN)]


def test_an_older_pages_result_stays_up_to_date_when_it_is_done(new_tab, serve, tmp_path, page_png):
    (tmp_path / "page.png").write_bytes(page_png)
    (tmp_path / "page-edits.json").write_text(json.dumps(HINTED).replace('"y": 50', '"y": 150'))
    tab = new_tab(serve(tmp_path))
    tab.export()
    with tab.page.expect_response("**/api/save?*"):
        tab.button("Mark as done").click()
    assert load_edits(tmp_path / "page-edits.json").page(1).done
    assert "1 already done" in tab.export()


def test_each_page_of_a_tiff_is_edited_beside_older_edits_files(new_tab, serve, tmp_path, cat):
    write_two_pages(cat, tmp_path / "a.tif")
    (tmp_path / "a-page2-edits.json").write_text(json.dumps(HINTED))
    tab = new_tab(serve(tmp_path))
    tab.color(CHEEK, GREEN)
    tab.button("a.tif, page 2, edited").click()
    tab.wait_for_photo("a.tif, page 2")
    assert tab.shows(BROW, BLUE)
    tab.color(CHEEK, BLUE)
    tab.export()
    first, second = (pixels(tmp_path / f"a-page{page}-color.tif") for page in (1, 2))
    assert shows(first, CHEEK, GREEN) and shows(second, CHEEK, BLUE) and shows(second, BROW, BLUE)
    assert json.loads((tmp_path / "a-page2-edits.json").read_text()) == HINTED


def test_a_dropped_pdfs_pages_are_edited_exported_and_loaded(new_tab, editor_url, tmp_path, cat):
    write_two_pages(cat, tmp_path / "a.pdf")
    tab, downloads = new_tab(editor_url), {}
    tab.choose("Choose photos", tmp_path / "a.pdf")
    tab.press("PageDown")
    tab.wait_for_photo("a.pdf, page 2")
    tab.color(BROW, GREEN)
    saved = tab.download("Save edits").path().read_bytes()
    tab.color(CHEEK, BLUE)
    tab.page.on("download", lambda each: downloads.update({each.suggested_filename: each}))
    with tab.page.expect_download(lambda each: "page2" in each.suggested_filename):
        tab.export()
    assert list(downloads) == ["a-page1-color.png", "a-page2-color.png"]
    assert shows(pixels(downloads["a-page2-color.png"].path()), CHEEK, BLUE)

    tab.press("PageUp")
    tab.wait_for_photo("a.pdf, page 1")
    tab.drop("a-edits.json", saved)
    expect(tab.message).to_contain_text("kept as a copy")
    tab.press("PageDown")
    tab.wait_for_photo("a.pdf, page 2")
    assert tab.shows(BROW, GREEN) and not tab.shows(CHEEK, BLUE)
    tab.close_photo()
    tab.resume("a.pdf (copy) 1 of 2 edited ·")
    tab.press("PageDown")
    tab.wait_for_photo("a.pdf, page 2")
    assert tab.shows(CHEEK, BLUE)


def test_two_tabs_on_a_dropped_photo_keep_both_works(tab, new_tab, editor_url):
    tab.color(BROW, GREEN)
    tab.wait_until_saved()
    newer = new_tab(editor_url)
    newer.resume("cat.png 1 edit ·")
    newer.color(CHEEK, BLUE)
    newer.wait_until_saved()
    tab.page.reload()
    assert tab.hints() == [(*BROW, GREEN), (*CHEEK, BLUE)]

    newer.color((300, 200), BLUE)
    newer.wait_until_saved()
    tab.button("Clear all edits").click()
    tab.color((400, 100), GREEN)
    expect(tab.page.locator("#saving")).to_have_text("Not saved")
    for each in (tab, newer):
        each.page.reload()
    tab.button("Keep both").wait_for()
    assert (len(tab.hints()), len(newer.hints())) == (1, 3)
    tab.close_photo()
    expect(tab.page.locator(".resume bdi")).to_have_text(["cat.png (copy)", "cat.png"])


@pytest.mark.parametrize(
    ("choice", "colors"),
    [("Keep mine", [BLUE]), ("Take theirs", [GREEN]), ("Keep both", [GREEN, BLUE])],
)
def test_two_tabs_on_a_folders_photo_have_three_ways_on(
    new_tab, serve, folder, works, choice, colors
):
    (folder / "2.png").unlink()
    url = serve(folder)
    theirs, mine = new_tab(url), new_tab(url)
    mine.settle()
    theirs.color(BROW, GREEN)
    theirs.wait_until_saved()
    mine.color(CHEEK, BLUE)
    mine.button(choice).wait_for()
    assert saved_hints(folder / "1-edits.json") == [(*BROW, GREEN)] and len(works.all()) == 1
    mine.button(choice).click()
    mine.wait_until_saved()
    assert [color for _, _, color in mine.hints()] == colors
    assert saved_hints(folder / "1-edits.json") == mine.hints() and works.all() == []


def test_keeping_both_follows_removals_and_keeps_a_copy_of_what_clashes(
    new_tab, serve, folder, works
):
    (folder / "2.png").unlink()
    (folder / "1-edits.json").write_text(json.dumps(HINTED))
    mine = new_tab(serve(folder))
    mine.settle()
    added = {"x": 100, "y": 220, "color": GREEN}
    theirs = HINTED | {"pick": 1, "saturation": 2, "hints": [*HINTED["hints"], added]}
    (folder / "1-edits.json").write_text(json.dumps(theirs))
    mine.button("Clear all edits").click()
    mine.button("Sample 2").click()
    mine.page.get_by_role("slider", name="Warmth").fill("0.5")
    expect(mine.page.locator("#saving")).to_have_text("Not saved")
    mine.button("Keep both").click()
    expect(mine.message).to_contain_text("kept as a copy")
    mine.wait_until_saved()
    both = load_edits(folder / "1-edits.json").page(1).whole
    assert (both.pick, both.saturation, both.warmth) == (1, 2, 0.5)
    assert mine.hints() == [(*CHEEK, GREEN)]
    [copy] = works.all()
    assert load_edits(copy.photos / "1-edits.json").page(1).whole.pick == 2


def test_a_dropped_folder_opens_as_a_named_one(new_tab, editor_url, folder):
    (folder / "1-edits.json").write_text(json.dumps(HINTED))
    run_to_the_end(folder / "1.png")
    (folder / "more").mkdir()
    (folder / "more" / "color.png").write_bytes(png_of(data.chelsea()))
    (folder / "notes.txt").write_text("Aunt May")
    before = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    tab = new_tab(editor_url)
    tab.drop_folder(folder)
    tab.wait_for_photo("1.png")
    labels = tab.page.locator("#film button").evaluate_all("all => all.map((b) => b.ariaLabel)")
    assert labels == ["1.png, edited", "2.png", "more/color.png"]
    assert tab.shows(BROW, BLUE)
    assert "may differ" not in tab.page.locator("#message").text_content()  # its result is there
    tab.color(CHEEK, GREEN)
    assert "2 downloaded, 1 already in color" in tab.export()
    assert {path: path.stat().st_mtime_ns for path in folder.rglob("*")} == before


def run_to_the_end(photo):
    with pytest.raises(SystemExit, match="0"):
        run(colorize, [str(photo)])


def test_export_keeps_a_retouched_result_and_says_so(new_tab, serve, folder):
    (folder / "2.png").unlink()
    tab, result = new_tab(serve(folder)), folder / "1-color.png"
    tab.export()
    tab.color(BROW, GREEN)
    assert "is kept" not in tab.export() and shows(pixels(result), BROW, GREEN)

    with Image.open(result) as picture:  # as a program does that keeps the metadata
        words = PngInfo()
        for key, text in picture.text.items():
            words.add_itxt(key, text)
        picture.paste("red", (0, 0, 60, 60))
        picture.save(result, pnginfo=words, exif=picture.getexif())
    retouched = result.read_bytes()
    tab.color(CHEEK, BLUE)
    assert "1-color.png is kept" in tab.export() and result.read_bytes() == retouched


def test_dropped_work_stays_on_any_port_until_it_is_removed(new_tab, editor_url, serve, works, cat):
    tab = new_tab(editor_url)
    for number in range(10):
        tab.drop(f"{number}.png", cat.read_bytes())
        if number < 9:
            tab.press("Escape")
            tab.click(*CHEEK)
    tab.close_photo()
    assert len(works.all()) == 10
    for record in works.folder.glob("*/work.json"):
        os.utime(record, (0, 0))
    works.tidy()  # as each start does; it takes only the photo that was never edited

    other = new_tab(serve(anew=True))
    expect(other.page.locator(".resume")).to_have_count(9)
    expect(other.page.locator("#recent")).to_contain_text(str(works.folder))
    other.resume("0.png 1 edit ·")
    assert [hint[:2] for hint in other.hints()] == [CHEEK]
    other.close_photo()
    other.button("Remove 0.png").click()
    assert len(works.all()) == 9
    other.button("Remove").click()
    expect(other.page.locator(".resume")).to_have_count(8)
    assert len(list(works.folder.iterdir())) == 8
