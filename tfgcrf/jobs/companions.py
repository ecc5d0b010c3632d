"""The files that lie beside a photo and belong to it: its saved edits and its XMP sidecar."""

import os
import re
from pathlib import Path

from tfgcrf.jobs.file_names import joined, page_label, split_suffix

EDITS_ENDING = "-edits.json"
_COMPANION_ENDING = re.compile(r"(-page\d+)?-edits\.json$|\.xmp$", re.IGNORECASE)


def edits_names(photo_name: str, page: int | None = None) -> list[str]:
    """The names that a photo's edits file may have; the first that exists counts.

    `a.jpg-edits.json` tells `a.jpg` from an `a.tif` beside it. `a-edits.json` is the usual name.
    Edits that name no page are those of a PDF's first page, which is the one the editor shows.
    """
    labels = [page_label(page), ""] if page == 1 else [page_label(page)]
    stems = photo_name, split_suffix(photo_name)[0]
    return [joined(stem, label + EDITS_ENDING) for label in labels for stem in stems]


def saved_edits_path(photo: Path, page: int | None = None) -> Path | None:
    """The edits file beside a photo, if there is one."""
    paths = (photo.parent / name for name in edits_names(photo.name, page))
    return next(filter(os.path.lexists, paths), None)


def is_companion(name: str) -> bool:
    return _COMPANION_ENDING.search(name) is not None
