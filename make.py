"""The project's tasks, for any system: `python make.py test` is what `make test` runs.

Each first installs what it needs into .venv, at the versions in constraints.txt.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
TWO_PROCESSES = ("--numprocesses", "2", "--dist", "loadgroup", "--no-loadscope-reorder")


def run(program: str, *arguments: str) -> None:
    """Runs one of .venv's programs, and stops here if it fails."""
    status = subprocess.call([str(BIN / program), *arguments], cwd=ROOT)
    if status:
        sys.exit(status)


def install(dev: bool = True) -> None:
    """Does nothing unless the dependencies have changed since the last time."""
    stamp = VENV / ("installed-dev" if dev else "installed")
    changed = max((ROOT / name).stat().st_mtime for name in ("pyproject.toml", "constraints.txt"))
    if stamp.exists() and stamp.stat().st_mtime >= changed:
        return
    if not (VENV / "installed").exists():
        if sys.version_info < (3, 11):  # noqa: UP036 (this file must run on older ones to say so)
            sys.exit("tfgcrf needs Python 3.11 or newer: run this with one, or `make PYTHON=...`")
        if subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
            sys.exit(f"could not create {VENV}")
    print("Installing into .venv; the first time takes a few minutes.", flush=True)
    pinned = ("--quiet", "--prefer-binary", "--constraint", "constraints.txt")
    run("python", "-m", "pip", "install", *pinned, "--editable", ".[dev]" if dev else ".")
    (VENV / "installed").touch()
    stamp.touch()


def demo(*options: str) -> None:
    where = "import json, skimage.data; print(json.dumps(skimage.data.data_dir))"  # in any locale
    folder = json.loads(subprocess.check_output([str(BIN / "python"), "-c", where]))
    photo = str(Path(folder, "camera.png"))
    four_on_a_sheet = ("--samples", "4", "--sheet", "--overwrite", "-o", "demo")
    run("tfgcrf", "colorize", photo, *four_on_a_sheet, *options)
    print(f"Open {ROOT / 'demo' / 'camera-sheet.jpg'}. For your own photos: {BIN / 'tfgcrf'} edit")


def test(*options: str) -> None:
    run("python", "tests/find_browser.py")
    run("python", "-m", "pytest", *TWO_PROCESSES, "-m", "not slow", *options)


def test_slow(*options: str) -> None:
    run("python", "-m", "pytest", *TWO_PROCESSES, "-m", "slow", *options)


def lint() -> None:
    run("ruff", "check", ".")
    run("ruff", "format", "--check", ".")
    run("mypy")
    run("lint-imports", "--no-cache")


def bench(*parts: str) -> None:
    run("python", "tests/find_browser.py")
    run("python", "-m", "benchmarks", *parts)


TASKS: "dict[str, Callable[..., None]]" = {
    "install": lambda: None,
    "demo": demo,
    "test": test,
    "test-slow": test_slow,
    "lint": lint,
    "bench": bench,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("more", nargs=argparse.REMAINDER, help="for pytest, or benchmarks' parts")
    asked = parser.parse_args()
    if asked.more and asked.task in ("install", "lint"):
        parser.error(f"{asked.task} takes no more arguments")
    install(dev=asked.task != "demo")
    TASKS[asked.task](*asked.more)
