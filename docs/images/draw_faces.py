"""Draws a row of faces for each RUN or RUN@TEMPERATURE: draw_faces.py OUT.png RUN..."""

import sys

import numpy as np
from PIL import Image

from extensions.sampler import FaceSampler

COLUMNS, SHOWN_SIDE = 12, 96

if __name__ == "__main__":
    out, *runs = sys.argv[1:]
    rows = []
    for run in runs:
        folder, _, temperature = run.partition("@")
        sampler = FaceSampler.load(folder, float(temperature) if temperature else None)
        rows.append(np.hstack(sampler.sample(COLUMNS)))
    sheet = Image.fromarray(np.vstack(rows))
    sheet.resize((SHOWN_SIDE * COLUMNS, SHOWN_SIDE * len(rows)), Image.Resampling.BICUBIC).save(out)
