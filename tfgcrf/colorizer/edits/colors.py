"""Colors as people write them."""

import re
from functools import lru_cache
from typing import Any

from PIL import ImageColor

from tfgcrf.colorizer.edits.checks import check_number, is_sequence, shown
from tfgcrf.colorizer.edits.named_colors import named_rgb, nearest_names
from tfgcrf.errors import InputError

RGB = tuple[int, int, int]
Color = str | RGB


def parse_color(color: Any) -> RGB:
    """A hex string, a name, or three numbers of 0 to 255 -> (r, g, b)."""
    channels: Any = _channels_of_text(color) if isinstance(color, str) else color
    if not is_sequence(channels) or len(channels) != 3:
        raise InputError(f"{shown(color)} is not a color: {_advice(color)}")
    r, g, b = (check_number(value, "each of a color's r, g and b", 0, 255) for value in channels)
    if max(r, g, b) <= 1 and any(value % 1 for value in (r, g, b)):
        raise InputError(f"the color {shown(color)} must run from 0 to 255, not from 0 to 1")
    return round(r), round(g), round(b)


def to_hex(color: Any) -> str:
    return "#{:02x}{:02x}{:02x}".format(*parse_color(color))


def check_color(color: Any) -> Color:
    """Text stays as it was written, so that a saved file keeps a color's name."""
    rgb = parse_color(color)
    return color.strip() if isinstance(color, str) else rgb


def _advice(color: Any) -> str:
    near = nearest_names(color, list(ImageColor.colormap)) if isinstance(color, str) else []
    guess = f"did you mean {' or '.join(map(repr, near))}? Otherwise " if near else ""
    return (
        f"{guess}give a name that `tfgcrf colors` lists, a CSS name, a hex code such as #b22222, "
        "or (r, g, b) from 0 to 255"
    )


@lru_cache(maxsize=1024)
def _channels_of_text(text: str) -> tuple[int, ...] | None:
    css = "".join(text.split())  # "dark red"
    if re.fullmatch("[0-9a-fA-F]{6}", css):  # as paint programs copy it
        css = "#" + css
    try:
        channels = ImageColor.getrgb(css)
    except ValueError:
        return named_rgb(text)
    return channels[:3] if channels[3:] == (255,) else channels
