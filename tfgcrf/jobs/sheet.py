"""A contact sheet: a photo's results side by side, each under the number that --pick takes."""

import math
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

_CELL_SIDE, _SHEET_SIDE = 768, 6000
_NARROWEST_CELL = 72  # room for a number
_GAP, _LABEL_HEIGHT = 8, 40


def cell_side(count: int) -> int:
    """The longest side that each of `count` pictures may have."""
    return min(_CELL_SIDE, _SHEET_SIDE // _columns(count))


def contact_sheet(pictures: Sequence[np.ndarray]) -> np.ndarray:
    """uint8 [h,w,3] pictures of one size -> uint8 [H,W,3]"""
    height, width = pictures[0].shape[:2]
    columns = _columns(len(pictures))
    across, down = max(width, _NARROWEST_CELL) + _GAP, height + _LABEL_HEIGHT
    size = columns * across + _GAP, math.ceil(len(pictures) / columns) * down + _GAP
    sheet = Image.new("RGB", size, (32, 32, 32))
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(28)
    for index, picture in enumerate(pictures):
        left, top = _GAP + index % columns * across, _LABEL_HEIGHT + index // columns * down
        sheet.paste(Image.fromarray(picture), (left, top))
        draw.text((left + 2, top - 6), str(index), "white", font, anchor="ls")
    return np.asarray(sheet)


def _columns(count: int) -> int:
    return min(count, max(4, math.ceil(math.sqrt(count))))
