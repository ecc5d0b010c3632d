"""From a click to the new picture, in real Chromium: `python -m benchmarks.editor`."""

import io
import json
import statistics
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image
from skimage import data

from tests.find_browser import chromium
from tfgcrf.editor.listening import serving_in_background
from tfgcrf.editor.server import StartingPhoto, create_app

if TYPE_CHECKING:
    from tfgcrf import Colorizer

SIZE = (1600, 1200)
CLICKS, UNTIMED_CLICKS = 21, 2
IDLE = "() => !document.querySelector('#stage[aria-busy=true], #samples [aria-busy=true]')"

# The clock starts at the press's own time stamp, and stops once the frame that holds the new
# picture has been rendered: a task posted from that frame's callback runs just after it.
TIME_NEXT_CLICK = """() => {
  const stage = document.getElementById("stage");
  window.clickTime = new Promise((resolve) => {
    stage.addEventListener("pointerdown", (press) => {
      const observer = new MutationObserver(() => {
        if (stage.ariaBusy === "true") return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - press.timeStamp)));
      });
      observer.observe(stage, { attributeFilter: ["aria-busy"] });
    }, { once: true, capture: true });
  });
}"""


def measure(colorizer: "Colorizer", clicks: int = CLICKS) -> dict[str, float]:
    """Each click adds one more hint to a 1600×1200 scan, with the page at rest before it."""
    scan = io.BytesIO()
    Image.fromarray(data.coffee()).convert("L").resize(SIZE).save(scan, "JPEG", quality=92)
    app = create_app(colorizer, StartingPhoto("scan.jpg", scan.getvalue()))
    grid = np.mgrid[0.1:0.9:8j, 0.1:0.9:8j].reshape(2, -1).T  # no click lands on an earlier hint
    places = np.random.default_rng(0).permutation(grid)[: UNTIMED_CLICKS + clicks]
    times = []
    with serving_in_background(app) as url, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(url)
        for across, down in places:
            page.wait_for_function(IDLE, polling=100, timeout=120_000)
            box = page.locator("#frame").bounding_box()
            assert box is not None
            page.evaluate(TIME_NEXT_CLICK)
            page.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])
            times.append(page.evaluate("() => window.clickTime"))
            if page.locator("#message").is_visible():
                raise RuntimeError(page.locator("#message").inner_text())
    return {"editor_click_ms": statistics.median(times[UNTIMED_CLICKS:])}


if __name__ == "__main__":
    from tfgcrf import Colorizer

    print(json.dumps(measure(Colorizer.load())))
