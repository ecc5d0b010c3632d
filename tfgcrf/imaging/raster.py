"""Decoded pixels as their file stores them, handed out in bands so that nothing is copied whole."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal

import cv2
import numpy as np

from tfgcrf.imaging.color import lab_to_rgb
from tfgcrf.imaging.metadata import Embedded

Space = Literal["gray", "rgb", "cmyk"]
CHANNELS = {"gray": 1, "rgb": 3, "cmyk": 4}
_BAND_PIXELS = 2**19


@dataclass
class Raster:
    width: int
    height: int
    space: Space
    # Rows -> uint8 or uint16 [h,W,C] over the type's whole range; a last channel may be alpha.
    rows: Callable[[slice], np.ndarray]
    orientation: int | None = None  # by EXIF's numbers, if the format overrules the metadata
    is_upright: bool = False  # the decoder has applied the orientation
    profile: bytes | None = None
    embedded: Embedded = field(default_factory=Embedded)
    notes: list[str] = field(default_factory=list)
    page_count: int = 1  # of its file

    def note_pages(self, count: int) -> None:
        if count > 1:
            self.notes.append(f"only the first of {count} pages was used")


class Reduction:
    """A copy of at most `longest` pixels a side, which is made from a picture's bands."""

    def __init__(self, width: int, height: int, longest: int) -> None:
        scale = min(1, longest / max(width, height))
        size = max(1, round(scale * height)), max(1, round(scale * width))
        self.rgb, self._height = np.zeros((*size, 3), np.uint8), height

    def add(self, rows: slice, band: np.ndarray) -> None:
        top, bottom = (round(row * len(self.rgb) / self._height) for row in (rows.start, rows.stop))
        if bottom > top:
            size = self.rgb.shape[1], bottom - top
            self.rgb[top:bottom] = cv2.resize(band, size, interpolation=cv2.INTER_AREA)


def bands(width: int, height: int) -> Iterator[slice]:
    step = max(1, _BAND_PIXELS // width)
    return (slice(top, min(top + step, height)) for top in range(0, height, step))


def from_array(pixels: np.ndarray, white: float | None = None) -> Raster:
    """Gray or RGB, each with or without alpha. `white` defaults to the type's largest value."""
    pixels = np.atleast_3d(pixels)
    height, width, channels = pixels.shape
    space: Space = "gray" if channels < 3 else "rgb"
    return Raster(width, height, space, lambda rows: full_range(pixels[rows], white))


def full_range(samples: np.ndarray, white: float | None = None) -> np.ndarray:
    """Samples in 0..white -> uint8 if they are bytes or bits, else uint16."""
    dtype = np.uint8 if samples.itemsize == 1 else np.uint16
    top = np.iinfo(dtype).max
    if samples.dtype.kind == "u" and white in (None, top):
        return samples.astype(dtype, copy=False)
    scaled = np.nan_to_num(samples.astype(np.float32)).clip(0, white) * (top / (white or top))
    return np.rint(scaled).astype(dtype)


def guess_white(brightest: float) -> float:
    """Floats and wide integers state no range: take the least usual one that about holds them."""
    return next((white for white in (1, 255, 65535) if brightest <= 4 * white), brightest)


def unpremultiply(pixels: np.ndarray) -> np.ndarray:
    alpha, top = pixels[..., -1:], np.iinfo(pixels.dtype).max
    colors = np.rint(pixels[..., :-1] * (np.float32(top) / np.maximum(alpha, 1))).clip(0, top)
    return np.concatenate([colors.astype(pixels.dtype), alpha], -1)


def lab_samples_to_rgb(pixels: np.ndarray) -> np.ndarray:
    """TIFF's CIELAB: unsigned L, then signed a and b. Alpha passes through."""
    top = np.iinfo(pixels.dtype).max
    lab = pixels[..., :3].astype(f"i{pixels.itemsize}") * np.float32(256 / (top + 1))
    lab[..., 0] = pixels[..., 0] * (100 / top)
    rgb = np.rint(lab_to_rgb(lab) * top).astype(pixels.dtype)
    return np.concatenate([rgb, pixels[..., 3:]], -1)
