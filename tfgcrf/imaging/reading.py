"""Reading photos."""

import os

import numpy as np
from PIL import Image, ImageOps

from tfgcrf.errors import InputError


def read_colors(source: str | os.PathLike[str], max_side: int | None = None) -> np.ndarray:
    """Upright uint8 RGBA, shrunk to `max_side` if it is larger."""
    try:
        with Image.open(source) as image:
            upright = ImageOps.exif_transpose(image).convert("RGBA")
    except OSError as error:
        raise InputError(f"{source}: {error}") from None
    if max_side:
        upright.thumbnail((max_side, max_side))
    return np.asarray(upright)
