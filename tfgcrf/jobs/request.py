"""What is asked of the photos in a run."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from tfgcrf.colorizer.edits import Edits, Hint, load_edits
from tfgcrf.errors import InputError
from tfgcrf.imaging.reading import read_colors
from tfgcrf.jobs.companions import saved_edits_path
from tfgcrf.jobs.fingerprint import digest_of_edits
from tfgcrf.scans.settings import ScanSettings

_SCAN_OPTIONS = ("negative", "restore")


@dataclass(frozen=True)
class Request:
    """An edits file, and the options that take the place of its values."""

    file_edits: Edits = field(default_factory=Edits)
    options: Mapping[str, Any] = field(default_factory=dict)  # only those that were given
    hints: tuple[Hint, ...] = ()  # from --hint: in each photo's own pixels, whatever `edits.size`
    saved_edits: bool = False
    skip_color: bool = False

    def for_photo(self, photo: Path, page: int | None) -> Self:
        """With --saved-edits, a photo's own edits file takes the place of --edits."""
        path = saved_edits_path(photo, page) if self.saved_edits else None
        if path is None:
            return self
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a regular file")
        return replace(self, file_edits=load_edits(path))

    def for_print(self, number: int) -> Self:
        """With --split. Of edits made on one print, the others learn only if it is a negative."""
        scan = self.file_edits.scan
        if scan.print_number in (None, number):
            return self
        return replace(self, file_edits=Edits(scan=ScanSettings(negative=scan.negative)))

    @functools.cached_property
    def edits(self) -> Edits:
        options = dict(self.options)
        scan = {name: options.pop(name) for name in _SCAN_OPTIONS if name in options}
        return replace(self.file_edits, **options, scan=replace(self.file_edits.scan, **scan))

    @functools.cached_property
    def digest(self) -> str:
        return digest_of_edits(self.edits, self.hints)

    def edits_on(self, size: tuple[int, int]) -> Edits:
        """All the edits, in the pixels of a photo of this (width, height)."""
        edits = self.edits.fitted_to(size)
        return replace(edits, hints=(*edits.hints, *self.hints))


def read_attachment(path: Path | None) -> bytes | None:
    """The file of --scribbles or --reference. A bad one fails here, and not once for each photo."""
    if path is None:
        return None
    read_colors(path, max_side=1)
    return path.read_bytes()
