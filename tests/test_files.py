import os
import signal
import subprocess
import sys

import pytest

from tfgcrf.files import atomic_file, write_atomically


@pytest.mark.parametrize("lacking", [None, "O_TMPFILE", "link"])
def test_a_write_is_whole_or_absent(tmp_path, monkeypatch, lacking):
    def refuse(*_, **__):
        raise PermissionError

    if lacking == "link":
        monkeypatch.setattr(os, "link", refuse)
    elif lacking:
        monkeypatch.delattr(os, lacking, raising=False)
    write_atomically(tmp_path / "a", b"first")
    with pytest.raises(KeyboardInterrupt), atomic_file(tmp_path / "a") as file:
        file.write(b"sec")
        raise KeyboardInterrupt
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"first"}


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a hidden part may stay")
def test_a_kill_leaves_nothing(tmp_path):
    program = """
import os, sys
from tfgcrf.files import atomic_file
with atomic_file(sys.argv[1]) as file:
    file.write(bytes(100_000))
    os.kill(os.getpid(), 9)
"""
    killed = subprocess.run([sys.executable, "-c", program, tmp_path / "a"])
    assert killed.returncode == -signal.SIGKILL
    assert list(tmp_path.iterdir()) == []
