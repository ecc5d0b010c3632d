"""A photo as it was read: its lightness, and what must come through to the output."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
from PIL import Image

from tfgcrf.imaging.metadata import Metadata

ImageSource: TypeAlias = str | os.PathLike[str] | bytes | Image.Image | np.ndarray


@dataclass(frozen=True, eq=False)
class Picture:
    gray: np.ndarray  # uint16 [H,W], upright: the sRGB gray with the pixel's L*; 8-bit v is 257v
    alpha: np.ndarray | None = None  # [H,W]; uint8 or uint16, as `depth` says
    depth: int = 8  # bits a sample of the output: 8 or 16
    format: str | None = None  # as `formats.identify` names it; None for pixels from memory
    notes: tuple[str, ...] = ()  # for the person
    metadata: Metadata = field(default_factory=Metadata)
    path: Path | None = None

    @property
    def size(self) -> tuple[int, int]:
        """(width, height)"""
        return self.gray.shape[1], self.gray.shape[0]
