"""From the INPUT arguments to the photos that this run is to colorize."""

import functools
import hashlib
import os
import re
import stat
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tfgcrf.files import file_identity
from tfgcrf.imaging.formats import IMAGE_SUFFIXES, SIGNATURE_BYTES, identify
from tfgcrf.imaging.metadata import leniently
from tfgcrf.imaging.reading import page_count
from tfgcrf.imaging.writing import read_provenance
from tfgcrf.jobs.companions import is_companion
from tfgcrf.jobs.file_names import SHORTENED_MARK, SUFFIX, fold
from tfgcrf.jobs.passed_over import Kind, PassedOver
from tfgcrf.jobs.patterns import is_pattern, matches
from tfgcrf.jobs.walking import list_folder

_NAME_ENDINGS = re.compile(rf"({SUFFIX}|-color|-sheet|~\d+)+$")
_PAGE_ENDING = re.compile(r"-page\d+$")
_NUMBERS = re.compile(rf"(-page\d+)?(-print\d+)?(-\d+)?(?={SUFFIX}$)")
_COLORIZED_ENDING = re.compile(rf"(-color(-\d+)?|-sheet){SUFFIX}$")
_RESULT_ENDING = re.compile(
    rf"(?P<shortened>{SHORTENED_MARK})?(-page\d+)?"
    rf"(?P<label>(-color|-print\d+)(-\d+)?|(-print\d+)?-sheet){SUFFIX}$"
)


class Shard(NamedTuple):
    part: int  # parts 0 and `parts` are the same, so that schedulers may count from 0 or from 1
    parts: int

    def holds(self, key: str) -> bool:
        """By hash and not by turn, so that a file added meanwhile moves no other."""
        digest = hashlib.sha256(os.fsencode(key)).digest()
        return int.from_bytes(digest[:8]) % self.parts == self.part % self.parts


WHOLE = Shard(0, 1)


class Entry(NamedTuple):
    """A file among the inputs, not yet opened."""

    path: Path
    folder: Path  # its place under the INPUT folder
    named: bool = False  # on the command line, and not found in a folder or by a pattern
    left_out_as: Kind | None = None


class Source(NamedTuple):
    """A photo: a file, or a page of one."""

    path: Path
    folder: Path  # its place under the INPUT folder
    format: str | None  # None if it is no image; reading it will say why
    page: int | None = None  # from 1, in a file of several
    named: bool = False


@dataclass
class Found:
    photos: list[Source] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    passed_over: PassedOver = field(default_factory=PassedOver)
    named: list[Path] = field(default_factory=list)  # on the command line, in any shard
    listed: list[Path] = field(default_factory=list)  # by its folders and patterns, in any shard
    taken_for_results: set[Path] = field(default_factory=set)  # by their names, in any shard

    def is_input(self, path: Path) -> bool:
        """Under whatever name. A result that merely lies in an input folder is none."""
        identity = file_identity(path)
        if identity is None:
            return False
        named, listed = self._identities
        return identity in named or (identity in listed and read_provenance(path) is None)

    @functools.cached_property
    def _identities(self) -> list[set[Hashable]]:
        return [set(map(file_identity, paths)) for paths in (self.named, self.listed)]


class _Entries:
    """All the files that the INPUT arguments stand for, each once. No file is opened."""

    def __init__(self, inputs: Sequence[Path], out_folder: Path | None) -> None:
        self.problems: list[str] = []
        self.folders: dict[Path, list[Path]] = {}  # each INPUT folder that was read, and its files
        self._real = functools.cache(os.path.realpath)
        self._entries: dict[tuple[str, str], Entry] = {}  # by real folder and name
        for argument in inputs:
            named = not is_pattern(argument)
            paths = [argument] if named else matches(argument)
            if not paths:
                self.problems.append(f"{argument}: no file has this name or matches it")
            for path in paths:
                if os.path.isdir(path):
                    self._add_folder(path)
                else:
                    self._add(Entry(path, Path(), named))
        self._originals = {
            (parent, _family(name))
            for parent, name in self._entries
            if not _COLORIZED_ENDING.search(name) and not is_companion(name)
        }
        # Where -o lies among the inputs, their results there have their photos' own names.
        self._mirrored = {
            (there, _family(name))
            for (parent, name), entry in self._entries.items()
            if out_folder and (there := self._real(out_folder / entry.folder)) != parent
            if not is_companion(name) and not entry.left_out_as
        }

    def sorted(self) -> list[Entry]:
        return [entry for _, entry in sorted(self._entries.items())]

    def real_folder(self, entry: Entry) -> str:
        return self._real(entry.path.parent)

    def is_named_like_a_result(self, entry: Entry) -> bool:
        """As `a-color.jpg` is, if an `a.jpg` beside it is among the inputs too."""
        parent, name = self.real_folder(entry), entry.path.name
        families = _family(name), _family(_NUMBERS.sub("", name))
        if not entry.named and any((parent, each) in self._mirrored for each in families):
            return True
        ending = _RESULT_ENDING.search(name)
        if ending is None:
            return False
        stem = name[: ending.start()]
        # The original's own name may end in -page2 or -print2, too.
        stems = stem, name[: ending.start("label")], _COLORIZED_ENDING.sub("", name)
        if any((parent, _family(each)) in self._originals for each in stems if each != name):
            return True
        return bool(ending["shortened"]) and any(
            folder == parent and family.startswith(fold(stem)) and family != _family(name)
            for folder, family in self._originals
        )

    def _add_folder(self, root: Path) -> None:
        listing = list_folder(root)
        self.problems += listing.problems
        if not listing.problems:
            self.folders[root] = listing.files
        kinds = {None: listing.files, Kind.HIDDEN: listing.hidden, Kind.LIBRARY: listing.libraries}
        for kind, paths in kinds.items():
            for path in paths:
                self._add(Entry(path, path.parent.relative_to(root), left_out_as=kind))

    def _add(self, entry: Entry) -> None:
        key = self.real_folder(entry), entry.path.name
        first = self._entries.setdefault(key, entry)
        if entry.named and first.left_out_as:
            self._entries[key] = entry


