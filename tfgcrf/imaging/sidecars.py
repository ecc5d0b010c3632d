"""XMP sidecars: the files in which photo managers keep what they do not write into a photo."""

import os
from pathlib import Path


def sidecars_of(path: str | os.PathLike[str]) -> list[Path]:
    """`name.jpg.xmp`, as digiKam and darktable write it, and then Adobe's `name.xmp`."""
    path, found = Path(path), []
    for name in dict.fromkeys([path.name, path.stem]):
        spellings = (path.parent / f"{name}{suffix}" for suffix in (".xmp", ".XMP"))
        found += list(filter(os.path.isfile, spellings))[:1]
    return found
