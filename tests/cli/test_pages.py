"""Pages of prints, negatives and PDFs, and how their options combine."""

import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage import color, data

from tests.cli.photos import GRAY, contents, pixels_of, put, put_edits, put_pages, save_edits
from tfgcrf import Colorizer, Hint
from tfgcrf.colorizer.edits import PageEdits

pytestmark = pytest.mark.usefixtures("tfgcrf", "shipped_model_loaded_once")
SECOND_CENTER = 520, 200  # on the page


def put_page(name, second_in_color=False):
    """Two tilted prints on a scanner's white lid."""
    page = Image.new("RGB", (720, 400), "white")
    first, second = Image.fromarray(data.camera()), Image.fromarray(data.astronaut())
    prints = (first, 4, 190), (second if second_in_color else second.convert("L"), -7, 520)
    for photo, angle, x in prints:
        photo = photo.convert("RGBA").resize((256, 256))
        tilted = photo.rotate(angle, Image.Resampling.BICUBIC, expand=True)
        page.paste(tilted, (x - tilted.width // 2, 200 - tilted.height // 2), tilted)
    page.save(name)


def hue_at_center(name):
    pixels = pixels_of(name)
    _, a, b = color.rgb2lab(pixels[len(pixels) // 2, pixels.shape[1] // 2])
    return np.degrees(np.arctan2(b, a))


def test_a_page_is_split_as_by_the_library_and_goes_on_after_a_stop(tfgcrf, colorizer, monkeypatch):
    put_page("page.png")
    outcome = tfgcrf("colorize", "page.png", "--split")
    assert (outcome.written, outcome.said) == (
        ["page-print1.png", "page-print2.png"],
        "2 colorized.\n",
    )
    for name, photo in zip(outcome.written, colorizer.split("page.png"), strict=True):
        assert np.array_equal(pixels_of(name), photo.result(0))
    whole = contents()
    os.remove("page-print2.png")
    assert tfgcrf("colorize", "page.png", "--split").written == ["page-print2.png"]
    assert contents() == whole

    monkeypatch.delattr(Colorizer, "load")
    again = tfgcrf("colorize", *os.listdir(), "--split")
    assert again.said == "0 colorized, 2 already done. Passed over: 2 earlier results.\n"


def test_a_prints_name_that_is_taken_stops_the_whole_page(tfgcrf):
    put_page("page.png")
    put("page-print2.png")
    before = contents()
    outcome = tfgcrf("colorize", "page.png", "--split")
    assert outcome.status == 1 and "page-print2.png already exists" in outcome.said
    assert contents() == before


def test_edits_on_the_page_go_to_the_print_that_they_lie_on(tfgcrf):
    put_page("page.png")
    x, y = SECOND_CENTER
    tfgcrf("colorize", "page.png", "--split", "-o", "plain")
    tfgcrf("colorize", "page.png", "--split", "-o", "hint", "--spread", "--hint", f"{x},{y},green")
    turned = {"x": 399 - y, "y": x, "color": "green"}
    put_edits("page-edits.json", size=[400, 720], scan={"rotate": 90}, hints=[turned])
    tfgcrf("colorize", "page.png", "--split", "-o", "saved")
    assert not 110 < hue_at_center("plain/page-print2.png") < 160
    for folder in ("hint", "saved"):
        assert np.array_equal(*(pixels_of(f"{f}/page-print1.png") for f in (folder, "plain")))
        assert 110 < hue_at_center(f"{folder}/page-print2.png") < 160
    missed = tfgcrf("colorize", "page.png", "--split", "--spread", "--hint", "3,3,green")
    assert (missed.status, missed.written) == (1, []) and "none of the prints" in missed.said


def test_edits_of_one_print_choose_it_and_with_split_touch_no_other(tfgcrf, colorizer):
    put_page("page.png")
    tfgcrf("colorize", "page.png", "--split")
    hint = {"x": 60, "y": 60, "color": "teal"}
    put_edits("page-edits.json", scan={"print_number": 2, "rotate": 180}, pick=1, hints=[hint])
    assert tfgcrf("colorize", "page.png").written == ["page-color.png"]
    upright = color.rgb2lab(colorizer.split("page.png")[1].result(0))[..., 0]
    assert np.abs(color.rgb2lab(pixels_of("page-color.png"))[::-1, ::-1, 0] - upright).mean() < 1
    again = tfgcrf("colorize", "page.png", "--split", "--overwrite")
    assert again.written == ["page-print2.png"]
    assert np.array_equal(pixels_of("page-print2.png"), pixels_of("page-color.png"))


def test_skip_color_looks_at_each_print(tfgcrf):
    put_page("page.png", second_in_color=True)
    outcome = tfgcrf("colorize", "page.png", "--split", "--skip-color")
    assert outcome.written == ["page-print1.png"]
    assert outcome.said == "1 colorized. Passed over: 1 photo in color.\n"
    assert tfgcrf("colorize", "page.*").written == ["page-color.png"]  # for its gray print


def test_a_guess_is_told_and_as_is_undoes_it(tfgcrf, colorizer):
    put_page("page.png")
    put("turned.png", pixels=np.rot90(np.asarray(Image.fromarray(data.astronaut()).convert("L"))))
    page, turned, _ = tfgcrf("colorize", ".", "-o", "guessed").said.splitlines()
    assert "2 prints" in page and "side" in turned and "--as-is" in page and "--as-is" in turned
    outcome = tfgcrf("colorize", "page.png", "turned.png", "--as-is")
    assert outcome.said == "2 colorized.\n"
    for name in ("page", "turned"):
        plain = pixels_of(f"{name}-color.png")
        assert np.array_equal(plain, colorizer.open(f"{name}.png", as_is=True).result(0))
        assert not np.array_equal(plain, pixels_of(f"guessed/{name}.png"))
    assert "use --overwrite" in tfgcrf("colorize", "page.png").said


def test_negative_and_restore_come_from_options_or_the_edits_file(tfgcrf, colorizer):
    put("a.png", pixels=~GRAY)
    tfgcrf("colorize", "a.png", "--negative", "--restore", "--spread", "--hint", "9,9,blue")
    photo = colorizer.open("a.png", negative=True, restore=True)
    assert np.array_equal(pixels_of("a-color.png"), photo.result(0, hints=[Hint(9, 9, "blue")]))
    put_edits("a-edits.json", scan={"negative": True})
    same = tfgcrf("colorize", "a.png", "--restore", "--spread", "--hint", "9,9,blue")
    assert same.said == "a.png: already done\n"
    assert (
        "--overwrite"
        in tfgcrf("colorize", "a.png", "--negative", "--spread", "--hint", "9,9,blue").said
    )


def test_every_page_of_a_pdf_is_done_with_its_own_edits(tfgcrf):
    put_pages("album.pdf", [GRAY, GRAY[:64], GRAY[:, :64]])
    put_pages("single.pdf", [GRAY])
    put_edits("album-edits.json", saturation=0)
    put_edits("album-page3-edits.json", scan={"rotate": 90})
    Path("broken.pdf").write_bytes(Path("album.pdf").read_bytes()[:200])
    outcome = tfgcrf("colorize", ".")
    pages = [f"album-page{page}-color.png" for page in (1, 2, 3)]
    assert outcome.written == [*pages, "single-color.png"]
    assert "Error: broken.pdf: " in outcome.said and "4 colorized, 1 failed.\n" in outcome.said
    assert [pixels_of(name).shape[:2] for name in pages] == [(96, 128), (64, 128), (64, 96)]
    assert [np.ptp(pixels_of(name), axis=-1).max() > 2 for name in pages] == [False, True, True]
    os.remove(pages[1])
    assert tfgcrf("colorize", "album.pdf").written == [pages[1]]


def test_every_page_of_a_tiff_is_done_and_looked_at_again(tfgcrf):
    put_pages("album.tif", [GRAY, GRAY[:80], GRAY[:, :80]])
    pages = [f"album-page{page}-color.tif" for page in (1, 2, 3)]
    assert tfgcrf("colorize", "album.tif").written == pages
    assert [pixels_of(name).shape[:2] for name in pages] == [(96, 128), (80, 128), (96, 80)]
    os.remove(pages[2])
    assert tfgcrf("colorize", "album.tif").written == pages[2:]
    edits = {"version": 3, "pages": [{"page": 2, "whole": {"pick": 1}}]}
    Path("album-edits.json").write_text(json.dumps(edits))
    assert tfgcrf("colorize", "album.tif", "--overwrite").written == pages[1:2]
    given = tfgcrf("colorize", "album.tif", "--edits", "album-edits.json")
    assert given.said == "0 colorized, 3 already done.\n"


def test_each_print_is_done_by_its_own_edits(tfgcrf, colorizer):
    put_page("page.png")
    tfgcrf("colorize", "page.png", "--split")
    tfgcrf("colorize", "page.png")
    page = colorizer.open("page.png")
    edits = page.divided(PageEdits(done=True))
    save_edits("page-edits.json", page.with_colorings(edits))
    assert "2 already done" in tfgcrf("colorize", "page.png", "--split").said
    assert tfgcrf("colorize", "page.png").said == "page.png: already done\n"

    first, second = edits.prints
    second = replace(second, edits=replace(second.edits, pick=2))
    save_edits("page-edits.json", replace(edits, prints=[first, second]))
    assert tfgcrf("colorize", "page.png", "--split", "--overwrite").written == ["page-print2.png"]
    assert np.array_equal(pixels_of("page-print2.png"), colorizer.split("page.png")[1].result(2))
    assert tfgcrf("colorize", "page.png", "--overwrite").written == ["page-color.png"]