def find_photos(
    inputs: Sequence[Path],
    shard: Shard = WHOLE,
    out_folder: Path | None = None,
    also_read: Sequence[Path] = (),
) -> Found:
    """Only the shard's own files are opened."""
    entries = _Entries(inputs, out_folder)
    everything = entries.sorted()
    # A person's program may drop a result's mark, and the shell's `*.jpg` names results too.
    results = {entry.path for entry in everything if entries.is_named_like_a_result(entry)}
    others = [entry for entry in everything if entry.path not in results]
    found = Found(
        problems=entries.problems,
        named=[*(entry.path for entry in others if entry.named), *also_read],
        listed=[entry.path for entry in others],
        taken_for_results=results,
    )
    for folder, files in entries.folders.items():
        if not any(map(_looks_like_photo, files)):
            found.problems.append(f"{folder}: no photos in this folder")

    def place(entry: Entry) -> str:
        folder = entry.folder.as_posix()
        return fold(folder if out_folder else os.path.basename(entries.real_folder(entry)))

    keys = _shard_keys((place(entry), entry.path.name) for entry in everything)
    for entry, key in zip(everything, keys, strict=True):
        if not shard.holds(key):
            continue
        if is_companion(entry.path.name) and len(everything) > 1 and not entry.left_out_as:
            continue  # no stranger, even where the shell's `*` named it
        if entry.left_out_as:
            found.passed_over.add(entry.left_out_as)
        elif not entry.named and not _looks_like_photo(entry.path):
            found.passed_over.add_stray(entry.path)
        elif entry.path in results and _looks_like_photo(entry.path):
            marked = read_provenance(entry.path)
            found.passed_over.add(Kind.EARLIER_RESULT if marked else Kind.CHANGED_RESULT)
        elif not entry.named and read_provenance(entry.path):
            found.passed_over.add(Kind.EARLIER_RESULT)
        else:
            found.photos += _pages(entry)
    return found


def _pages(entry: Entry) -> list[Source]:
    whole = Source(entry.path, entry.folder, format_of(entry.path), named=entry.named)
    count = (whole.format and leniently(page_count, entry.path)) or 1  # reading it will say why not
    return [whole._replace(page=page + 1) for page in range(count)] if count > 1 else [whole]


def _shard_keys(places_and_names: Iterable[tuple[str, str]]) -> list[str]:
    """Files whose outputs could share a name get one key, so that one shard keeps them apart."""
    families = [(place, _family(name)) for place, name in places_and_names]
    present = set(families)

    def key(place: str, family: str) -> str:
        shorter = family
        while _PAGE_ENDING.search(shorter):  # `a-page2.png` goes with an `a.pdf`, if there is one
            shorter = _family(_PAGE_ENDING.sub("", shorter))
            if (place, shorter) in present:
                family = shorter
        return f"{place}/{family}"

    return [key(place, family) for place, family in families]


def _family(name: str) -> str:
    """The name without anything that naming an output could add or take away."""
    return _NAME_ENDINGS.sub("", fold(name))


def _looks_like_photo(path: Path) -> bool:
    """By its content; or by its suffix, so that a broken photo is reported and not passed over."""
    return path.suffix.lower() in IMAGE_SUFFIXES or format_of(path) is not None


def format_of(path: Path) -> str | None:
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # opening a pipe would wait for ever
            return None
        with open(path, "rb") as file:
            return identify(file.read(SIGNATURE_BYTES))
    except OSError:
        return None
