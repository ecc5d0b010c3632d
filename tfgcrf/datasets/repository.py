"""Files of one commit of a git repository, read without a checkout."""

import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path

from tfgcrf.errors import InputError


class Snapshot:
    def __init__(self, clone: Path, url: str, commit: str) -> None:
        """Fetches `commit` from `url` into the bare repository `clone`, unless it is there."""
        self._clone, self._commit = clone, commit
        if not clone.exists():
            clone.mkdir(parents=True)
            self._git("init", "--bare", "--quiet")
        if self._git("cat-file", "-e", f"{commit}^{{tree}}").returncode:
            fetched = self._git("fetch", "--quiet", "--depth=1", "--", url, commit)
            if fetched.returncode:
                reason = fetched.stderr.decode(errors="replace").strip().splitlines()[0]
                raise InputError(f"could not fetch commit {commit[:8]} of {url} ({reason})")

    def files(self) -> dict[str, str]:
        """Each file's object name, by its path."""
        listing = self._git("ls-tree", "-r", "-z", self._commit).stdout.decode(errors="replace")
        entries = (line.split("\t", 1) for line in listing.split("\0") if line)
        return {path: about.split()[2] for about, path in entries}

    def contents(self, object_names: Iterable[str]) -> Iterator[bytes]:
        """The files' bytes, one at a time; empty for one that the clone lacks."""
        command = ["git", "-C", str(self._clone), "cat-file", "--batch"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as git:
            assert git.stdin and git.stdout
            for name in object_names:
                git.stdin.write(f"{name}\n".encode())
                git.stdin.flush()
                size = git.stdout.readline().split()[-1]
                yield git.stdout.read(int(size) + 1)[:-1] if size.isdigit() else b""

    def _git(self, *arguments: str) -> subprocess.CompletedProcess[bytes]:
        try:
            return subprocess.run(["git", "-C", str(self._clone), *arguments], capture_output=True)
        except FileNotFoundError:
            raise InputError("collecting photos needs git, which is not installed") from None
