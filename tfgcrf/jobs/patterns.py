"""Patterns such as `*.jpg`, which Windows' shells, and quotes anywhere, leave to the program."""

import glob
import os
import re
from pathlib import Path

_WILDCARD = re.compile(r"[*?[]")


def is_pattern(path: Path) -> bool:
    """A file that really has the name wins: `scan[1].jpg` is not a pattern for `scan1.jpg`."""
    return bool(_WILDCARD.search(str(path))) and not os.path.lexists(path)


def matches(pattern: Path) -> list[Path]:
    """What a shell would put in the pattern's place; `**` stands for any depth of folders."""
    folder = next((parent for parent in pattern.parents if os.path.isdir(parent)), Path())
    rest = str(pattern.relative_to(folder)) if pattern.is_relative_to(folder) else str(pattern)
    # Brackets are common in photos' names, so they are first taken as they stand.
    for text in (rest.replace("[", "[[]"), rest):
        if names := glob.glob(text, root_dir=folder, recursive=True):
            return sorted(folder / name for name in names)
    return []
