"""File names that mean the same, and fit, on the disks of Linux, macOS and Windows."""

import hashlib
import os
import re
import unicodedata
from pathlib import Path

SUFFIX = r"\.[A-Za-z][A-Za-z0-9]{0,4}"  # the dot in "1920.05 wedding" starts none
SHORTENED_MARK = r"~[0-9a-f]{8}"
_LONGEST_NAME = 255  # bytes on Linux; the other systems count characters, and so hold as many


def fold(name: str | Path) -> str:
    """Names with the same fold are one file on macOS, Windows and most memory cards."""
    return unicodedata.normalize("NFC", str(name).casefold())


def split_suffix(name: str) -> tuple[str, str]:
    """(stem, suffix)"""
    match = re.search(f"{SUFFIX}$", name)
    return (name[: match.start()], match[0]) if match else (name, "")


def joined(stem: str, ending: str) -> str:
    """`stem + ending`. If that is too long for a file's name, the stem's last characters give way
    to a hash of the whole stem, so that stems which differ only at their ends stay apart."""
    if len(os.fsencode(stem + ending)) <= _LONGEST_NAME:
        return stem + ending
    ending = f"~{hashlib.sha256(os.fsencode(stem)).hexdigest()[:8]}{ending}"
    while len(os.fsencode(stem + ending)) > _LONGEST_NAME:
        stem = stem[:-1]
    return stem + ending


def page_label(page: int | None) -> str:
    """What a page of a PDF adds to a name."""
    return f"-page{page}" if page else ""


def natural_order(path: Path) -> list[list[str | int]]:
    """A key that sorts as file managers do: scan2 before scan10, whatever the case."""
    return [
        [int(run) if index % 2 else run for index, run in enumerate(re.split(r"(\d+)", fold(part)))]
        for part in path.parts
    ]
