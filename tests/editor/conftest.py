from urllib.parse import urlsplit

import pytest
from PIL import Image
from playwright.sync_api import expect
from skimage import data

from tests.editor.tab import Tab
from tests.find_browser import chromium
from tfgcrf.editor.listening import serving_in_background
from tfgcrf.editor.server import create_app
from tfgcrf.errors import DownloadError

PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def cat(tmp_path_factory):
    """A gray photo of 451×300 pixels."""
    path = tmp_path_factory.mktemp("editor") / "cat.png"
    Image.fromarray(data.chelsea()).convert("L").save(path)
    return path


@pytest.fixture(scope="module")
def editor_url(colorizer):
    with serving_in_background(create_app(colorizer)) as url:
        yield url


@pytest.fixture
def offline(monkeypatch):
    """The segmenter cannot be fetched. This also spares a test its seconds for each photo."""

    def fail(*_):
        raise DownloadError("the segmenter could not be downloaded")

    monkeypatch.setattr("tfgcrf.outlines.finder.OutlineFinder.prepare", fail)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def profile():
    """The browser context's options: a small laptop, unless a test says otherwise."""
    return {"viewport": {"width": 1280, "height": 720}}


@pytest.fixture
def new_tab(browser, profile):
    """Tabs of one fresh profile. None may throw, or ask another host."""
    faults, hosts = [], set()
    with browser.new_context(**profile, reduced_motion="reduce") as context:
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
    tab.choose("Choose photos", cat)
    return tab
