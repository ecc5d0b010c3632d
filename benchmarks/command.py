"""The whole command, each time in a new process: its cold start, its memory and its scaling."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.photos import gray_photo

_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int


def _run(*arguments: str | Path) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"failed: {arguments}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss * _MAXRSS_UNIT)


def colorize_cost(source: Path, *options: str) -> Cost:
    with tempfile.TemporaryDirectory() as out:
        return _run("-m", "tfgcrf", "colorize", source, "-o", out, *options)


def report() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        photos = {size: Path(folder, f"{size}.jpg") for size in (1, 10, 100)}
        for size, path in photos.items():
            gray_photo(size).save(path, quality=92)
        pairs = [(_run("-c", "import tensorflow"), colorize_cost(photos[1])) for _ in range(5)]
        ten, hundred = colorize_cost(photos[10]), colorize_cost(photos[100])
    floor, cold = (statistics.median(c.seconds for c in part) for part in zip(*pairs, strict=True))
    yield f"one photo, cold: {cold / floor:.2f} × import tensorflow ({cold:.1f} and {floor:.1f} s)"
    growth = (hundred.peak_bytes - min(cost.peak_bytes for _, cost in pairs)) / 99e6
    yield f"memory, 1 to 100 megapixels: {growth:.1f} more bytes a pixel"
    yield (
        f"time, 10 to 100 megapixels: {hundred.seconds / ten.seconds:.1f} times as long "
        f"({ten.seconds:.1f} and {hundred.seconds:.1f} s); without the time for 1 megapixel, "
        f"{(hundred.seconds - cold) / (ten.seconds - cold):.1f} times, where linear is 11"
    )


def folder_seconds(count: int = 100) -> float:
    """For each further photo of one megapixel in a folder, from its file to its result's."""
    with tempfile.TemporaryDirectory() as folder:
        photo = gray_photo(1)
        photo.save(f"{folder}/0.jpg", quality=92)
        alone = colorize_cost(Path(folder))
        for number in range(1, count):
            photo.point(lambda level, add=number: level + add // 10).save(
                f"{folder}/{number}.jpg", quality=90 + number % 10
            )
        return (colorize_cost(Path(folder)).seconds - alone.seconds) / (count - 1)


def album_report() -> Iterator[str]:
    costs = {}
    for count in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            for number in range(count):  # of many sizes, which a cache by shape would pile up
                gray_photo(0.1 + number % 100 / 500 + number / 1e4).save(f"{folder}/{number}.jpg")
            costs[count] = colorize_cost(Path(folder))
    few, many = (costs[count].peak_bytes / 2**20 for count in (100, 1000))
    each = (costs[1000].seconds - costs[100].seconds) / 900
    yield (
        f"a folder of 1,000 photos: {many / few:.2f} × the peak memory of 100 "
        f"({many:.0f} and {few:.0f} MiB), {each:.2f} s a photo"
    )
