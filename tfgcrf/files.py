"""Files' identities, and atomic writes: a reader, or a later run, sees a whole file or none."""

import os
import secrets
import shutil
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

PutInPlace = Callable[[Path, Path], None]


@contextmanager
def atomic_file(
    path: str | os.PathLike[str], *, durable: bool = True, put_in_place: PutInPlace = os.replace
) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` if the block ends without an error.

    `durable=False` skips the flush to disk, for files that are cheap to make again. `put_in_place`
    is the last step, and is given the finished file and `path`.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".tfgcrf-{secrets.token_hex(6)}.part")
    try:
        nameless = _open_nameless(path.parent)
        with nameless or open(partial, "x+b") as file:
            yield file
            file.flush()
            if durable:
                os.fsync(file.fileno())
            if nameless:
                _name(nameless, partial)
        put_in_place(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def claim(finished: Path, path: Path) -> bool:
    """Give a file the name `path`, unless that is taken. Of two that try at once, one succeeds."""
    try:
        try:
            os.link(finished, path)
        except OSError:  # the name is taken, or the file system has no links, as on memory cards
            open(path, "xb").close()
            os.replace(finished, path)
    except FileExistsError:
        return False
    return True


def _open_nameless(folder: Path) -> BinaryIO | None:
    """Linux can write a file that has no name yet, of which even a kill leaves nothing."""
    try:
        return open(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "r+b")
    except (AttributeError, OSError):
        return None


def _name(file: BinaryIO, path: Path) -> None:
    try:
        # A dir_fd, which an absolute path ignores, makes Python follow the link with linkat.
        os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())
    except OSError:  # no /proc, or a file system without links
        file.seek(0)
        with open(path, "xb") as named:
            shutil.copyfileobj(file, named)


def file_identity(path: str | os.PathLike[str]) -> Hashable | None:
    """Equal for all the names of one file or folder. None if there is none."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    if status.st_ino == 0:  # as network drives on Windows report for every file
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def same_file(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    identity = file_identity(first)
    return identity is not None and identity == file_identity(second)


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    with atomic_file(path) as file:
        file.write(content)
