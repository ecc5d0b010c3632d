import os
import signal
import subprocess
import sys

import pytest

from tfgcrf.files import atomic_file, same_file, write_atomically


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


@pytest.mark.parametrize("lacking", [None, "O_TMPFILE"])
def test_a_name_may_be_as_long_as_the_file_system_allows(tmp_path, monkeypatch, lacking):
    if lacking:
        monkeypatch.delattr(os, lacking, raising=False)
    path = tmp_path / ("a" * 251 + ".jpg")
    write_atomically(path, b"whole")
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"whole")]


def test_files_are_told_apart_on_a_drive_without_inodes(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name).touch()
    stat = os.stat
    monkeypatch.setattr(os, "stat", lambda *a, **k: os.stat_result((stat(*a, **k)[0], *[0] * 9)))
    assert same_file(tmp_path / "a", tmp_path / ".." / tmp_path.name / "a")
    assert not same_file(tmp_path / "a", tmp_path / "b")
    assert not same_file(tmp_path / "c", tmp_path / "c")
