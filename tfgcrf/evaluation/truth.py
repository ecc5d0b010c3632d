"""A color photo, made ready to judge colorizations against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PIL import Image

from tfgcrf.datasets.sources import Source
from tfgcrf.evaluation import measures
from tfgcrf.evaluation.cache import cached
from tfgcrf.imaging.color import lab_to_rgb, rgb_to_lab, to_gray_codes

SIDE = 256
_REGIONS_VERSION = 1  # raise it when `even_regions` changes


@dataclass(frozen=True, eq=False)
class Truth:
    name: str
    seed: int  # decides where the hints fall
    rgb: np.ndarray  # uint8 [SIDE,SIDE,3]

    @classmethod
    def read(cls, source: Source) -> "Truth":
        squashed = Image.fromarray(source.load()).resize((SIDE, SIDE), Image.Resampling.BICUBIC)
        return cls(source.name, source.number, np.asarray(squashed))

    @cached_property
    def _lab(self) -> np.ndarray:
        return rgb_to_lab(self.rgb)

    @property
    def lightness(self) -> np.ndarray:
        return self._lab[..., 0]

    @property
    def ab(self) -> np.ndarray:
        return self._lab[..., 1:]

    @cached_property
    def gray(self) -> np.ndarray:
        """All that the model sees: uint16 [H,W], so that rounding does not move the lightness."""
        return to_gray_codes(self.lightness)

    @cached_property
    def gray_psnr(self) -> float:
        return measures.psnr(self.painted(np.zeros_like(self.ab)), self.rgb)

    @cached_property
    def regions(self) -> np.ndarray:
        return cached(
            f"regions {_REGIONS_VERSION}",
            [self.rgb],
            lambda: measures.even_regions(self.rgb, self.ab),
        )

    def painted(self, ab: np.ndarray) -> np.ndarray:
        """The true lightness with other colors, as uint8 RGB."""
        return np.rint(255 * lab_to_rgb(np.dstack([self.lightness, ab]))).astype(np.uint8)
