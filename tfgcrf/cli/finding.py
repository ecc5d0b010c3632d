"""From the INPUT arguments to the photos that this run is to colorize."""

import functools
import hashlib
import os
import re
import stat
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tfgcrf.imaging.formats import IMAGE_SUFFIXES, SIGNATURE_BYTES, UNSUPPORTED_SUFFIXES, identify

SUFFIX = r"\.[A-Za-z][A-Za-z0-9]{0,4}"  # the dot in "1920.05 wedding" starts none
_SYSTEM_FOLDERS = {"__MACOSX", "@eaDir", "$RECYCLE.BIN", "#recycle", "System Volume Information"}
_NAME_ENDINGS = re.compile(rf"({SUFFIX}|-color|-sheet|~\d+)+$")
_RESULT_ENDING = re.compile(rf"(-color(-\d+)?|-sheet){SUFFIX}$")


class Shard(NamedTuple):
    part: int  # parts 0 and `parts` are the same, so that schedulers may count from 0 or from 1
    parts: int

    def holds(self, key: str) -> bool:
        """By hash and not by turn, so that a file added meanwhile moves no other."""
        digest = hashlib.sha256(os.fsencode(key)).digest()
        return int.from_bytes(digest[:8]) % self.parts == self.part % self.parts


class Source(NamedTuple):
    path: Path
    folder: Path  # its place under the INPUT folder
    format: str | None  # None if it is no image; reading it will say why


@dataclass
class Found:
    photos: list[Source] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    unsupported: list[Path] = field(default_factory=list)
    earlier_results: int = 0
    named: list[Path] = field(default_factory=list)  # on the command line, in any shard
    listed: list[Path] = field(default_factory=list)  # in its folders, in any shard

    def is_input(self, path: Path) -> bool:
        """Under whatever name. A result that merely lies in an input folder is none."""
        identity = _identity(path)
        if identity is None:
            return False
        named, listed = self._identities
        return identity in named or (identity in listed and not _is_result(path))

    @functools.cached_property
    def _identities(self) -> list[set[tuple[int, int] | None]]:
        return [set(map(_identity, paths)) for paths in (self.named, self.listed)]


def fold(name: str | Path) -> str:
    """Names with the same fold are one file on macOS, Windows and most memory cards."""
    return unicodedata.normalize("NFC", str(name).casefold())


def find_photos(
    inputs: Sequence[Path], shard: Shard, mirrored: bool, also_read: Sequence[Path] = ()
) -> Found:
    """Only the shard's own files are opened. `mirrored` says that outputs go under a folder."""
    found = Found()
    real = functools.cache(os.path.realpath)
    files: dict[tuple[str, str], tuple[Path, Path, bool]] = {}  # -> path, folder, was it named
    for path in inputs:
        if os.path.isdir(path):
            before = len(found.listed), len(found.problems)
            for file in _walk(path, found.problems):
                found.listed.append(file)
                entry = file, file.parent.relative_to(path), False
                files.setdefault((real(file.parent), file.name), entry)
            listed = found.listed[before[0] :]
            if len(found.problems) == before[1] and not any(map(_looks_like_photo, listed)):
                found.problems.append(f"{path}: no photos in this folder")
        else:
            found.named.append(path)
            files.setdefault((real(path.parent), path.name), (path, Path(), True))
    originals = {
        (parent, _family(name)) for parent, name in files if not _RESULT_ENDING.search(name)
    }
    for (parent, name), (path, folder, named) in sorted(files.items()):
        # Files whose outputs could share a name fall in one shard, which can then keep them apart.
        place = folder.as_posix() if mirrored else os.path.basename(parent)
        if not shard.holds(f"{fold(place)}/{_family(name)}"):
            continue
        if path.suffix.lower() in UNSUPPORTED_SUFFIXES and not named:
            found.unsupported.append(path)
        elif named or _looks_like_photo(path):
            # `colorize *.jpg`, run again, names its own results beside their originals.
            original = _RESULT_ENDING.sub("", name)
            by_accident = original != name and (parent, _family(original)) in originals
            if (by_accident or not named) and _is_result(path):
                found.earlier_results += 1
            else:
                found.photos.append(Source(path, folder, _format_of(path)))
    found.named += also_read
    return found


def _walk(root: Path, problems: list[str]) -> Iterator[Path]:
    """Every visible file. Links to folders are followed, but no folder is entered twice."""
    entered = set()
    links = [root]

    def note(error: OSError) -> None:
        problems.append(f"{error.filename}: {error.strerror}")

    for top in links:  # grows, so that a folder's real place wins over a link to it
        for parent, folders, names in os.walk(top, onerror=note):
            identity = _identity(Path(parent))
            if identity in entered:
                folders.clear()
                continue
            entered.add(identity)
            folders[:] = sorted(f for f in folders if f[0] != "." and f not in _SYSTEM_FOLDERS)
            for link in filter(Path.is_symlink, (Path(parent, name) for name in folders)):
                if not root.resolve().is_relative_to(link.resolve()):
                    links.append(link)
            yield from (Path(parent, name) for name in sorted(names) if name[0] != ".")


def _family(name: str) -> str:
    """The name without anything that naming an output could add or take away."""
    return _NAME_ENDINGS.sub("", fold(name))


def _looks_like_photo(path: Path) -> bool:
    """By its content; or by its suffix, so that a broken photo is reported and not passed over."""
    return path.suffix.lower() in IMAGE_SUFFIXES or _format_of(path) is not None


def _format_of(path: Path) -> str | None:
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # opening a pipe would wait for ever
            return None
        with open(path, "rb") as file:
            return identify(file.read(SIGNATURE_BYTES))
    except OSError:
        return None


def _is_result(path: Path) -> bool:
    from tfgcrf.imaging.writing import read_provenance

    return read_provenance(path) is not None


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
