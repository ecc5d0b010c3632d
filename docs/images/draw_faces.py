"""Draws a row of faces for each RUN or RUN@TEMPERATURE: draw_faces.py OUT.png RUN..."""

import sys

import numpy as np
from PIL import Image

from extensions.sampler import FaceSampler

COLUMNS, ZOOM = 12, 2

if __name__ == "__main__":
    out, *runs = sys.argv[1:]
    rows = []
    for run in runs:
        folder, _, temperature = run.partition("@")
        sampler = FaceSampler.load(folder, float(temperature) if temperature else None)
        rows.append(np.hstack(sampler.sample(COLUMNS)))
    sheet = Image.fromarray(np.vstack(rows))
    sheet.resize((ZOOM * sheet.width, ZOOM * sheet.height), Image.Resampling.BICUBIC).save(out)
