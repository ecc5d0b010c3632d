"""Where a film may be written, and whether it is there already."""

import hashlib
import os
import re
from pathlib import Path

from tfgcrf.errors import InputError
from tfgcrf.files import same_file
from tfgcrf.imaging.writing import Provenance, read_provenance
from tfgcrf.video.containers import CONTAINERS, MARK_TAG, container_of
from tfgcrf.video.local_files import open_input

_FRAME_NAME = re.compile(r"\d{6,}\.png")


def names_folder(name: str | os.PathLike[str]) -> bool:
    path = Path(name)
    if os.fspath(name).endswith(("/", os.sep)):
        return True
    return not path.suffix or (path.is_dir() and path.suffix.lower() not in CONTAINERS)


def work_folder(path: Path) -> Path:
    """Beside the output, so that the result can be renamed into place."""
    path = Path(os.path.abspath(path))
    code = hashlib.sha256(os.fsencode(path.name)).hexdigest()[:12]
    return path.with_name(f".tfgcrf-video-{code}")


def check_destination(path: Path, as_folder: bool, inputs: list[Path]) -> None:
    """Refuse a place where something would be lost that is not an earlier output."""
    if any(same_file(path, source) for source in inputs):
        raise InputError(f"{path}: this is an input, which is never written over")
    if not as_folder:
        container_of(path)
        if path.is_dir():
            raise InputError(f"{path}: this is a folder")
    elif path.is_dir():
        if not all(_FRAME_NAME.fullmatch(f.name) and read_provenance(f) for f in path.iterdir()):
            raise InputError(f"{path}: frames are written only into a new or empty folder")
        if any(same_file(path, source.parent) for source in inputs):
            raise InputError(f"{path}: it holds an input, which is never written over")
    elif os.path.lexists(path):
        raise InputError(f"{path}: this is a file, and its name has no video suffix")


def is_saved(path: Path, provenance: Provenance) -> bool:
    """Whether `path` is the finished output of the job with this fingerprint."""
    if path.is_dir():
        first = min(path.iterdir(), default=None)
        return first is not None and read_provenance(first) == provenance
    try:
        with open_input(path) as container:
            tags = {key.lower(): value for key, value in container.metadata.items()}
    except InputError:
        return False
    return tags.get(MARK_TAG, "").endswith(str(provenance))
