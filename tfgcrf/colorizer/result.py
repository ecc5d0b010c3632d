"""One coloring of a photo."""

import io
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from PIL import Image

from tfgcrf.colorizer.page_coloring import PageColoring
from tfgcrf.imaging.picture import Picture
from tfgcrf.imaging.writing import Provenance, encode_picture, write_picture
from tfgcrf.notes import Note
from tfgcrf.scans.surface import Surface

_NOTEBOOK_SIDE = 768


@dataclass(frozen=True, eq=False)
class Result:
    """One coloring of a photo, as `Photo.colorize` and `Photo.result` give it.

    It holds small fields only, and renders at full size when asked. `np.asarray(result)` is the
    sRGB picture, uint16 if the photo was deeper than 8 bits. In a notebook it shows itself.

    Example:

    >>> rgb = np.asarray(photo.result(0))
    >>> rgb.shape, rgb.dtype.name
    ((512, 512, 3), 'uint8')
    """

    _picture: Picture = field(repr=False)
    _coloring: PageColoring = field(repr=False)
    _provenance: Provenance
    _gray_within: Callable[[int], np.ndarray] = field(repr=False)
    _surface: Surface = field(repr=False)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What the person should know of their edits, such as a color that sRGB cannot show."""
        return self._coloring.notes()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        rgb = self._surface.render(self._coloring.render, self._picture.gray, self._picture.depth)
        return rgb if dtype is None else rgb.astype(dtype, copy=False)

    def preview(self, max_side: int) -> np.ndarray:
        """Renders a smaller copy, at a fraction of the full picture's cost.

        Args:
            max_side: The most pixels on the longer side. A smaller photo is not enlarged.

        Returns:
            A uint8 sRGB array of shape (h, w, 3).

        Raises:
            InputError: If `max_side` is under 1.

        Example:

        >>> photo.result(0).preview(128).shape
        (128, 128, 3)
        """
        return self._surface.render(self._coloring.preview, self._gray_within(max_side))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the picture at full size, with the photo's depth, transparency and metadata.

        The file appears whole or not at all.

        Args:
            path: Where to write. Its suffix chooses the format.

        Raises:
            InputError: If the suffix names no format that can be written, or `path` is the photo.

        Example:

        >>> photo.result(0).save("scan-color.png")
        """
        write_picture(path, np.asarray(self), self._picture, self._provenance)

    def encode(self, format: str) -> bytes:
        """Makes the file that `save` would write, in memory.

        Args:
            format: "png", "jpg", "tif" or "webp".

        Returns:
            The file's bytes.

        Raises:
            InputError: If the format is none of these.

        Example:

        >>> photo.result(0).encode("png")[1:4]
        b'PNG'
        """
        return encode_picture(np.asarray(self), format, self._picture, self._provenance)

    def _repr_png_(self) -> bytes:
        encoded = io.BytesIO()
        Image.fromarray(self.preview(_NOTEBOOK_SIDE)).save(encoded, "PNG", compress_level=1)
        return encoded.getvalue()
