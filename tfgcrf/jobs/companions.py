"""The files that lie beside a photo and belong to it: its saved edits and its XMP sidecar."""

import os
import re
from pathlib import Path

from tfgcrf.colorizer.edits import EditsFile, PageEdits, load_edits
from tfgcrf.errors import InputError
from tfgcrf.imaging.metadata import leniently
from tfgcrf.imaging.reading import page_count
from tfgcrf.jobs.file_names import joined, page_label, split_suffix


def is_companion(name: str) -> bool:
    return re.search(r"-edits\.json$|\.xmp$", name, re.IGNORECASE) is not None


def edits_names(photo_name: str, page: int | None = None) -> list[str]:
    """The names that a photo's edits file may have; the first that exists counts.

    `a.jpg-edits.json` tells `a.jpg` from an `a.tif` beside it. `a-edits.json` is the usual name.
    """
    stems = photo_name, split_suffix(photo_name)[0]
    return [joined(stem, f"{page_label(page)}-edits.json") for stem in stems]


def saved_edits_paths(photo: Path) -> dict[Path, int]:
    """The edits files beside a photo, each with the page that it means if it names none.

    Besides NAME-edits.json, which comes first, a page may have a NAME-pageN-edits.json.
    """
    count, found = leniently(page_count, photo) or 1, {}
    for page in [None, *range(1, count + 1)] if count > 1 else [None]:
        paths = (photo.parent / name for name in edits_names(photo.name, page))
        if path := next(filter(os.path.lexists, paths), None):
            found[path] = page or 1
    return found


def load_saved_edits(photo: Path) -> EditsFile | None:
    """The edits of all its pages; None if it has no edits file."""
    paths = saved_edits_paths(photo)
    pages: dict[int, PageEdits] = {}
    for path, page in reversed(paths.items()):
        if path.exists() and not path.is_file():
            raise InputError("not a regular file", place=str(path))
        pages.update(load_edits(path, page).pages)
    return EditsFile(pages) if paths else None
