"""What repair costs: its time for a megapixel, and the memory that it adds to the command."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from benchmarks.command import colorize_cost
from benchmarks.photos import gray_photo
from benchmarks.timing import median_seconds


def scratched_photo(megapixels: float) -> Image.Image:
    """With scratches all over it, so that every tile has to be filled."""
    photo, rng = gray_photo(megapixels), np.random.default_rng(0)
    for start in rng.uniform(0, photo.size, (round(40 * megapixels), 2)):
        points = start + np.cumsum(rng.normal(rng.normal(0, 6, 2), 3, (20, 2)), 0)
        ImageDraw.Draw(photo).line(points.ravel().tolist(), 245, int(rng.integers(1, 6)))
    return photo


def memory_report() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "100.jpg")
        scratched_photo(100).save(path, quality=92)
        plain, repaired = colorize_cost(path), colorize_cost(path, "--repair")
    more = (repaired.peak_bytes - plain.peak_bytes) / 100e6
    yield f"--repair at 100 megapixels: {more:.1f} more bytes a pixel"


def report() -> Iterator[str]:
    from benchmarks.warm import levin_edit
    from tfgcrf.repair.finding import GLANCE_SIDE, is_plainly_damaged
    from tfgcrf.repair.mending import Mender
    from tfgcrf.scans.placement import reduced

    small, large = (np.asarray(scratched_photo(size)) * np.uint16(257) for size in (1, 10))
    seconds = median_seconds(
        {
            "unit": levin_edit(),
            "repair, 1 megapixel": lambda: Mender(small).mend(),
            "repair, 10 megapixels": lambda: Mender(large).mend(),
            "the look for plain damage": lambda: is_plainly_damaged(reduced(small, GLANCE_SIDE)),
        },
        rounds=3,
    )
    unit = seconds.pop("unit")
    for name, value in seconds.items():
        yield f"{name}: {value / unit:.2f} units ({value:.2f} s)"
