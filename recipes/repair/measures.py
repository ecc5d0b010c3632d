"""Repair's gain on damaged photos, and its harm to clean ones."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from recipes.repair.film_damage import MEASURING_SCANS, outlines
from recipes.repair.other_damage import damaged
from tfgcrf.datasets.sources import folder_sources
from tfgcrf.repair.finding import GLANCE_SIDE, is_plainly_damaged
from tfgcrf.repair.mending import Mender
from tfgcrf.scans.placement import reduced

_CONTRAST = 0.75  # a print's
_HARMFUL = 8  # gray levels


def pairs(photos: Path, film_damage: Path, limit: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """A fixed choice of the photos, each as a clean and as a damaged uint16 print."""
    real = outlines(film_damage, MEASURING_SCANS)
    sources = [each for each in folder_sources(photos) if not each.name.endswith(".mat")]
    for source in sorted(sources, key=lambda source: source.number)[:limit]:
        gray = cv2.cvtColor(source.load(), cv2.COLOR_RGB2GRAY)
        clean = np.rint(127.5 + _CONTRAST * (gray - 127.5)).astype(np.uint8)
        worn = damaged(clean, real, np.random.default_rng(source.number))
        yield clean * np.uint16(257), worn * np.uint16(257)


def gain(clean: np.ndarray, worn: np.ndarray, mended: np.ndarray) -> float:
    """The rise in PSNR, in dB."""
    before, after = (np.mean((each - clean.astype(float)) ** 2) for each in (worn, mended))
    return float(10 * np.log10(before / after))


def harm(clean: np.ndarray, mended: np.ndarray) -> float:
    """The percentage of pixels that changed visibly."""
    return float(100 * np.mean(cv2.absdiff(clean, mended) > 257 * _HARMFUL))


def repaired(gray: np.ndarray) -> np.ndarray:
    return Mender(gray).mend().gray


def gain_and_harm(photos: Path, film_damage: Path, limit: int) -> dict[str, float]:
    """Means over the photos, and the shares that would get the note that suggests repair."""
    rows = [
        {
            "gain_db": gain(clean, worn, repaired(worn)),
            "harm_percent": harm(clean, repaired(clean)),
            "noted_damaged": is_plainly_damaged(reduced(worn, GLANCE_SIDE)),
            "noted_clean": is_plainly_damaged(reduced(clean, GLANCE_SIDE)),
        }
        for clean, worn in pairs(photos, film_damage, limit)
    ]
    means = {name: round(float(np.mean([row[name] for row in rows])), 3) for name in rows[0]}
    return {"photos": len(rows), **means}
