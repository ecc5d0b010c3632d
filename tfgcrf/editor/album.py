"""Albums: the photos and films that the command line named, or those of one kept work.

The page knows each page of a photo, and each film, by a key, so no request can name a file to read.
"""

import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tfgcrf.colorizer.edits import EditsFile, PageEdits
from tfgcrf.editor.kept import Kept, KeptWorks
from tfgcrf.editor.store import file_id
from tfgcrf.errors import InputError
from tfgcrf.jobs.albums import AlbumPhoto, list_photos
from tfgcrf.jobs.companions import edits_names, load_saved_edits
from tfgcrf.jobs.file_names import natural_order
from tfgcrf.jobs.patterns import is_pattern, matches
from tfgcrf.jobs.walking import list_folder
from tfgcrf.video.edits_file import edits_path_of, is_film_name


@dataclass(frozen=True)
class Entry:
    """One page of a photo's file."""

    path: Path
    page: int
    pages: int
    folder: Path  # its place in the album
    edits_path: Path
    kept: Kept | None = None  # the work that holds its edits, if they are not beside the original

    @property
    def key(self) -> str:
        """It outlasts a restart, so that a tab finds its photo again."""
        return _key_of(self.path) + (f"-{self.page}" if self.page > 1 else "")

    def saved_edits(self) -> EditsFile:
        """Those of all its file's pages. A photo named alone begins with the edits beside it."""
        own = load_saved_edits(self.edits_path.with_name(self.path.name))
        return own or load_saved_edits(self.path) or EditsFile()


@dataclass(frozen=True)
class FilmFile:
    """Its edits lie beside it, even if it is named alone: it is too large to be copied."""

    path: Path
    folder: Path  # its place in the album

    @property
    def key(self) -> str:
        return _key_of(self.path)

    def describe(self) -> dict[str, Any]:
        try:
            edited = edits_path_of(self.path).exists()
        except (InputError, OSError):  # opening the film says why
            edited = False
        return {
            "key": self.key,
            "film": self.key,
            "name": self.path.name,
            "folder": "/".join(self.folder.parts),
            "edited": edited,
        }


def _key_of(path: Path) -> str:
    return file_id(os.fsencode(path.absolute()))[:20]


class Album:
    """Entries by their keys, in the filmstrip's order.

    Attributes:
        films: They follow the photos.
        kept: The work that it shows, unless the command line named it.
        inputs: What to give to the command's export, if all the edits lie beside their photos.
    """

    def __init__(
        self,
        entries: Iterable[Entry],
        kept: Kept | None = None,
        inputs: Sequence[Path] = (),
        films: Iterable[FilmFile] = (),
    ) -> None:
        self.entries = {entry.key: entry for entry in entries}
        self.films = {film.key: film for film in films}
        self.kept, self.inputs = kept, inputs
        self.id = kept.id if kept else file_id(" ".join([*self.entries, *self.films]).encode())

    def __getitem__(self, key: str) -> Entry:
        if key not in self.entries:
            raise InputError("this photo is not among those that the editor was started with")
        return self.entries[key]

    def describe(self) -> dict[str, Any]:
        photos = []
        for _, group in itertools.groupby(self.entries.values(), lambda entry: entry.path):
            pages = list(group)
            try:
                saved = pages[0].saved_edits()
            except InputError:  # opening the photo says why
                saved = EditsFile()
            photos += [_describe(entry, saved.page(entry.page)) for entry in pages]
        return {
            "id": self.id,
            "exports": bool(self.inputs),
            "photos": [*photos, *(film.describe() for film in self.films.values())],
        }


def named_album(inputs: Sequence[Path], works: KeptWorks) -> Album:
    """Only a folder that the person named is written to. Other photos' edits become kept works."""
    folders = {path for path in inputs if path.is_dir()}
    films, entries = _list_films(inputs), list[Entry]()
    inputs = [path for path in inputs if path in folders or not is_film_name(path)]
    try:
        photos = list_photos(inputs) if inputs else []
    except InputError as error:
        if error.place or not films:  # beside films there need be no photo
            raise
        photos = []
    if not (photos or films):
        raise InputError("no file has this name or matches it")
    for photo in photos:
        if folders.intersection(photo.path.parents):
            entries += _pages_of(photo, photo.edits_path)
        else:
            kept = works.of_file(photo.path)
            entries += _pages_of(photo, kept.photos / edits_names(photo.path.name)[-1], kept)
    exports = entries and not any(entry.kept for entry in entries)
    return Album(entries, inputs=inputs if exports else (), films=films)


def _list_films(inputs: Sequence[Path]) -> list[FilmFile]:
    """Without results: a `reel-color.mp4` is none, if a `reel.mov` beside it is listed."""
    folders: dict[Path, Path] = {}
    for given in inputs:
        for path in matches(given) if is_pattern(given) else [given]:
            if path.is_dir():
                folders |= {file: file.parent.relative_to(path) for file in list_folder(path).files}
            elif is_film_name(path) and not path.exists():
                raise InputError("no such file", place=str(path))
            else:
                folders[path] = Path()
    films = sorted(filter(is_film_name, folders), key=natural_order)
    results = {path.with_name(f"{path.stem}-color") for path in films}
    return [FilmFile(path, folders[path]) for path in films if path.with_suffix("") not in results]


def kept_album(kept: Kept) -> Album:
    """Its folder is listed as one on the command line is, and a lone file as one that is named."""
    try:
        photos = list_photos([kept.lone_file() or kept.photos])
    except InputError:
        raise InputError("there is no photo among these files") from None
    return Album((e for photo in photos for e in _pages_of(photo, photo.edits_path, kept)), kept)


def _pages_of(photo: AlbumPhoto, edits_path: Path, kept: Kept | None = None) -> Iterator[Entry]:
    for page in range(1, photo.pages + 1):
        yield Entry(photo.path, page, photo.pages, photo.folder, edits_path, kept)


def _describe(entry: Entry, edits: PageEdits) -> dict[str, Any]:
    count = len(edits.repair.strokes) + sum(
        len(each.marks) + len(each.links) + bool(each.reference) + bool(each.scribbles)
        for each in edits.all_edits
    )
    return {
        "key": entry.key,
        "name": entry.path.name,
        "folder": "/".join(entry.folder.parts),
        "page": entry.page,
        "pages": entry.pages,
        "edited": not edits.is_empty,
        "done": edits.done,
        "count": count,
    }
