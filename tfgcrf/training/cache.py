"""The feature cache: one file a photo, so that the frozen backbone sees each photo once."""

import hashlib
import os
import zipfile
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from tfgcrf.datasets.sources import Source
from tfgcrf.errors import InputError
from tfgcrf.files import atomic_file
from tfgcrf.imaging.color import lightness_to_gray, rgb_to_lab
from tfgcrf.training.altering import age, random_view
from tfgcrf.training.config import DataConfig

_LAYOUT = 2  # part of every key: raise it when what an entry holds changes
_CHUNK = 4
_LEAST_COLOR = 1.8  # a/b deviation that lightness does not explain; sepia and gray have less

SKIP_REASONS = ("unreadable", "gray", "tinted")

Example = dict[str, np.ndarray]


@dataclass(frozen=True)
class Extractor:
    """What a model keeps of each photo."""

    key: str  # differs whenever the output would
    side: int  # photos are squashed to this square first
    # gray [B,S,S,1] in 0..1 and Lab a/b [B,S,S,2] -> "tokens", "gray" and "ab", batched
    extract: Callable[[np.ndarray, np.ndarray], Example]


def default_cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tfgcrf" / "features"


class FeatureCache:
    def __init__(self, folder: Path, extractor: Extractor) -> None:
        self._folder, self._extractor = folder, extractor
        self.skipped: Counter[str] = Counter()

    def fill(
        self, sources: Sequence[Source], data: DataConfig, advance: Callable[[], None]
    ) -> dict[str, Path]:
        """Return each usable photo's entry by name, making those that are missing."""
        entries: dict[str, Path] = {}
        pending: list[tuple[Path, np.ndarray, np.ndarray, float]] = []
        for source in sources:
            advance()
            aged = source.number % 1009 < data.aged_share * 1009
            cropped = source.number % 1013 < data.cropped_share * 1013
            path = self._path(source, aged, cropped)
            cast = _stored_cast(path)
            if cast is None:
                try:
                    gray, ab, cast = self._read(source, aged, cropped)
                except _Unusable as reason:
                    self.skipped[str(reason)] += 1
                    continue
                if cast <= data.max_cast:
                    pending.append((path, gray, ab, cast))
            if cast > data.max_cast:
                self.skipped["tinted"] += 1
                continue
            entries[source.name] = path
            if len(pending) == _CHUNK:
                self._store(pending)
                pending = []
        if pending:
            self._store(pending)
        return entries

    def _path(self, source: Source, aged: bool, cropped: bool) -> Path:
        key = f"{_LAYOUT}|{self._extractor.key}|{source.name}|{source.stamp}|{aged}|{cropped}"
        digest = hashlib.sha256(os.fsencode(key)).hexdigest()[:32]
        return self._folder / digest[:2] / f"{digest}.npz"

    def _read(
        self, source: Source, aged: bool, cropped: bool
    ) -> tuple[np.ndarray, np.ndarray, float]:
        try:
            rgb = source.load()
        except InputError:
            raise _Unusable("unreadable") from None
        side, rng = self._extractor.side, np.random.default_rng(source.number)
        if cropped:
            rgb = random_view(rgb, side, rng)
        method = cv2.INTER_AREA if min(rgb.shape[:2]) >= side else cv2.INTER_CUBIC
        lab = rgb_to_lab(cv2.resize(rgb, (side, side), interpolation=method))
        color, cast = _color_and_cast(lab)
        if color < _LEAST_COLOR:
            raise _Unusable("gray")
        gray, ab = lightness_to_gray(lab[..., 0]), lab[..., 1:]
        if aged:
            gray, ab = age(gray, np.ascontiguousarray(ab), rng)
        return gray, ab, cast

    def _store(self, pending: list[tuple[Path, np.ndarray, np.ndarray, float]]) -> None:
        paths, grays, abs_, casts = zip(*pending, strict=True)
        batch = self._extractor.extract(np.stack(grays)[..., None], np.stack(abs_))
        for i, path in enumerate(paths):
            # One byte a number, with a scale for each channel, halves the cache.
            scale = np.abs(batch["tokens"][i]).max((0, 1)) / 127 + 1e-8
            with atomic_file(path, durable=False) as file:
                np.savez(
                    file,
                    tokens=np.rint(batch["tokens"][i] / scale).astype(np.int8),
                    token_scale=scale,
                    gray=batch["gray"][i].astype(np.float16),
                    ab=batch["ab"][i].astype(np.float16),
                    cast=casts[i],
                )


def read_entry(path: Path) -> Example:
    with np.load(path) as entry:
        return {name: entry[name] for name in ("tokens", "token_scale", "gray", "ab")}


class _Unusable(Exception):
    """A photo is skipped; the message is the heading that it is counted under."""


def _stored_cast(path: Path) -> float | None:
    try:
        with np.load(path) as entry:
            return float(entry["cast"])
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
        return None


def _color_and_cast(lab: np.ndarray) -> tuple[float, float]:
    """How much color is not a toning, and how far even the most neutral parts lean to one hue."""
    pixels = lab[::4, ::4].reshape(-1, 3).astype(np.float64)
    lightness, ab = pixels[:, 0], pixels[:, 1:]
    tones = np.vander(lightness / 100, 4)
    untoned = ab - tones @ np.linalg.lstsq(tones, ab, rcond=None)[0]
    lit = ab[lightness >= min(25, np.median(lightness))]
    hue = lit.mean(0) / (np.linalg.norm(lit.mean(0)) + 1e-6)
    return float(np.sqrt((untoned**2).sum(1).mean())), float(np.percentile(lit @ hue, 4))
