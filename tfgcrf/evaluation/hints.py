"""Simulated clicks: each reveals the mean true color of a small patch."""

import numpy as np

from tfgcrf.evaluation.truth import Truth
from tfgcrf.imaging.color import lab_to_rgb, rgb_to_lab

RADIUS = 3  # 7×7 patches
HINT_COUNTS = (10, 50, 100)


def draw_places(truth: Truth, count: int) -> np.ndarray:
    """[count,2] of (x, y), with whole patches. A longer draw begins with a shorter one."""
    height, width = truth.lightness.shape
    shares = np.random.default_rng(truth.seed).random((count, 2))
    return RADIUS + (shares * (np.array([width, height]) - 2 * RADIUS)).astype(np.int64)


def patch_color(truth: Truth, x: int, y: int) -> np.ndarray:
    return truth.ab[_patch(x, y)].mean((0, 1))


def reveal(truth: Truth, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The hints as the baselines take them: a/b [H,W,2], and where it is known [H,W]."""
    total, count = np.zeros_like(truth.ab), np.zeros_like(truth.lightness)
    for x, y in places:
        total[_patch(x, y)] += patch_color(truth, x, y)
        count[_patch(x, y)] += 1
    return total / np.maximum(count, 1)[..., None], count > 0


def rgb_with_ab(ab: np.ndarray) -> tuple[int, int, int]:
    """The 8-bit color that best carries `ab` into a `Hint`, which ignores its lightness."""
    lightness = np.arange(1.0, 100.0)
    lab = np.column_stack([lightness, np.tile(ab, (len(lightness), 1))])
    colors = np.rint(255 * lab_to_rgb(lab)).astype(np.uint8)
    red, green, blue = colors[np.linalg.norm(rgb_to_lab(colors)[:, 1:] - ab, axis=1).argmin()]
    return int(red), int(green), int(blue)


def _patch(x: int, y: int) -> tuple[slice, slice]:
    return slice(max(y - RADIUS, 0), y + RADIUS + 1), slice(max(x - RADIUS, 0), x + RADIUS + 1)
