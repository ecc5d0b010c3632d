"""Small files for the commands' tests, made in the current folder."""

import json
from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data

from tfgcrf.colorizer.edits import EditsFile, edits_to_json

GRAY = np.ascontiguousarray(data.camera()[:384:4, ::4])  # [96,128]


def put(*names, pixels=GRAY):
    for path in map(Path, names):
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(pixels).save(path)


def put_pages(name, pages):
    first, *others = map(Image.fromarray, pages)
    first.save(name, save_all=True, append_images=others)


def put_edits(name, **fields):
    Path(name).write_text(json.dumps({"version": 1, **fields}))


def save_edits(name, page_edits):
    Path(name).write_text(edits_to_json(EditsFile({1: page_edits})))


def pixels_of(name):
    return np.asarray(Image.open(name))


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
