"""python -m benchmarks [PART]... prints the figures of docs/speed.md. Run it on an idle machine."""

import sys
from collections.abc import Iterable

from tfgcrf.cli.console import load_tensorflow  # before NumPy, as in the commands

# The commands go first: a child's peak memory starts from its parent's.
PARTS = ("command", "album", "video", "repair-memory", "layer", "warm", "repair", "editor")


def lines(part: str) -> Iterable[str]:
    from benchmarks import command, repair

    if part in ("command", "album"):
        return command.report() if part == "command" else command.album_report()
    if part == "video":
        from benchmarks import video

        return video.report()
    if part == "repair-memory":
        return repair.memory_report()
    load_tensorflow()
    from benchmarks import editor, layer, warm
    from tfgcrf import Colorizer

    if part == "layer":
        return layer.report()
    if part == "repair":
        return repair.report()
    if part == "warm":
        return warm.report(Colorizer.load())
    return editor.report(Colorizer.load())


if __name__ == "__main__":
    asked = sys.argv[1:] or PARTS
    if not set(asked) <= set(PARTS):
        sys.exit(f"the parts are: {', '.join(PARTS)}")
    for part in (part for part in PARTS if part in asked):
        print(part, flush=True)
        for line in lines(part):
            print(f"  {line}", flush=True)
