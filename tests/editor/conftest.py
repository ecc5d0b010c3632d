from contextlib import ExitStack
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from skimage import data

from tests.editor.tab import Tab, png_of
from tests.find_browser import chromium
from tfgcrf.editor.album import named_album
from tfgcrf.editor.kept import KeptWorks
from tfgcrf.editor.listening import serving_in_background
from tfgcrf.editor.server import create_app
from tfgcrf.editor.store import Store
from tfgcrf.errors import DownloadError

PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def cat(tmp_path_factory):
    """A gray photo of 451×300 pixels."""
    path = tmp_path_factory.mktemp("editor") / "cat.png"
    Image.fromarray(data.chelsea()).convert("L").save(path)
    return path


@pytest.fixture(scope="session")
def page_png(cat):
    """Two prints on white glass: the cat at (100, 60), and a man of 384×384 at (150, 450)."""
    page = np.full((900, 700), 250, np.uint8)
    page[60:360, 100:551] = Image.open(cat)
    page[450:834, 150:534] = Image.fromarray(data.camera()).resize((384, 384))
    return png_of(page)


@pytest.fixture
def folder(tmp_path, cat):
    (tmp_path / "1.png").write_bytes(cat.read_bytes())
    Image.open(cat).transpose(Image.Transpose.FLIP_LEFT_RIGHT).save(tmp_path / "2.png")
    return tmp_path


@pytest.fixture(scope="package")
def views():
    """The servers share what the networks have seen, so that each picture is read once."""
    return Store(count=12, budget=12, size_of=lambda _: 1)


@pytest.fixture(scope="package")
def server(colorizer, views):
    app = create_app(colorizer, KeptWorks())
    app.state.editor.views = views
    with serving_in_background(app) as url:
        yield app.state.editor, url


@pytest.fixture
def works(server, tmp_path_factory):
    """An empty data folder for each test."""
    editor, _ = server
    editor.works.folder, editor.album = tmp_path_factory.mktemp("data") / "editor", None
    return editor.works


@pytest.fixture
def editor_url(server, works):
    return server[1]


@pytest.fixture
def serve(server, works, colorizer, views):
    """Gives the address of `tfgcrf edit INPUTS`. With `anew`, it is a new run on another port."""

    def serve(*inputs, anew=False):
        editor, url = server
        album = named_album(inputs, works) if inputs else None
        if anew:
            app = create_app(colorizer, KeptWorks(works.folder))
            editor, url = app.state.editor, servers.enter_context(serving_in_background(app))
        editor.album, editor.views = album, views
        return url

    with ExitStack() as servers:
        yield serve


@pytest.fixture
def offline(monkeypatch):
    """The segmenter cannot be fetched. This also spares a test its seconds for each photo."""

    def fail(*_):
        raise DownloadError("the segmenter could not be downloaded")

    monkeypatch.setattr("tfgcrf.outlines.finder.OutlineFinder.prepare", fail)
    monkeypatch.setattr("tfgcrf.outlines.finder.OutlineFinder.ready", False)


@pytest.fixture(scope="package")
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
            tab = Tab(context.new_page())
            tab.draw_samples(False)
            tab.page.goto(url)
            return tab

        yield open_tab
    assert not faults and hosts - {None} == {"127.0.0.1"}


@pytest.fixture
def tab(new_tab, editor_url, cat):
    tab = new_tab(editor_url)
    tab.choose("Choose photos", cat)
    return tab
