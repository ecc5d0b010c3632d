"""One tab of the editor, driven as a person would drive it. Places are pixels of the photo."""

import base64
import io
import json

import numpy as np
from PIL import Image, ImageColor
from playwright.sync_api import expect

from tfgcrf.colorizer.edits import load_edits
from tfgcrf.imaging.color import rgb_to_lab

# On the cat: colors muted enough for sRGB to hold at the lightness of these places.
GREEN, BLUE = "#5f8a55", "#5a78a8"
BROW, CHEEK, EYE = (230, 50), (100, 220), (150, 122)
SQUARE = [(60, 170), (160, 170), (160, 270), (60, 270)]
HINTED = {"version": 1, "hints": [{"x": 230, "y": 50, "color": BLUE}]}
SLOW_MS = 300_000

DROP = """(target, files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of files) {
    dataTransfer.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], name));
  }
  target.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def difference(a, b):
    return np.abs(np.asarray(a, float) - np.asarray(b)).mean()


def png_of(pixels):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG")
    return file.getvalue()


def ab_in(picture, x, y):
    return rgb_to_lab(picture[y - 1 : y + 2, x - 1 : x + 2]).mean((0, 1))[1:]


def shows(picture, place, color):
    wanted = rgb_to_lab(np.uint8(ImageColor.getrgb(color)))[1:]
    return np.linalg.norm(ab_in(picture, *place) - wanted) < 4


def saved_hints(path, page=1):
    return [(hint.x, hint.y, hint.color) for hint in load_edits(path).page(page).whole.hints]


def area(outline):
    return max(abs(np.linalg.det(np.stack([r, np.roll(r, 1, 0)], 1)).sum()) / 2 for r in outline)


def moved(tab, before, place):
    x, y = place
    return np.abs(tab.picture()[y, x].astype(int) - before[y, x]).max() > 3


class Tab:
    def __init__(self, page):
        self.page = page
        self.message = page.get_by_role("alert")
        self.press = page.keyboard.press
        self._browser = page.context.new_cdp_session(page)
        self._browser.send("Network.enable")

    def draw_samples(self, wanted=True):
        """The strip costs six more pictures after each edit, and few tests look at it."""
        self._browser.send("Network.setBlockedURLs", {"urls": [] if wanted else ["*&side=240"]})

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def settle(self):
        self.page.locator("#working").wait_for(state="hidden", timeout=SLOW_MS)
        self.page.locator("#stage[aria-busy=false]").wait_for(timeout=SLOW_MS)

    def wait_for_outlines(self):
        self.page.locator("#stage[data-outlines=ready]").wait_for(timeout=SLOW_MS)

    def choose(self, button, path):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_role("button", name=button).click()
        chooser.value.set_files(path)
        self.settle()

    def drop(self, name, content, on="body"):
        self.drop_all({name: content}, on)

    def drop_all(self, files, on="body"):
        encoded = [[name, base64.b64encode(content).decode()] for name, content in files.items()]
        self.page.locator(on).evaluate(DROP, encoded)
        self.settle()

    def type_color(self, text):
        self.page.get_by_label("Hex code").click()
        self.page.keyboard.type(text)
        self.press("Enter")

    def on_screen(self, x, y):
        box = self.page.locator("#frame").bounding_box()
        across, down = (np.array([x, y]) + 0.5) / self.size()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def click(self, x, y, **options):
        self.page.mouse.click(*self.on_screen(x, y), **options)

    def drag(self, start, *places):
        self.page.mouse.move(*self.on_screen(*start))
        self.page.mouse.down()
        for place in places:
            self.page.mouse.move(*self.on_screen(*place), steps=3)
        self.page.mouse.up()

    def canvas(self, selector):
        url = self.page.locator(selector).evaluate("canvas => canvas.toDataURL()")
        return np.array(Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))))

    def picture(self):
        self.settle()
        return self.canvas("#picture")[..., :3]

    def size(self):
        return tuple(map(int, self.page.locator("#size").text_content().split(" × ")))

    def ab_at(self, x, y):
        return ab_in(self.picture(), x, y)

    def shows(self, place, color):
        picture = self.picture()
        scale = picture.shape[1] / self.size()[0]
        return shows(picture, [round(scale * each) for each in place], color)

    def color(self, place, color):
        self.settle()
        self.type_color(color)
        self.press("Escape")  # a message may lie over the place
        self.click(*place)

    def choose_print(self, name):
        self.settle()
        self.page.get_by_label("Print on the page").select_option(name)
        self.settle()

    def wait_for_photo(self, name):
        expect(self.page.locator("#name")).to_have_text(name)
        self.settle()

    def wait_until_saved(self):
        expect(self.page.locator("#saving")).to_have_text("Saved")

    def close_photo(self):
        self.button("Close photo").click()
        self.page.locator(".resume").first.wait_for()

    def resume(self, name):
        self.page.get_by_role("button", name=name).click()
        self.settle()

    def drop_folder(self, folder):
        """By the browser's own drag and drop, since a script cannot make a folder to drop."""
        self.button("Choose photos").wait_for()
        data = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
        for step in ("dragEnter", "dragOver", "drop"):
            event = {"type": step, "x": 99, "y": 300, "data": data}
            self._browser.send("Input.dispatchDragEvent", event)

    def export(self):
        """Returns what the dialog says in the end."""
        self.settle()
        self.page.locator("#export-all").click()
        self.button("Export").click()
        self.button("Close").wait_for(timeout=SLOW_MS)
        said = self.page.get_by_role("dialog").inner_text()
        self.button("Close").click()
        return said

    def download(self, button="Download"):
        with self.page.expect_download() as download:
            self.button(button).click()
        return download.value

    def edits_file(self):
        self.settle()
        return json.loads(self.download("Save edits").path().read_text())

    def edits(self, print_number=None):
        """Those of the first page in what Save edits gives, or of one of its prints."""
        page = self.edits_file()["pages"][0]
        part = page["prints"][print_number - 1] if print_number else page["whole"]
        return {"hints": [], "strokes": [], "links": []} | part

    def hints(self, print_number=None):
        return [(hint["x"], hint["y"], hint["color"]) for hint in self.edits(print_number)["hints"]]
