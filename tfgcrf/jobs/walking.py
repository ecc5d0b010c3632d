"""Listing a folder and all that is under it, without opening a file."""

import os
import stat
from dataclasses import dataclass, field
from pathlib import Path

from tfgcrf.files import file_identity

_SYSTEM_NAMES = {
    *("__macosx", "@eadir", "$recycle.bin", "#recycle", "system volume information"),
    *("thumbs.db", "desktop.ini"),
}
# Apple's Photos and Lightroom keep their databases in these. Files added there could harm them.
_LIBRARY_SUFFIXES = (".photoslibrary", ".photolibrary", ".aplibrary", ".lrdata", ".lrlibrary")


@dataclass
class Listing:
    files: list[Path] = field(default_factory=list)
    hidden: list[Path] = field(default_factory=list)  # files and folders, the system's too
    libraries: list[Path] = field(default_factory=list)  # other programs' folders; not entered
    problems: list[str] = field(default_factory=list)


def list_folder(root: Path) -> Listing:
    """Links to folders are followed, but no folder is entered twice."""
    listing = Listing()
    entered = set()
    tops = [root]

    def note(error: OSError) -> None:
        listing.problems.append(f"{error.filename}: {error.strerror}")

    for top in tops:  # grows, so that a folder's real place wins over a link to it
        for parent, folder_names, file_names in os.walk(top, onerror=note):
            identity = file_identity(Path(parent))
            if identity in entered:
                folder_names.clear()
                continue
            entered.add(identity)
            for file in (Path(parent, name) for name in sorted(file_names)):
                (listing.hidden if _is_hidden(file) else listing.files).append(file)
            folders = [Path(parent, name) for name in sorted(folder_names)]
            folder_names.clear()  # `os.walk` enters those that are put back
            for folder in folders:
                if _is_hidden(folder):
                    listing.hidden.append(folder)
                elif folder.suffix.lower() in _LIBRARY_SUFFIXES:
                    listing.libraries.append(folder)
                elif not folder.is_symlink():
                    folder_names.append(folder.name)
                elif not root.resolve().is_relative_to(folder.resolve()):
                    tops.append(folder)
    return listing


def _is_hidden(path: Path) -> bool:
    if path.name.startswith(".") or path.name.lower() in _SYSTEM_NAMES:
        return True
    try:  # Windows hides by an attribute, and not by a dot
        attributes = getattr(path.lstat(), "st_file_attributes", 0) if os.name == "nt" else 0
    except OSError:
        return False
    return bool(attributes & stat.FILE_ATTRIBUTE_HIDDEN)
