"""XMP sidecars: the files in which photo managers keep what they do not write into a photo."""

import os
from pathlib import Path


def sidecar_of(path: str | os.PathLike[str]) -> Path | None:
    """`name.jpg.xmp`, as digiKam and darktable write it, or else Adobe's `name.xmp`."""
    path = Path(path)
    names = (name + suffix for name in (path.name, path.stem) for suffix in (".xmp", ".XMP"))
    return next(filter(os.path.isfile, (path.parent / name for name in names)), None)
