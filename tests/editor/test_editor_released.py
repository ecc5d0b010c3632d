"""What the released editor wrote opens whole. The fixtures are its own output in Chromium."""

import base64
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path
from urllib.parse import urljoin

import httpx
import pytest
from playwright.sync_api import expect

from tests.editor.tab import BLUE, BROW, GREEN, saved_hints
from tfgcrf.colorizer.edits import edits_from_document, parse_edits

pytestmark = pytest.mark.usefixtures("offline")
FIXTURES = Path(__file__).parents[1] / "fixtures"
STORAGE = json.loads((FIXTURES / "editor-storage-v1.json").read_text())
EDITS_FILE = (FIXTURES / "editor-edits-v1.json").read_bytes()

RESTORE = """async ({ databaseVersion, sessionStorage: items, works, files }) => {
  Object.assign(sessionStorage, items);
  const opening = indexedDB.open("tfgcrf", databaseVersion);
  opening.onupgradeneeded = () => {
    const fileStore = opening.result.createObjectStore("files");
    const bytes = (text) => [Uint8Array.from(atob(text), (c) => c.charCodeAt(0))];
    for (const [id, file] of Object.entries(files)) {
      const album = () => Object.entries(file).map(([name, text]) => new File(bytes(text), name));
      fileStore.put(typeof file === "string" ? new Blob(bytes(file)) : album(), id);
    }
    const workStore = opening.result.createObjectStore("works", { keyPath: "id" });
    for (const work of works) workStore.put(work);
  };
  await new Promise((resolve) => (opening.onsuccess = resolve));
}"""


def made_by_the_person(file):
    return replace(file.page(1).whole, coloring=None)


def has_the_released_edits(tab):
    now, then = edits_from_document(tab.edits_file()), parse_edits(EDITS_FILE)
    return made_by_the_person(now) == made_by_the_person(then)


def test_a_tab_left_open_and_the_recent_works_are_found_again(new_tab, editor_url, works):
    old = new_tab(urljoin(editor_url, "/"))  # the released address had no secret
    expect(old.page.get_by_role("heading")).to_contain_text("out of date")
    old.page.evaluate(RESTORE, STORAGE)

    new = new_tab(editor_url)
    new.page.get_by_role("button", name="camera.jpg 1 edit ·").click()
    assert new.hints() == [(30, 50, "#b22222")]
    old.page.reload()
    old.page.wait_for_url(editor_url)
    assert has_the_released_edits(old)
    assert old.button("Sample 11").is_visible() and old.button("#5a78a8").is_visible()
    assert sorted(kept.name() for kept in works.all()) == ["camera.jpg", "cat.jpg"]


def test_its_edits_file_comes_back_out_unchanged(new_tab, editor_url):
    [work] = [work for work in STORAGE["works"] if work["photo"]["name"] == "cat.jpg"]
    tab = new_tab(editor_url)
    tab.drop("cat.jpg", base64.b64decode(STORAGE["files"][work["photo"]["id"]]))
    tab.drop("cat-edits.json", EDITS_FILE)
    expect(tab.message).to_contain_text("the sample may differ")
    assert has_the_released_edits(tab)


def test_albums_prints_and_unsaved_edits_in_the_browser_are_found_again(
    new_tab, serve, folder, page_png
):
    """Version 1 gained these fields after its fixture was made."""

    def edits(place, color):
        hint = {"x": place[0], "y": place[1], "color": color, "radius": 3, "swatch": color}
        return STORAGE["works"][1]["edits"] | {"hints": [hint]}

    def work(id, name, **fields):
        scan = {"rotate": 0, "negative": False, "restore": False, "print_number": None}
        photo = {"id": name, "name": name, "size": [451, 300], "scan": scan}
        photo |= fields.pop("photo", {})
        return {"id": id, "photo": photo, "edits": edits(BROW, GREEN), "time": 1, **fields}

    url = serve(folder)
    key = httpx.get(url + "api/start", trust_env=False).json()["album"]["photos"][1]["key"]
    cat = base64.b64encode((folder / "1.png").read_bytes()).decode()
    of_print = {"size": None, "scan": {"rotate": 0, "print_number": 1}}
    parts = {"2": {"rotate": 0, "edits": edits((300, 300), BLUE)}}
    works = [
        work("1", "page.png", photo=of_print, parts=parts),
        work("2", "b.png", albumId="album", entryKey="album-1"),
        work("3", "2.png", photo={"entry": key}, entryKey=key, unsaved=True),
    ]
    files = {"page.png": base64.b64encode(page_png).decode(), "b.png": cat}
    files["album"] = {"a.png": cat, "b.png": cat}
    storage = {"databaseVersion": 1, "sessionStorage": {}, "works": works, "files": files}
    new_tab(urljoin(url, "/")).page.evaluate(RESTORE, storage)

    tab = new_tab(url)
    tab.button("2.png, edited").click()
    tab.wait_for_photo("2.png")
    tab.wait_until_saved()
    assert saved_hints(folder / "2-edits.json") == [(*BROW, GREEN)]
    tab.close_photo()
    tab.resume("page.png 2 edits ·")
    assert tab.hints(1) == [(*BROW, GREEN)] and tab.hints(2) == [(300, 300, BLUE)]
    tab.close_photo()
    tab.resume("a.png and 1 more 1 of 2 edited ·")
    tab.button("b.png, edited").click()
    tab.wait_for_photo("b.png")
    assert tab.shows(BROW, GREEN)


def test_a_kept_work_opens_and_a_later_releases_is_left_alone(new_tab, editor_url, works):
    shutil.copytree(FIXTURES / "editor-kept-v1", works.folder)
    later = works.folder / ("f" * 16) / "work.json"
    later.parent.mkdir()
    later.write_text('{"version": 2, "name": "later"}')
    for record in works.folder.glob("*/work.json"):
        os.utime(record, (0, 0))
    works.tidy()
    tab = new_tab(editor_url)
    expect(tab.page.locator(".resume")).to_have_count(1)
    tab.resume("camera.jpg 1 edit ·")
    assert tab.hints() == [(30, 50, "#b22222")] and later.exists()
