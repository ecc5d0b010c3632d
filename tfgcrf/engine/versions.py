"""TF Serving's layout: BASE/1, BASE/2, ..., of which the server takes the highest."""

import os
import secrets
import shutil
from collections.abc import Callable
from pathlib import Path


def write_next_version(base: Path, write: Callable[[Path], None]) -> Path:
    """Have `write` fill an empty folder, which then becomes the next version under `base`.

    The server would load a half-written version, but ignores a name that is not a number.
    """
    base.mkdir(parents=True, exist_ok=True)
    partial = base / f".tfgcrf-{secrets.token_hex(6)}.part"
    partial.mkdir()  # not mkdtemp, whose folder the server's user could not read
    try:
        write(partial)
        while True:
            version = base / str(_highest_version(base) + 1)
            try:
                return partial.rename(version)
            except OSError:
                if not os.path.lexists(version):  # else another export took the number first
                    raise
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _highest_version(base: Path) -> int:
    names = os.listdir(base)
    return max((int(name) for name in names if name.isascii() and name.isdigit()), default=0)
