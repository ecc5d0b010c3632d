"""Output names. No two are alike, even where the file system ignores case."""

import functools
import itertools
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tfgcrf.cli.finding import SUFFIX, Source, fold
from tfgcrf.imaging.formats import OUTPUT_FORMATS, default_output_format, format_of_suffix


@dataclass(frozen=True)
class Layout:
    folder: Path | None = None
    file: Path | None = None
    format: str | None = None
    samples: int = 1
    pick: int | None = None
    sheet: bool = False

    @property
    def numbered(self) -> bool:
        return self.pick is None and self.samples > 1


@dataclass(frozen=True, slots=True)
class Job:
    source: Path
    layout: Layout
    output: Path  # before the result's number is put in
    sheet: Path | None

    def results(self) -> dict[int, Path]:
        if not self.layout.numbered:
            return {self.layout.pick or 0: self.output}
        return {index: _numbered(self.output, index) for index in range(self.layout.samples)}


@dataclass
class _Name:
    folder: Path
    stem: str
    own_suffix: str  # the input's, which tells it from others of its stem
    ending: str
    numbered: bool = False

    @property
    def path(self) -> Path:
        return self.folder / f"{self.stem}{self.ending}"


def plan(photos: Sequence[Source], layout: Layout) -> list[Job]:
    """One job a photo. Among namesakes, the earlier in `photos` keeps the plainer name."""
    if layout.file:
        sheet = layout.file.with_name(f"{layout.file.stem}-sheet.jpg") if layout.sheet else None
        return [Job(photo.path, layout, layout.file, sheet) for photo in photos]
    outputs, sheets = [], []
    for photo in photos:
        match = re.search(f"{SUFFIX}$", photo.path.name)
        own_suffix = match[0] if match else ""
        stem = photo.path.name.removesuffix(own_suffix)
        folder = layout.folder / photo.folder if layout.folder else photo.path.parent
        format = layout.format or default_output_format(photo.format)
        keeps_suffix = format_of_suffix(photo.path) == format and not layout.format
        suffix = own_suffix if keeps_suffix else OUTPUT_FORMATS[format].suffixes[0]
        ending = suffix if layout.folder else f"-color{suffix}"
        outputs.append(_Name(folder, stem, own_suffix, ending, layout.numbered))
        sheets.append(_Name(folder, stem, own_suffix, "-sheet.jpg"))
    _keep_apart(outputs + sheets if layout.sheet else outputs)
    return [
        Job(photo.path, layout, output.path, sheet.path if layout.sheet else None)
        for photo, output, sheet in zip(photos, outputs, sheets, strict=True)
    ]


def _keep_apart(names: list[_Name]) -> None:
    real = functools.cache(os.path.realpath)

    def key(name: _Name) -> tuple[str, str, bool]:
        # Numbered names end in a digit and sheets do not, so the two kinds never meet.
        return fold(real(name.folder)), fold(name.stem + name.ending), name.numbered

    def namesakes() -> list[list[_Name]]:
        groups = defaultdict(list)
        for name in names:
            groups[key(name)].append(name)
        return [group for group in groups.values() if len(group) > 1]

    for group in namesakes():
        if len({fold(name.own_suffix) for name in group}) > 1:
            for name in group:
                name.stem += name.own_suffix
    taken = set(map(key, names))
    for group in namesakes():
        numbers = itertools.count(2)
        for name in group[1:]:
            stem = name.stem
            while key(name) in taken:
                name.stem = f"{stem}~{next(numbers)}"
            taken.add(key(name))


def _numbered(path: Path, index: int) -> Path:
    return path.with_name(f"{path.stem}-{index}{path.suffix}")
