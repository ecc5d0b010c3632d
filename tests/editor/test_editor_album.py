"""Albums: a folder whose edits save themselves, and photos dropped together."""

import json
from contextlib import ExitStack

import httpx
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.editor.tab import BLUE, BROW, CHEEK, GREEN
from tfgcrf.cli.colorize import colorize
from tfgcrf.cli.console import run
from tfgcrf.cli.edit import _entries, _exporter
from tfgcrf.colorizer.edits import load_edits
from tfgcrf.editor.album import Album
from tfgcrf.editor.listening import serving_in_background
from tfgcrf.editor.server import create_app

pytestmark = pytest.mark.usefixtures("offline")
HINTED = {"version": 1, "hints": [{"x": 230, "y": 50, "color": BLUE}]}


@pytest.fixture
def folder(tmp_path, cat):
    (tmp_path / "1.png").write_bytes(cat.read_bytes())
    Image.open(cat).transpose(Image.Transpose.FLIP_LEFT_RIGHT).save(tmp_path / "2.png")
    return tmp_path


@pytest.fixture
def serve(colorizer):
    def serve(*inputs):
        entries = _entries(inputs)
        album = Album(entries, _exporter(inputs, entries, colorizer))
        return servers.enter_context(serving_in_background(create_app(colorizer, album)))

    with ExitStack() as servers:
        yield serve


def wait_for_photo(tab, name):
    expect(tab.page.locator("#name")).to_have_text(name)
    tab.settle()


def test_a_folders_edits_save_themselves_and_export_as_the_command_does(
    new_tab, serve, folder, capfd
):
    (folder / "2-edits.json").write_text(json.dumps(HINTED), "utf-16")
    (folder / "10.png").write_bytes(b"broken")
    tab = new_tab(serve(folder))
    wait_for_photo(tab, "1.png")
    assert not (folder / "1-edits.json").exists()
    tab.type_color(GREEN)
    tab.click(*CHEEK)
    tab.press("PageDown")  # before the edit has been saved
    wait_for_photo(tab, "2.png")
    assert tab.shows(BROW, BLUE) and tab.button("1.png, edited").is_visible()
    assert [(h.x, h.y, h.color) for h in load_edits(folder / "1-edits.json").hints] == [
        (*CHEEK, GREEN)
    ]
    tab.button("Next photo").click()
    expect(tab.page.get_by_role("alert")).to_contain_text("“10.png” could not be opened")
    tab.button("1.png, edited").click()
    wait_for_photo(tab, "1.png")
    tab.page.reload()
    assert tab.shows(CHEEK, GREEN)

    tab.button("Export all").click()
    tab.button("Export").click()
    expect(tab.page.get_by_role("dialog")).to_contain_text("2 colorized")
    expect(tab.page.get_by_role("listitem")).to_contain_text("10.png")
    assert np.abs(np.array(Image.open(folder / "1-color.png"), int) - tab.picture()).mean() < 2
    with pytest.raises(SystemExit):
        run(colorize, [str(folder), "--saved-edits"])
    assert "2 already done" in capfd.readouterr().err


def test_other_files_and_other_peoples_edits_are_not_written_over(new_tab, serve, folder):
    (folder / "1-edits.json").write_text('{"crop": [1, 2]}')
    tab, message = new_tab(serve(folder)), "#message"
    wait_for_photo(tab, "1.png")
    tab.type_color(GREEN)
    tab.click(*CHEEK)
    expect(tab.page.locator(message)).to_contain_text("left alone")
    expect(tab.page.locator("#saving")).to_have_text("Not saved")
    tab.press("PageDown")
    wait_for_photo(tab, "2.png")

    (folder / "2-edits.json").write_text(json.dumps(HINTED))
    tab.click(*CHEEK)
    tab.button("Replace them with mine").wait_for()
    assert json.loads((folder / "2-edits.json").read_text()) == HINTED
    tab.button("Replace them with mine").click()
    expect(tab.page.locator("#saving")).to_have_text("Saved")
    assert load_edits(folder / "2-edits.json").hints[0].color == GREEN

    tab.press("PageUp")
    wait_for_photo(tab, "1.png")
    assert tab.shows(CHEEK, GREEN)  # from the browser
    assert (folder / "1-edits.json").read_text() == '{"crop": [1, 2]}'


