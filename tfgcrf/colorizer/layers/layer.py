"""One confined edit, ready to be laid over a picture of any size."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tfgcrf.colorizer.layers.border import Border
from tfgcrf.colorizer.layers.fill import Fill, Response
from tfgcrf.colorizer.layers.patch import Box, Pixels
from tfgcrf.colorizer.layers.reach import Reach
from tfgcrf.imaging.lab_ops import shown_ab


@dataclass(frozen=True, eq=False)
class Extent:
    """Where a mark may act: inside its outline, and within its reach."""

    limits: tuple[Border | Reach, ...]  # one or both
    strength: float

    @property
    def box(self) -> Box:
        return min((limit.box for limit in self.limits), key=lambda box: box.area)

    @property
    def area(self) -> float:
        return min(limit.area for limit in self.limits)

    def contains(self, points: np.ndarray) -> np.ndarray:
        return np.logical_and.reduce([limit.contains(points) for limit in self.limits])

    def opacity(self, pixels: Pixels) -> np.ndarray:
        opacity = self.limits[0].opacity(pixels)
        for limit in self.limits[1:]:
            opacity *= limit.opacity(pixels)
        return opacity if self.strength == 1 else self.strength * opacity


class Painted(NamedTuple):
    """A layer on a block of pixels."""

    colors: np.ndarray  # a and b, [2,h,w] or [2,1,1]
    opacity: np.ndarray  # [h,w]
    gap: np.ndarray | None  # from the mark, for a layer that has a reach and no outline

    def cut(self, rows: slice, columns: slice) -> "Painted":
        colors = np.broadcast_to(self.colors, (2, *self.opacity.shape))[:, rows, columns]
        gap = None if self.gap is None else self.gap[rows, columns]
        return Painted(colors, self.opacity[rows, columns], gap)


@dataclass(frozen=True, eq=False)
class Layer:
    extent: Extent
    fill: Fill | np.ndarray  # or one color, [2,1,1]
    response: Response | None = None
    erasers: tuple[Extent, ...] = ()

    def paint(self, pixels: Pixels) -> Painted:
        colors = self.fill.colors(pixels) if isinstance(self.fill, Fill) else self.fill
        opacity, gap = self.extent.opacity(pixels), None
        if isinstance(self.extent.limits[0], Reach):
            gap = self.extent.limits[0].gap(pixels)
            if self.response:
                opacity *= self.response.opacity(pixels, gap)
        for eraser in self.erasers:
            opacity *= 1 - eraser.opacity(pixels)
        if self.extent.strength < 1:
            # Half way to a color that sRGB cannot show might still be all the color that it can.
            wanted = np.broadcast_to(colors, (2, *opacity.shape)).reshape(2, -1).T
            colors = shown_ab(pixels.gray.ravel(), wanted).numpy().T.reshape(2, *opacity.shape)
        return Painted(colors, opacity, gap)

    @property
    def nbytes(self) -> int:
        """Without its limits, which are remembered and counted by themselves."""
        patches = []
        for part in (self.fill, self.response):
            patches += part.patches if isinstance(part, Fill | Response) else []
        return sum(patch.maps.nbytes for patch in patches)
