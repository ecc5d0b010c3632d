"""From a click to the new picture, in real Chromium."""

import io
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image
from playwright.sync_api import FilePayload, Page
from skimage import data

from benchmarks.timing import median_seconds
from benchmarks.warm import levin_edit
from tests.find_browser import chromium
from tfgcrf.editor.kept import KeptWorks
from tfgcrf.editor.listening import serving_in_background
from tfgcrf.editor.server import create_app
from tfgcrf.editor.warm_up import warm_up

if TYPE_CHECKING:
    from tfgcrf import Colorizer

SIZE = (1600, 1200)
CLICKS, UNTIMED_CLICKS = 21, 2
EARLY_CLICKS = 5
LOOKING_MS = 3000  # at a photo, before going on to the next
PATIENCE_MS = 300_000
IDLE = "() => !document.querySelector('#stage[aria-busy=true], #samples [aria-busy=true]')"

# The clock starts at the event's own time stamp, and stops once the frame that holds the new
# picture has been rendered: a task posted from that frame's callback runs just after it.
TIME_NEXT = """(type) => {
  const stage = document.getElementById("stage");
  window.pictureTime = new Promise((resolve) => {
    document.addEventListener(type, (event) => {
      const observer = new MutationObserver(() => {
        if (stage.ariaBusy === "true" || document.body.matches(".empty")) return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - event.timeStamp)));
      });
      observer.observe(stage, { attributeFilter: ["aria-busy"] });
    }, { once: true, capture: true });
  });
}"""


def report(colorizer: "Colorizer") -> Iterator[str]:
    figures = measure(colorizer)
    unit = 1000 * median_seconds({"unit": levin_edit()}, 5)["unit"]
    return (f"{name}: {ms / unit:.2f} units ({ms:.0f} ms)" for name, ms in figures.items())


def measure(colorizer: "Colorizer", clicks: int = CLICKS) -> dict[str, float]:
    """Milliseconds on a 1600×1200 scan. In each series, each click adds one more hint."""
    warm_up(colorizer)
    with (
        tempfile.TemporaryDirectory() as folder,
        serving_in_background(create_app(colorizer, KeptWorks(Path(folder)))) as url,
        chromium() as browser,
    ):
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(PATIENCE_MS)
        page.goto(url)
        figures = {"the first picture": _open_scans(page, [data.coffee()])}
        early = []
        for place in _places(page, EARLY_CLICKS, shift=-10):
            if page.locator("#outlines-preparing").is_visible():
                early.append(_click(page, place))
        if early:
            figures["a click while the outlines get ready"] = statistics.median(early)
        page.locator("#stage[data-outlines=ready]").wait_for()
        figures["a click with a new outline"] = _series(page, clicks, hover=False)
        figures["a click on a shown outline"] = _series(page, clicks, hover=True)
        page.get_by_label("Color one thing at a time").uncheck()
        figures["a click with no outline"] = _series(page, clicks, hover=False)
        _open_scans(page, [data.astronaut(), data.chelsea(), data.rocket(), data.coffee()[::-1]])
        figures["the next photo of an album"] = statistics.median(_next(page) for _ in range(3))
    return figures


def _open_scans(page: Page, photos: list[np.ndarray]) -> float:
    files: list[FilePayload] = []
    for number, photo in enumerate(photos):
        scan = io.BytesIO()
        Image.fromarray(photo).convert("L").resize(SIZE).save(scan, "JPEG", quality=92)
        files.append({"name": f"{number}.jpg", "mimeType": "image/jpeg", "buffer": scan.getvalue()})
    with page.expect_file_chooser() as chooser:
        page.locator("#open:visible, button:visible:has-text('Choose photos')").first.click()
    page.evaluate(TIME_NEXT, "change")
    chooser.value.set_files(files)
    return page.evaluate("() => window.pictureTime")


def _next(page: Page) -> float:
    page.wait_for_timeout(LOOKING_MS)
    page.evaluate(TIME_NEXT, "click")
    page.locator("#next").click()
    return page.evaluate("() => window.pictureTime")


def _series(page: Page, clicks: int, hover: bool) -> float:
    """The page is at rest before each click. With `hover`, the thing's outline shows by then."""
    if page.locator("#clear").is_enabled():
        page.locator("#clear").click()
    times = []
    for place in _places(page, UNTIMED_CLICKS + clicks, shift=10 if hover else 0):
        page.wait_for_function(IDLE, polling=100)
        page.locator("#saving", has_text="Saving").wait_for(state="hidden")
        if hover:
            page.mouse.move(*place)
            page.locator("#marks.outlining").wait_for()
        times.append(_click(page, place))
    return statistics.median(times[UNTIMED_CLICKS:])


def _places(page: Page, count: int, shift: float) -> Iterator[tuple[float, float]]:
    """Series differ by a `shift` in screen pixels, so that none meets a remembered outline."""
    grid = np.mgrid[0.1:0.9:8j, 0.1:0.9:8j].reshape(2, -1).T  # no click lands on an earlier hint
    box = page.locator("#frame").bounding_box()
    assert box is not None
    for across, down in np.random.default_rng(0).permutation(grid)[:count]:
        yield box["x"] + across * box["width"] + shift, box["y"] + down * box["height"]


def _click(page: Page, place: tuple[float, float]) -> float:
    page.evaluate(TIME_NEXT, "pointerdown")
    page.mouse.click(*place)
    time = page.evaluate("() => window.pictureTime")
    if page.locator("#message").is_visible():
        raise RuntimeError(page.locator("#message").inner_text())
    return time
