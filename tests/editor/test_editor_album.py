"""Albums: a folder whose edits save themselves, and photos dropped together."""

import json

import httpx
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.editor.tab import BLUE, BROW, CHEEK, GREEN, HINTED, saved_hints
from tfgcrf.cli.colorize import colorize
from tfgcrf.cli.console import run

pytestmark = pytest.mark.usefixtures("offline")


def test_a_folders_edits_save_themselves_and_export_as_the_command_does(
    new_tab, serve, folder, capfd
):
    (folder / "2-edits.json").write_text(json.dumps(HINTED), "utf-16")
    (folder / "10.png").write_bytes(b"broken")
    tab = new_tab(serve(folder))
    tab.wait_for_photo("1.png")
    assert not (folder / "1-edits.json").exists()
    tab.type_color(GREEN)
    tab.click(*CHEEK)
    tab.press("PageDown")  # before the edit has been saved
    tab.wait_for_photo("2.png")
    assert tab.shows(BROW, BLUE) and tab.button("1.png, edited").is_visible()
    assert saved_hints(folder / "1-edits.json") == [(*CHEEK, GREEN)]
    tab.button("Next photo").click()
    expect(tab.page.get_by_role("alert")).to_contain_text("“10.png” could not be opened")
    tab.button("1.png, edited").click()
    tab.wait_for_photo("1.png")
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
    tab.wait_for_photo("1.png")
    tab.type_color(GREEN)
    tab.click(*CHEEK)
    expect(tab.page.locator(message)).to_contain_text("left alone")
    expect(tab.page.locator("#saving")).to_have_text("Not saved")
    tab.press("PageDown")
    tab.wait_for_photo("2.png")

    (folder / "2-edits.json").write_text(json.dumps(HINTED))
    tab.click(*CHEEK)
    tab.button("Keep mine").wait_for()
    assert json.loads((folder / "2-edits.json").read_text()) == HINTED
    tab.button("Keep mine").click()
    expect(tab.page.locator("#saving")).to_have_text("Saved")
    assert saved_hints(folder / "2-edits.json") == [(*CHEEK, GREEN)]

    tab.press("PageUp")
    tab.wait_for_photo("1.png")
    assert tab.shows(CHEEK, GREEN)  # from the browser
    assert (folder / "1-edits.json").read_text() == '{"crop": [1, 2]}'

    other_port = new_tab(serve(anew=True))
    other_port.resume("1.png (copy) 1 edit ·")
    assert other_port.shows(CHEEK, GREEN)


def test_only_an_edits_file_beside_a_named_folders_photo_can_be_written(serve, folder, cat):
    (folder / "mine.txt").write_text(json.dumps(HINTED))
    (folder / "1-edits.json").symlink_to(folder / "mine.txt")
    before = set(folder.iterdir()), set(cat.parent.iterdir())
    with httpx.Client(base_url=serve(folder, cat), trust_env=False) as client:
        album = client.get("/api/start").json()["album"]
        keys = {photo["name"]: photo["key"] for photo in album["photos"]}
        answers = [
            client.post("/api/save", params={"entry": key, "writer": "w", "force": True}, json={})
            for key in (keys["1.png"], keys["cat.png"], str(folder / "2.png"))
        ]
    link, named_alone, unknown = (answer.json() for answer in answers)
    assert "link" in link["detail"] and "not among" in unknown["detail"]
    assert "revision" in named_alone  # which went to the data folder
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
        photo = client.post("/api/open-saved", params={"entry": key}).json()["photo"]["id"]
        query = {"photo": photo, "format": "jpg"}
        assert b"Cork" in client.post("/api/download", params=query, json={}).content


def test_a_long_album_reads_only_what_is_in_sight_and_the_next_photo(new_tab, serve, tmp_path, cat):
    for number in range(1, 2001):
        (tmp_path / f"{number}.png").hardlink_to(cat)
    tab, asked = new_tab("about:blank"), []
    tab.page.on("request", lambda request: asked.append(request.url))
    with tab.page.expect_response(lambda _: sum("api/open-saved" in url for url in asked) == 2):
        tab.page.goto(serve(tmp_path))
    expect(tab.page.locator("#album-place")).to_have_text("1 of 2000")
    assert 0 < sum("api/original" in url for url in asked) < 20
    tab.button("1.png").press("End")
    tab.press("Enter")
    tab.wait_for_photo("2000.png")


def test_dropped_photos_are_an_album_that_outlasts_a_reload(new_tab, editor_url, folder):
    tab = new_tab(editor_url)
    files = {name: (folder / name).read_bytes() for name in ("2.png", "1.png")}
    tab.drop_all(files | {".DS_Store": b"0"})
    for name, color in (("1.png", GREEN), ("2.png", BLUE)):
        tab.wait_for_photo(name)
        tab.type_color(color)
        tab.click(*CHEEK)
        tab.press("PageDown")
    tab.page.reload()
    assert tab.shows(CHEEK, BLUE)
    tab.button("1.png, edited").click()
    tab.wait_for_photo("1.png")
    assert tab.shows(CHEEK, GREEN)

    names = []
    tab.page.on("download", lambda download: names.append(download.suggested_filename))
    tab.button("Export all").click()
    with tab.page.expect_download(lambda download: download.suggested_filename[0] == "2"):
        tab.button("Export").click()
    assert names == ["1-color.png", "2-color.png"]


def test_the_filmstrip_shows_subfolders_and_what_is_done(new_tab, serve, folder):
    (folder / "1950s").mkdir()
    (folder / "2.png").rename(folder / "1950s" / "1.png")
    tab = new_tab(serve(folder))
    tab.wait_for_photo("1.png")
    expect(tab.page.locator("#film .folder")).to_have_text(["1950s"])
    tab.button("1950s/1.png").click()
    tab.wait_for_photo("1950s/1.png")
    tab.press("f")
    tab.wait_until_saved()

    tab = new_tab(serve(folder, anew=True))
    tab.button("1950s/1.png, done").click()
    tab.wait_for_photo("1950s/1.png")
    expect(tab.page.locator("#album-done")).to_have_text("1 done")
    tab.button("Mark as done").click()
    expect(tab.button("1950s/1.png")).to_be_visible()
