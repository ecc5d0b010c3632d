"""The figures of docs/video.md: steadiness, color, hints, speed and memory.

    python -m benchmarks.video [--parts quality,speed,memory] [CLIP]...

A clip is one shot in color, as a video file or a folder of frames. Without any, a pan over a photo
stands in, which is easier than real motion.
"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import av
import click
import cv2
import numpy as np
from skimage import data

from tfgcrf.cli.console import load_tensorflow
from tfgcrf.evaluation.measures import colorfulness, psnr
from tfgcrf.imaging.color import lightness_to_gray, rgb_to_lab
from tfgcrf.imaging.reading import read_colors
from tfgcrf.jobs.file_names import natural_order
from tfgcrf.video.flicker import flicker

if TYPE_CHECKING:
    from tfgcrf import Colorizer

PARTS = ("memory", "quality", "speed")  # memory goes first: a child's peak starts from its parent's
_RATE, _MOST_FRAMES = 24, 96  # a shot of four seconds
_PAIRS = 6  # of neighboring frames, on which frame by frame is measured
_HINTS, _HINT_SEEDS = 10, 3
_SIZES = {"640×360": (640, 360), "480p": (854, 480), "1080p": (1920, 1080)}
_LENGTHS = (1_000, 10_000)


def report(clips: Sequence[Path] = (), parts: Sequence[str] = PARTS) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "memory" in parts:
            yield _memory(folder)
        load_tensorflow()
        from tfgcrf import Colorizer

        colorizer = Colorizer.load()
        shots = {clip.name: read_clip(clip) for clip in clips} or {
            "pan": list(_pan(48, (640, 360)))
        }
        if "quality" in parts:
            for title, truth in shots.items():
                yield f"{title}: {_quality(colorizer, truth, folder)}"
        if "speed" in parts:
            for title, size in _SIZES.items():
                yield f"{title}: {_speed(colorizer, shots.values(), size, folder)}"


def _quality(colorizer: "Colorizer", truth: list[np.ndarray], folder: Path) -> str:
    from tfgcrf import Hint
    from tfgcrf.evaluation.hints import draw_places, patch_color, rgb_with_ab
    from tfgcrf.evaluation.truth import Truth

    grays = [as_gray(rgb) for rgb in truth]
    clip = colorizer.open_video(write_clip(folder / "gray.mkv", grays, lossless=True))
    film = list(clip.colorize())

    starts = np.linspace(0, len(grays) - 2, _PAIRS).astype(int)
    alone = {
        n: [np.asarray(colorizer.open(gray).colorize()[0]) for gray in grays[n : n + 2]]
        for n in starts
    }
    alone_flicker = np.nanmean([flicker(grays[n : n + 2], pair) for n, pair in alone.items()])
    alone_color = np.mean([colorfulness(rgb) for pair in alone.values() for rgb in pair])
    film_color = np.mean([colorfulness(rgb) for n in starts for rgb in film[n : n + 2]])

    middle, gains = len(grays) // 2, []
    for seed in range(_HINT_SEEDS):
        known = Truth("middle", seed, truth[middle])
        places = draw_places(known, _HINTS).tolist()
        hints = [Hint(x, y, rgb_with_ab(patch_color(known, x, y))) for x, y in places]
        hinted = list(clip.colorize(hints={middle: hints}))
        gains.append([psnr(hinted[n], truth[n]) - psnr(film[n], truth[n]) for n in (0, middle, -1)])
    first, there, last = np.mean(gains, 0)
    return (
        f"flicker {flicker(grays, film):.2f} (frame by frame {alone_flicker:.2f}, "
        f"true colors {flicker(grays, truth):.2f}); colorfulness {film_color / alone_color:.2f} of "
        f"frame by frame; ten hints gain {there:.1f} dB on their frame, {first:.1f} on the first "
        f"and {last:.1f} on the last, a share of {(first + last) / 2 / there:.2f}"
    )


def _speed(
    colorizer: "Colorizer", shots: Iterable[list[np.ndarray]], size: tuple[int, int], folder: Path
) -> str:
    """From file to file, against the photo's way from pixels to pixels."""
    frames, spent, spent_alone = 0, np.zeros(2), []
    for truth in shots:
        grays = [cv2.resize(as_gray(rgb), size, interpolation=cv2.INTER_CUBIC) for rgb in truth]
        clip = colorizer.open_video(write_clip(folder / "gray.mp4", grays))
        clip.colorize(end=3 / _RATE).save(folder / "color.mp4")  # to warm up
        start = _clocks()
        clip.colorize().save(folder / "color.mp4")
        frames, spent = frames + len(grays), spent + _clocks() - start
        for gray in grays[:: len(grays) // 4 + 1]:
            start = _clocks()
            np.asarray(colorizer.open(gray).colorize()[0])
            spent_alone.append(_clocks() - start)
    ratio, processor_ratio = np.median(spent_alone, 0) / (spent / frames)
    return (
        f"{frames / spent[0]:.1f} frames a second, {ratio:.1f} times as fast as frame by frame "
        f"({processor_ratio:.1f} in processor time)"
    )


def _memory(folder: Path) -> str:
    peaks = []
    for length in _LENGTHS:
        reel = write_clip(folder / f"{length}.mp4", map(as_gray, _pan(length, (256, 144))))
        command = [sys.executable, "-m", "tfgcrf", "video", str(reel)]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise RuntimeError(f"{' '.join(command)} failed")
        peaks.append(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
    return (
        f"peak memory for one shot: {peaks[0]:.0f} MB at {_LENGTHS[0]:,} frames and {peaks[1]:.0f} "
        f"MB at {_LENGTHS[1]:,}, {peaks[1] / peaks[0]:.2f} times as much"
    )


def _clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


def _pan(count: int, size: tuple[int, int]) -> Iterator[np.ndarray]:
    """The camera swings over a photo, and back."""
    photo = data.coffee()
    scale = 1.3 * size[0] / photo.shape[1]
    for number in range(count):
        x, y = 0.15 * size[0] * (1 - np.cos(number / 20)), 0.1 * size[1] * (1 - np.cos(number / 33))
        yield cv2.warpAffine(photo, np.array([[scale, 0, -x], [0, scale, -y]]), size)


def as_gray(rgb: np.ndarray) -> np.ndarray:
    return np.rint(255 * lightness_to_gray(rgb_to_lab(rgb)[..., 0])).astype(np.uint8)


def read_clip(clip: Path) -> list[np.ndarray]:
    if clip.is_dir():
        paths = sorted(clip.iterdir(), key=natural_order)[:_MOST_FRAMES]
        return [np.ascontiguousarray(read_colors(path)[..., :3]) for path in paths]
    with av.open(clip) as container:
        frames = itertools.islice(container.decode(video=0), _MOST_FRAMES)
        return [frame.to_ndarray(format="rgb24") for frame in frames]


def write_clip(path: Path, grays: Iterable[np.ndarray], lossless: bool = False) -> Path:
    with av.open(path, "w") as output:
        stream = output.add_stream("ffv1" if lossless else "libx264", _RATE)
        assert isinstance(stream, av.VideoStream)
        stream.pix_fmt = "gray" if lossless else "yuv420p"
        stream.options = {} if lossless else {"preset": "veryfast", "crf": "18"}
        for number, gray in enumerate(grays):
            if not number:
                stream.height, stream.width = gray.shape
            frame = av.VideoFrame.from_ndarray(gray, "gray")
            frame.color_range = 2  # full
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
    return path


@click.command(help=__doc__)
@click.argument("clips", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--parts", default=",".join(PARTS))
def main(clips: tuple[Path, ...], parts: str) -> None:
    if not set(parts.split(",")) <= set(PARTS):
        raise click.UsageError(f"the parts are: {', '.join(PARTS)}")
    for line in report(clips, parts.split(",")):
        print(line, flush=True)


if __name__ == "__main__":
    main()
