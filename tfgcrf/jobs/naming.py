"""Output names. No two are alike, even where the file system ignores case."""

import functools
import itertools
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tfgcrf.imaging.formats import OUTPUT_FORMATS, default_output_format, format_of_suffix
from tfgcrf.jobs.file_names import fold, joined, page_label, split_suffix
from tfgcrf.jobs.finding import Source


@dataclass(frozen=True)
class Layout:
    """Which outputs a photo gets, and where they go."""

    folder: Path | None = None
    file: Path | None = None
    format: str | None = None
    samples: int | None = None  # with neither this nor `pick`, the edits choose the result
    pick: int | None = None
    sheet: bool = False
    split: bool = False

    @property
    def sample_count(self) -> int:
        return self.samples or 1

    @property
    def numbered(self) -> bool:
        return self.pick is None and self.sample_count > 1


@dataclass(slots=True)
class _Name:
    """FOLDER/STEM[-pageN][-printN][-color or -sheet][-INDEX].SUFFIX"""

    folder: Path
    stem: str
    own_suffix: str  # the input's, which tells it from others of its stem
    page: int | None
    label: str
    suffix: str
    numbered: bool

    def path(self, print_number: int | None = None, index: int = 0) -> Path:
        print_label = f"-print{print_number}" if print_number else ""
        number = f"-{index}" if self.numbered else ""
        ending = f"{page_label(self.page)}{print_label}{self.label}{number}{self.suffix}"
        return self.folder / joined(self.stem, ending)


@dataclass(frozen=True, slots=True, eq=False)
class Job:
    """One photo or page, and the names of its outputs."""

    source: Path
    page: int | None
    named: bool
    layout: Layout
    _output: _Name
    _sheet: _Name

    def __str__(self) -> str:
        return f"{self.source}, page {self.page}" if self.page else str(self.source)

    @property
    def format(self) -> str:
        return str(format_of_suffix(f"name{self._output.suffix}"))

    def results(self, print_number: int | None = None) -> dict[int | None, Path]:
        """The path of each result by its pick, which is None where the edits choose it."""
        pick, samples = self.layout.pick, self.layout.samples
        picks = range(samples) if samples and pick is None else [pick]
        return {each: self._output.path(print_number, each or 0) for each in picks}

    def sheet(self, print_number: int | None = None) -> Path | None:
        return self._sheet.path(print_number) if self.layout.sheet else None


def plan(photos: Sequence[Source], layout: Layout) -> list[Job]:
    """One job a photo. Among namesakes, the earlier in `photos` keeps the plainer name."""
    outputs = [_output_name(photo, layout) for photo in photos]
    sheets = [replace(name, label="-sheet", suffix=".jpg", numbered=False) for name in outputs]
    _keep_apart(outputs + sheets if layout.sheet else outputs, layout)
    return [
        Job(photo.path, photo.page, photo.named, layout, output, sheet)
        for photo, output, sheet in zip(photos, outputs, sheets, strict=True)
    ]


def _output_name(photo: Source, layout: Layout) -> _Name:
    if file := layout.file:
        return _Name(file.parent, file.stem, "", photo.page, "", file.suffix, layout.numbered)
    stem, own_suffix = split_suffix(photo.path.name)
    folder = layout.folder / photo.folder if layout.folder else photo.path.parent
    format = layout.format or default_output_format(photo.format)
    keeps_suffix = format_of_suffix(photo.path) == format and not layout.format
    suffix = own_suffix if keeps_suffix else OUTPUT_FORMATS[format].suffixes[0]
    label = "" if layout.folder or layout.split else "-color"
    return _Name(folder, stem, own_suffix, photo.page, label, suffix, layout.numbered)


def _keep_apart(names: list[_Name], layout: Layout) -> None:
    real = functools.cache(os.path.realpath)
    first_print = 1 if layout.split else None

    def key(name: _Name) -> tuple[str, str]:
        # If two photos' first outputs differ, then so do all their others.
        return fold(real(name.folder)), fold(name.path(first_print).name)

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
