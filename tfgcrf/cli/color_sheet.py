"""The sheet that `tfgcrf colors -o` draws."""

import math
import os
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from tfgcrf.colorizer.edits.named_colors import DYED, table
from tfgcrf.errors import InputError
from tfgcrf.files import atomic_file

_COLUMNS, _WIDTH, _HEIGHT, _HEADING, _MARGIN = 11, 120, 76, 30, 16


def write_color_sheet(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() != ".png":
        raise InputError(f"{path}: the name must end in .png")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path}: it exists already; --overwrite replaces it")
    groups = table()
    heights = [_HEADING + _HEIGHT * math.ceil(len(names) / _COLUMNS) for names in groups.values()]
    sheet = Image.new("RGB", (_COLUMNS * _WIDTH + 2 * _MARGIN, sum(heights) + _MARGIN), "white")
    pen, top = ImageDraw.Draw(sheet), _MARGIN
    heading, label = ImageFont.load_default(18), ImageFont.load_default(14)
    for (material, names), height in zip(groups.items(), heights, strict=True):
        pen.text(
            (_MARGIN, top), ", ".join(DYED) if material in DYED else material, "black", heading
        )
        for number, (name, rgb) in enumerate(names.items()):
            row, column = divmod(number, _COLUMNS)
            x, y = _MARGIN + column * _WIDTH, top + _HEADING - 4 + row * _HEIGHT
            pen.rounded_rectangle((x, y, x + _WIDTH - 8, y + _HEIGHT - 28), 6, rgb)
            pen.text((x, y + _HEIGHT - 25), name, "black", label)
        top += height
    with atomic_file(path) as file:
        sheet.save(file, "PNG")