def test_only_an_edits_file_beside_a_named_folders_photo_can_be_written(serve, folder, cat):
    (folder / "mine.txt").write_text(json.dumps(HINTED))
    (folder / "1-edits.json").symlink_to(folder / "mine.txt")
    before = set(folder.iterdir()), set(cat.parent.iterdir())
    with httpx.Client(base_url=serve(folder, cat), trust_env=False) as client:
        album = client.get("/api/start").json()["album"]
        keys = {photo["name"]: photo["key"] for photo in album["photos"]}
        for key, cause in [
            (keys["1.png"], "link"),
            (keys["cat.png"], "only for a folder"),
            (str(folder / "2.png"), "not among"),
        ]:
            query = {"entry": key, "work": "w", "force": True}
            response = client.post("/api/album/edits", params=query, json={"version": 1})
            assert cause in response.json()["detail"]
    assert str(folder) not in json.dumps(album) and not album["exports"]
    assert (set(folder.iterdir()), set(cat.parent.iterdir())) == before
    assert json.loads((folder / "mine.txt").read_text()) == HINTED


def test_a_download_keeps_the_words_in_the_photos_sidecar(serve, folder):
    (folder / "1.xmp").write_text(
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description '
        'xmlns:photoshop="http://ns.adobe.com/photoshop/1.0/" photoshop:City="Cork"/></rdf:RDF>'
    )
    with httpx.Client(base_url=serve(folder), timeout=120, trust_env=False) as client:
        key = client.get("/api/start").json()["album"]["photos"][0]["key"]
        photo = client.post("/api/album/open", params={"entry": key}).json()["id"]
        query = {"photo": photo, "format": "jpg"}
        assert b"Cork" in client.post("/api/download", params=query, json={"version": 1}).content


def test_a_long_album_reads_only_what_is_in_sight_and_the_next_photo(new_tab, serve, tmp_path, cat):
    for number in range(1, 2001):
        (tmp_path / f"{number}.png").hardlink_to(cat)
    tab, asked = new_tab("about:blank"), []
    tab.page.on("request", lambda request: asked.append(request.url))
    with tab.page.expect_response(lambda _: sum("album/open" in url for url in asked) == 2):
        tab.page.goto(serve(tmp_path))
    expect(tab.page.locator("#album-place")).to_have_text("1 of 2000")
    assert 0 < sum("album/shrink" in url for url in asked) < 20
    tab.button("1.png").press("End")
    tab.press("Enter")
    wait_for_photo(tab, "2000.png")


def test_dropped_photos_are_an_album_that_outlasts_a_reload(new_tab, editor_url, folder):
    tab = new_tab(editor_url)
    files = {name: (folder / name).read_bytes() for name in ("2.png", "1.png")}
    tab.drop_all(files | {".DS_Store": b"0"})
    for name, color in (("1.png", GREEN), ("2.png", BLUE)):
        wait_for_photo(tab, name)
        tab.type_color(color)
        tab.click(*CHEEK)
        tab.press("PageDown")
    tab.page.reload()
    assert tab.shows(CHEEK, BLUE)
    tab.button("1.png, edited").click()
    wait_for_photo(tab, "1.png")
    assert tab.shows(CHEEK, GREEN)

    names = []
    tab.page.on("download", lambda download: names.append(download.suggested_filename))
    tab.button("Export all").click()
    with tab.page.expect_download(lambda download: download.suggested_filename[0] == "2"):
        tab.button("Export").click()
    assert names == ["1-color.png", "2-color.png"]
