"""A photo as it was read: its lightness, and what must come through to the output."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from tfgcrf.imaging.metadata import Metadata
from tfgcrf.imaging.toning import is_in_color
from tfgcrf.imaging.warping import warp
from tfgcrf.notes import Kind, Note

ImageSource: TypeAlias = str | os.PathLike[str] | bytes | Image.Image | np.ndarray
COLORS_SIDE = 2048  # a fine pen's line on an A4 page is two pixels of this
IN_COLOR_NOTE = Note(
    "it is already in color; its own colors are replaced by the model's", Kind.IN_COLOR
)


@dataclass(frozen=True, eq=False)
class Picture:
    gray: np.ndarray  # uint16 [H,W], upright: the sRGB gray with the pixel's L*; 8-bit v is 257v
    alpha: np.ndarray | None = None  # [H,W]; uint8 or uint16, as `depth` says
    depth: int = 8  # bits a sample of the output: 8 or 16
    format: str | None = None  # as `formats.identify` names it; None for pixels from memory
    notes: tuple[Note, ...] = ()  # for the person
    metadata: Metadata = field(default_factory=Metadata)
    path: Path | None = None
    colors: np.ndarray | None = None  # its own: sRGB uint8, up to COLORS_SIDE long. None if gray
    page: int = 1  # of its file, from 1
    page_count: int = 1
    repaired: bool = False  # whether damage was filled in; an output says so

    @property
    def size(self) -> tuple[int, int]:
        """(width, height)"""
        return self.gray.shape[1], self.gray.shape[0]

    @property
    def in_color(self) -> bool:
        """Whether it was a color photo. Sepia, cyanotype and yellowed prints are not."""
        return any(note.kind == Kind.IN_COLOR for note in self.notes)

    def with_colors(self, colors: np.ndarray | None) -> "Picture":
        """The picture with these as its own colors, and with the note that they call for."""
        notes = [note for note in self.notes if note.kind != Kind.IN_COLOR]
        notes += [IN_COLOR_NOTE] * (colors is not None and is_in_color(colors))
        return replace(self, colors=colors, notes=tuple(notes))

    def warped(self, matrix: ArrayLike, size: tuple[int, int]) -> "Picture":
        """The picture turned or cut, with its alpha, resolution and face regions following.

        Args:
            matrix: A 2×3 affine map from old pixels to new, as `cv2.warpAffine` takes it: (0, 0) is
                the center of the first pixel, so a quarter turn clockwise is
                `[[0, -1, height - 1], [1, 0, 0]]`. Quarter turns and whole shifts are exact.
            size: The new (width, height). Beyond the old picture, its border is repeated.
        """
        affine = np.asarray(matrix, np.float64)
        picture = replace(
            self,
            gray=warp(self.gray, affine, size),
            alpha=None if self.alpha is None else warp(self.alpha, affine, size),
            metadata=self.metadata.warped(affine, self.size, size),
        )
        if self.colors is None:
            return picture
        scale = max(self.colors.shape[:2]) / max(self.size)
        small = max(1, round(scale * size[0])), max(1, round(scale * size[1]))
        to_new = np.vstack([affine, (0, 0, 1)]) @ _enlarging(self.colors.shape[1::-1], self.size)
        between = np.linalg.solve(_enlarging(small, size), to_new)[:2]
        return picture.with_colors(warp(self.colors, between, small))


def _enlarging(small: tuple[int, ...], size: tuple[int, int]) -> np.ndarray:
    """The [3,3] map from the pixels of a `small` copy to those of a picture of `size`."""
    x, y = np.divide(size, small)
    return np.array([[x, 0, (x - 1) / 2], [0, y, (y - 1) / 2], [0, 0, 1]])
