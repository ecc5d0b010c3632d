"""Find a Chromium for the editor's tests and benchmark. Run as a script, install one if need be.

TFGCRF_BROWSER may name the program. Otherwise it is one on PATH, or Playwright's own.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Playwright, sync_playwright

VARIABLE = "TFGCRF_BROWSER"
NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def find(playwright: Playwright) -> str | None:
    if named := os.environ.get(VARIABLE):
        if not shutil.which(named):
            raise FileNotFoundError(f"{VARIABLE} is {named!r}, which is not a program")
        return shutil.which(named)
    return next(
        filter(None, map(shutil.which, (*NAMES, playwright.chromium.executable_path))), None
    )


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        program = find(playwright)
        if program is None:
            raise FileNotFoundError("no Chromium was found: run `python tests/find_browser.py`")
        with playwright.chromium.launch(executable_path=program, args=FLAGS) as browser:
            yield browser


def installers() -> Iterator[list[list[str]]]:
    if shutil.which("apt-get") and os.geteuid() == 0:
        yield [
            ["apt-get", "update"],
            ["apt-get", "install", "-y", "--no-install-recommends", "chromium"],
        ]
    yield [[sys.executable, "-m", "playwright", "install", "chromium"]]


def main() -> None:
    unattended = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    with sync_playwright() as playwright:
        for commands in installers():
            if find(playwright) is None:
                for command in commands:
                    subprocess.run(command, stdout=sys.stderr, env=unattended, check=False)
        program = find(playwright)
    if program is None:
        sys.exit(f"No Chromium could be installed. Install one, and name it in {VARIABLE}.")
    print(program)


if __name__ == "__main__":
    try:
        main()
    except FileNotFoundError as error:
        sys.exit(str(error))
