"""One tab of the editor, driven as a person would drive it. Places are pixels of the photo."""

import base64
import io
import json

import numpy as np
from PIL import Image, ImageColor

from tfgcrf.imaging.color import rgb_to_lab

# On the cat: colors muted enough for sRGB to hold at the lightness of these places.
GREEN, BLUE = "#5f8a55", "#5a78a8"
BROW, CHEEK, EYE = (230, 50), (100, 220), (150, 122)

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


class Tab:
    def __init__(self, page):
        self.page = page
        self.press = page.keyboard.press

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def settle(self):
        self.page.locator("#working").wait_for(state="hidden")
        self.page.locator("#stage[aria-busy=false]").wait_for()

    def wait_for_outlines(self):
        self.page.locator("#stage[data-outlines=ready]").wait_for(timeout=300_000)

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
        scale = box["width"] / int(self.page.locator("#size").text_content().split()[0])
        return box["x"] + (x + 0.5) * scale, box["y"] + (y + 0.5) * scale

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

    def ab_at(self, x, y):
        return rgb_to_lab(self.picture()[y - 1 : y + 2, x - 1 : x + 2]).mean((0, 1))[1:]

    def shows(self, place, color):
        wanted = rgb_to_lab(np.uint8(ImageColor.getrgb(color)))[1:]
        return np.linalg.norm(self.ab_at(*place) - wanted) < 4

    def download(self, button="Download"):
        with self.page.expect_download() as download:
            self.button(button).click()
        return download.value

    def edits(self):
        self.settle()
        return json.loads(self.download("Save edits").path().read_text())

    def hints(self):
        return [(hint["x"], hint["y"], hint["color"]) for hint in self.edits()["hints"]]
