"""Draws the README's picture of repair: a photo of scikit-image's, with damage drawn on it."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from skimage import data

from recipes.repair.other_damage import damaged
from tfgcrf import Colorizer

SIDE, GAP, CAPTION = 400, 6, 26
TITLES = ("With drawn damage", "Colored", "Colored with --repair")

if __name__ == "__main__":
    colorizer, rng = Colorizer.load(), np.random.default_rng(1)
    clean = np.rint(24 + 0.75 * cv2.cvtColor(data.astronaut(), cv2.COLOR_RGB2GRAY))
    specks = {"dust": [rng.normal(0, 5, (6, 2)) for _ in range(20)]}
    worn = damaged(clean.astype(np.uint8), specks, rng)
    plain, repaired = colorizer.open(worn), colorizer.open(worn, repair=True)
    results = plain.result(0, saturation=0), plain.result(0), repaired.result(0)
    figure = Image.new("RGB", (3 * (SIDE + GAP) - GAP, CAPTION + SIDE), "white")
    for column, (title, result) in enumerate(zip(TITLES, results, strict=True)):
        left = column * (SIDE + GAP)
        ImageDraw.Draw(figure).text((left + 2, 3), title, "black", ImageFont.load_default(16))
        figure.paste(Image.fromarray(result.preview(SIDE)), (left, CAPTION))
    figure.save(Path(__file__).with_name("repair.jpg"), quality=90, subsampling=0)
