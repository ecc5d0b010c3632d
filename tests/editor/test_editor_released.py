"""What the released editor wrote opens whole. The fixtures are its own output in Chromium."""

import base64
import json
from pathlib import Path
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.usefixtures("offline")
FIXTURES = Path(__file__).parents[1] / "fixtures"
STORAGE = json.loads((FIXTURES / "editor-storage-v1.json").read_text())
EDITS_FILE = (FIXTURES / "editor-edits-v1.json").read_bytes()

RESTORE = """async ({ databaseVersion, sessionStorage: items, works, files }) => {
  Object.assign(sessionStorage, items);
  const opening = indexedDB.open("tfgcrf", databaseVersion);
  opening.onupgradeneeded = () => {
    const fileStore = opening.result.createObjectStore("files");
    for (const [id, text] of Object.entries(files)) {
      fileStore.put(new Blob([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))]), id);
    }
    const workStore = opening.result.createObjectStore("works", { keyPath: "id" });
    for (const work of works) workStore.put(work);
  };
  await new Promise((resolve) => (opening.onsuccess = resolve));
}"""


def test_a_tab_left_open_and_the_recent_works_are_found_again(new_tab, editor_url):
    old = new_tab(urljoin(editor_url, "/"))  # the released address had no secret
    expect(old.page.get_by_role("heading")).to_contain_text("out of date")
    old.page.evaluate(RESTORE, STORAGE)

    new = new_tab(editor_url)
    new.page.get_by_role("button", name="camera.jpg 1 edit ·").click()
    assert new.hints() == [(30, 50, "#b22222")]
    old.page.reload()
    old.page.wait_for_url(editor_url)
    assert old.edits() == json.loads(EDITS_FILE)
    assert old.button("Sample 11").is_visible() and old.button("#5a78a8").is_visible()


def test_its_edits_file_comes_back_out_unchanged(new_tab, editor_url):
    [work] = [work for work in STORAGE["works"] if work["photo"]["name"] == "cat.jpg"]
    tab = new_tab(editor_url)
    tab.drop("cat.jpg", base64.b64decode(STORAGE["files"][work["photo"]["id"]]))
    tab.drop("cat-edits.json", EDITS_FILE)
    assert tab.edits() == json.loads(EDITS_FILE)
