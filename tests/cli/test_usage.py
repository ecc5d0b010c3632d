import errno
import os
import signal
import subprocess
import sys

import click
import pytest

from tfgcrf.cli.console import run
from tfgcrf.errors import InputError


@pytest.mark.parametrize(
    "args, cause",
    [
        ("", "Missing argument"),
        ("a.jpg --samples 0", "--samples"),
        ("a.jpg --diversity nan", "diversity must be from 0 to 4"),
        ("a.jpg --warmth 2", "warmth must be from -1 to 1"),
        ("a.jpg --reference-strength -1", "must be from 0 to 1"),
        ("a.jpg --seed -1", "seed must be from 0"),
        ("a.jpg --hint 1,2", "X,Y,COLOR"),
        ("a.jpg --hint 1,2,blurple", "not a color"),
        ("a.jpg --shard 5/4", "I/N"),
        ("a.jpg --shard 0/0", "I/N"),
        ("a.jpg --format gif", "png, jpg, tif, webp"),
        ("a.jpg -o b.heic", "cannot write .heic"),
        ("a.jpg -o b.png --format jpg", "contradicts"),
        ("a.jpg b.jpg -o c.png", "give a folder"),
        (". -o c.png", "give a folder"),
    ],
)
def test_wrong_usage(tfgcrf, args, cause):
    outcome = tfgcrf("colorize", *args.split())
    assert outcome.status == 2 and cause in outcome.said and not outcome.written


@pytest.mark.parametrize("args, status", [("--help", 0), ("colorize a.jpg --samples x", 2)])
def test_help_and_wrong_usage_load_nothing_heavy(args, status):
    command = [sys.executable, "-X", "importtime", "-m", "tfgcrf", *args.split()]
    process = subprocess.run(command, capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in process.stderr.splitlines()}
    assert process.returncode == status and "click" in imported
    assert not imported & {"tensorflow", "numpy", "pydantic", "matplotlib", "fastapi"}


@pytest.mark.parametrize(
    "error, status, line",
    [
        (InputError("a\x1b[2J\n.jpg: bad"), 1, r"Error: a\x1b[2J\n.jpg: bad"),
        (OSError(errno.ENOSPC, "No space left", "b.png"), 1, "Error: b.png: No space left"),
        (MemoryError(), 1, "Error: not enough memory"),
        (KeyboardInterrupt(), 130, "Interrupted."),
        (None, 143, "Interrupted."),
    ],
)
def test_failures_are_one_line(error, status, line, capsys):
    @click.command()
    def fail():
        if error is None:
            os.kill(os.getpid(), signal.SIGTERM)
        raise error

    with pytest.raises(SystemExit) as stop:
        run(fail, [])
    assert stop.value.code == status and capsys.readouterr().err.strip() == line
