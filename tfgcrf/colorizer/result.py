"""One coloring of a photo."""

import io
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from PIL import Image

from tfgcrf.imaging.picture import Picture
from tfgcrf.imaging.render import Colors, render
from tfgcrf.imaging.writing import Provenance, encode_picture, write_picture

_NOTEBOOK_SIDE = 768


@dataclass(frozen=True, eq=False)
class Result:
    """Holds small fields only, and renders at full size when asked: `np.asarray(result)`."""

    _picture: Picture = field(repr=False)
    _colors: Colors = field(repr=False)
    _provenance: Provenance
    _gray_within: Callable[[int], np.ndarray] = field(repr=False)
    _notes: Callable[[], tuple[str, ...]] = field(repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the person should know of their edits, such as a color that sRGB cannot show."""
        return self._notes()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        rgb = render(self._picture.gray, self._colors, self._picture.depth)
        return rgb if dtype is None else rgb.astype(dtype, copy=False)

    def preview(self, max_side: int) -> np.ndarray:
        """The same picture as uint8 [h,w,3], with no side over `max_side`."""
        return render(self._gray_within(max_side), self._colors)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it in the format that the suffix names, atomically, and never over its photo."""
        write_picture(path, np.asarray(self), self._picture, self._provenance)

    def encode(self, format: str) -> bytes:
        """The bytes of a "png", "jpg", "tif" or "webp" file."""
        return encode_picture(np.asarray(self), format, self._picture, self._provenance)

    def _repr_png_(self) -> bytes:
        encoded = io.BytesIO()
        Image.fromarray(self.preview(_NOTEBOOK_SIDE)).save(encoded, "PNG", compress_level=1)
        return encoded.getvalue()
