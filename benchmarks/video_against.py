"""How many times as fast `tfgcrf video` is as another release, from file to file.

    mkdir /tmp/old && git archive ccad703 tfgcrf | tar -x -C /tmp/old
    python -m benchmarks.video_against /tmp/old CLIP

CLIP is one shot, as a video file or a folder of frames. Each release runs in a process of its own,
and is warmed up first.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import cv2

from benchmarks.video import as_gray, read_clip, write_clip

_SIZES = {"480p": (854, 480), "1080p": (1920, 1080)}
_TIMED = """
import json, sys, time
from tfgcrf.cli.console import load_tensorflow
load_tensorflow(False)
from tfgcrf import Colorizer
colorizer, out = Colorizer.load(), sys.argv[1]
colorizer.open_video(sys.argv[2]).colorize(end=0.1).save(out)
for reel in sys.argv[2:]:
    start = time.perf_counter(), time.process_time()
    colorizer.open_video(reel).colorize().save(out)
    print(json.dumps([time.perf_counter() - start[0], time.process_time() - start[1]]))
"""


def _seconds(checkout: Path, reels: list[Path]) -> list[list[float]]:
    """For each reel: by the clock, and of the processor."""
    command: list[str | Path] = [
        sys.executable,
        "-c",
        _TIMED,
        reels[0].with_name("color.mp4"),
        *reels,
    ]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    lines = subprocess.check_output(command, cwd=checkout, env=environment).splitlines()
    return [json.loads(line) for line in lines]


@click.command(help=__doc__)
@click.argument("other", type=click.Path(exists=True, resolve_path=True, path_type=Path))
@click.argument("clip", type=click.Path(exists=True, path_type=Path))
@click.option("--frames", default=49)
def main(other: Path, clip: Path, frames: int) -> None:
    grays = [as_gray(rgb) for rgb in read_clip(clip)[:frames]]
    with tempfile.TemporaryDirectory() as folder:
        reels = [
            write_clip(
                Path(folder, f"{title}.mp4"),
                (cv2.resize(gray, size, interpolation=cv2.INTER_CUBIC) for gray in grays),
            )
            for title, size in _SIZES.items()
        ]
        ours, theirs = (_seconds(tree, reels) for tree in (Path(__file__).parents[1], other))
    for title, new, old in zip(_SIZES, ours, theirs, strict=True):
        print(
            f"{title}: {len(grays) / new[0]:.1f} frames a second, not {len(grays) / old[0]:.1f}, "
            f"{old[0] / new[0]:.1f} times as fast ({old[1] / new[1]:.1f} in processor time: "
            f"{new[1]:.1f} s against {old[1]:.1f})"
        )


if __name__ == "__main__":
    main()
