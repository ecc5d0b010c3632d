"""The feature cache: one file for each view of a photo, so that the backbone sees it once."""

import hashlib
import os
import zipfile
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from tfgcrf.datasets.screening import LEAST_COLOR, color_and_cast
from tfgcrf.datasets.sources import Source
from tfgcrf.errors import InputError
from tfgcrf.files import atomic_file
from tfgcrf.imaging.color import lightness_to_gray, rgb_to_lab
from tfgcrf.training.altering import age, age_on_early_film, random_view
from tfgcrf.training.config import DataConfig

_LAYOUT = 4  # part of every key: raise it when what an entry holds changes
_CHUNK = 4

SKIP_REASONS = ("unreadable", "gray", "tinted")

Example = dict[str, np.ndarray]


@dataclass(frozen=True)
class Extractor:
    """What a model keeps of each photo."""

    key: str  # differs whenever the output would
    side: int  # photos are squashed to this square first
    # gray [B,S,S,1] in 0..1 and Lab a/b [B,S,S,2] -> "tokens" and any other arrays, batched
    extract: Callable[[np.ndarray, np.ndarray], Example]


class _Alterations(NamedTuple):
    aged: bool
    early_film: bool
    cropped: bool

    @classmethod
    def of(cls, source: Source, data: DataConfig) -> "_Alterations":
        def among(share: float, prime: int) -> bool:  # each prime gives an independent draw
            return source.number % prime < share * prime

        aged = among(data.aged_shares.get(source.subfolder, data.aged_share), 1009)
        cropped = source.view > 0 or among(data.cropped_share, 1013)
        return cls(aged, aged and among(data.early_film_share, 1019), cropped)


class _View(NamedTuple):
    gray: np.ndarray
    ab: np.ndarray
    cast: float


class FeatureCache:
    def __init__(self, folder: Path, extractor: Extractor) -> None:
        self._folder, self._extractor = folder, extractor
        self.skipped: Counter[str] = Counter()

    def fill(
        self, sources: Sequence[Source], data: DataConfig, advance: Callable[[], None]
    ) -> dict[str, Path]:
        """Return each usable view's entry by its key, making those that are missing."""
        entries: dict[str, Path] = {}
        pending: dict[Path, _View] = {}
        for source in sources:
            advance()
            alterations = _Alterations.of(source, data)
            path = self._path(source, alterations)
            cast = _stored_cast(path)
            if cast is None:
                try:
                    view = self._read(source, alterations)
                except _Unusable as reason:
                    self.skipped[str(reason)] += 1
                    continue
                cast = view.cast
                if cast <= data.max_cast:
                    pending[path] = view
            if cast > data.max_cast:
                self.skipped["tinted"] += 1
                continue
            entries[source.key] = path
            if len(pending) == _CHUNK:
                self._store(pending)
                pending = {}
        if pending:
            self._store(pending)
        return entries

    def _path(self, source: Source, alterations: _Alterations) -> Path:
        key = f"{_LAYOUT}|{self._extractor.key}|{source.key}|{source.stamp}|{tuple(alterations)}"
        digest = hashlib.sha256(os.fsencode(key)).hexdigest()[:32]
        return self._folder / digest[:2] / f"{digest}.npz"

    def _read(self, source: Source, alterations: _Alterations) -> _View:
        try:
            rgb = source.load()
        except InputError:
            raise _Unusable("unreadable") from None
        side, rng = self._extractor.side, np.random.default_rng(source.number)
        if alterations.cropped:
            rgb = random_view(rgb, side, rng)
        method = cv2.INTER_AREA if min(rgb.shape[:2]) >= side else cv2.INTER_CUBIC
        rgb = cv2.resize(rgb, (side, side), interpolation=method)
        lab = rgb_to_lab(rgb)
        color, cast = color_and_cast(lab[::4, ::4])
        if color < LEAST_COLOR:
            raise _Unusable("gray")
        gray, ab = lightness_to_gray(lab[..., 0]), np.ascontiguousarray(lab[..., 1:])
        if alterations.early_film:
            gray, ab = age_on_early_film(rgb, ab, rng)
        elif alterations.aged:
            gray, ab = age(gray, ab, rng)
        return _View(gray, ab, cast)

    def _store(self, views: dict[Path, _View]) -> None:
        grays, abs_, casts = zip(*views.values(), strict=True)
        batch = self._extractor.extract(np.stack(grays)[..., None], np.stack(abs_))
        for i, path in enumerate(views):
            entry = {
                name: values[i].astype(np.float16) if values.dtype.kind == "f" else values[i]
                for name, values in batch.items()
                if name != "tokens"
            }
            # One byte a number, with a scale for each channel, halves the cache.
            entry["token_scale"] = scale = np.abs(batch["tokens"][i]).max((0, 1)) / 127 + 1e-8
            entry["tokens"] = np.rint(batch["tokens"][i] / scale).astype(np.int8)
            with atomic_file(path, durable=False) as file:
                np.savez(file, cast=casts[i], allow_pickle=False, **entry)


def read_entry(path: Path) -> Example:
    with np.load(path) as entry:
        return {name: entry[name] for name in entry if name != "cast"}


class _Unusable(Exception):
    """A photo is skipped; the message is the heading that it is counted under."""


def _stored_cast(path: Path) -> float | None:
    try:
        with np.load(path) as entry:
            return float(entry["cast"])
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
        return None
