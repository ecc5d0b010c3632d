"""Draws the README's picture from two photos that come with scikit-image."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from skimage import data

from tfgcrf import Colorizer, Hint

SIDE, GAP, CAPTION = 300, 6, 26
TITLES = ("Before", "The model's pick", "Another sample", "The pick, after one click")
ROWS = (
    (data.camera(), 4, Hint(90, 270, "#5a2020")),
    (data.astronaut(), 6, Hint(150, 300, "#4070c0")),
)

if __name__ == "__main__":
    colorizer, step = Colorizer.load(), SIDE + GAP
    banner = Image.new("RGB", (4 * step - GAP, CAPTION + 2 * step - GAP), "white")
    draw = ImageDraw.Draw(banner)
    for column, title in enumerate(TITLES):
        draw.text((column * step + 2, 3), title, "black", ImageFont.load_default(16))
    for row, (source, sample, hint) in enumerate(ROWS):
        photo, top = colorizer.open(source), CAPTION + row * step
        results = [photo.result(0, saturation=0), photo.result(0), photo.result(sample)]
        for column, result in enumerate([*results, photo.result(0, hints=[hint])]):
            banner.paste(Image.fromarray(result.preview(SIDE)), (column * step, top))
        x, y = np.array([hint.x, hint.y]) * SIDE / photo.size[0] + (3 * step, top)
        draw.circle((x, y), 6, hint.rgb, "white", 2)
    banner.save(Path(__file__).with_name("banner.jpg"), quality=90, subsampling=0)
