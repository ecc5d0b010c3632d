"""For edits that hold no coloring: taking it from the result that they made."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tfgcrf.colorizer.edits import PageEdits
from tfgcrf.errors import InputError
from tfgcrf.imaging.checksums import is_as_written
from tfgcrf.imaging.metadata import leniently
from tfgcrf.imaging.writing import read_provenance
from tfgcrf.jobs.file_names import split_suffix
from tfgcrf.jobs.fingerprint import Fingerprints

if TYPE_CHECKING:
    from tfgcrf import Photo

_SURELY_KEPT = 50  # characters of a photo's name; a long one is shortened in its results' names


def possible_results(photo: Path, outputs: Sequence[Path] = ()) -> list[Path]:
    """`outputs`, and the files beside them or the photo whose names begin as the photo's does."""
    stem = split_suffix(photo.name)[0]
    start = re.compile(re.escape(stem[:_SURELY_KEPT]) + r"\W" * (len(stem) <= _SURELY_KEPT))
    folders = dict.fromkeys(path.parent for path in (photo, *outputs))
    beside = [
        folder / name
        for folder in folders
        for name in sorted(filter(start.match, leniently(os.listdir, folder) or []))
    ]
    return list(dict.fromkeys([*beside, *outputs]))


def with_colorings_from(
    paths: Sequence[Path], fingerprints: Fingerprints, photo: "Photo", edits: PageEdits
) -> PageEdits:
    """With the colorings of the first of `paths` that these edits made, and no one has changed."""
    for path in paths:
        mark = read_provenance(path)
        if mark and fingerprints.maker(fingerprints.result(None), mark):
            with suppress(InputError, OSError):
                if is_as_written(path, mark.checksum):
                    return photo.with_colorings_of(edits, path)
    return edits
