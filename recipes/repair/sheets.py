"""Sheets of drawn damage. Drawing is slow, so each is drawn once and laid over many photos."""

from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from recipes.repair import film_damage

SIDE = 224
_FINE = 2 * SIDE  # sheets are drawn at twice their size, so that a line can be under a pixel wide
_SHIFT = 3  # OpenCV takes coordinates in eighths of a pixel


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def smooth_noise(rng: Generator, side: int, wavelength: float) -> np.ndarray:
    """[side,side], with a deviation near 1."""
    cells = int(side / wavelength) + 2
    noise = rng.standard_normal((cells, cells), np.float32)
    return cv2.resize(noise, (side, side), interpolation=cv2.INTER_CUBIC)


def _drift(rng: Generator, count: int, period: float) -> np.ndarray:
    knots = rng.standard_normal(int(count / period) + 2)
    return np.interp(np.arange(count) / period, np.arange(len(knots)), knots)


def _path(
    rng: Generator, length: float, jagged: float, start: np.ndarray | None = None
) -> np.ndarray:
    """Points [N,2], 4 apart, that bend slowly and zigzag by about `jagged` radians."""
    count = max(2, int(length / 4))
    heading = rng.uniform(0, 2 * np.pi) + rng.uniform(0, 0.35) * _drift(rng, count, 50)
    heading += jagged * (_drift(rng, count, rng.uniform(1, 3)) + 0.7 * _drift(rng, count, 9))
    points = 4 * np.cumsum(np.stack([np.cos(heading), np.sin(heading)], 1), 0)
    if start is not None:
        return points - points[0] + start
    return points - points[count // 2] + rng.uniform(0.1, 0.9, 2) * _FINE


def _stroke(sheet: np.ndarray, points: np.ndarray, widths: np.ndarray, ink: np.ndarray) -> None:
    ends = np.round(points * 2**_SHIFT).astype(int).tolist()
    for start, end, width, opacity in zip(ends, ends[1:], widths, ink, strict=False):
        value = 255 * min(1, opacity) * min(1, width)
        if value > 20:
            cv2.line(sheet, start, end, (value,), max(1, round(width)), cv2.LINE_8, _SHIFT)


def _ragged(rng: Generator, sheet: np.ndarray, reach: float) -> np.ndarray:
    """Edges pushed to and fro, as where the emulsion broke off."""
    grid = np.mgrid[:_FINE, :_FINE].astype(np.float32)
    wavelength = rng.uniform(3, 7)
    y, x = (
        axis + reach * (0.6 * smooth_noise(rng, _FINE, wavelength) + smooth_noise(rng, _FINE, 16))
        for axis in grid
    )
    return cv2.remap(sheet, x, y, cv2.INTER_LINEAR)


def _crack(rng: Generator, sheet: np.ndarray, points: np.ndarray, width: float) -> None:
    count = len(points)
    swell = _drift(rng, count, rng.uniform(2, 6)) + _drift(rng, count, 25)
    from_ends = np.minimum(np.arange(count), np.arange(count)[::-1])
    taper = np.minimum(1, rng.uniform(0.2, 0.9) + from_ends / 10)
    ink = rng.uniform(0.8, 1.5) + rng.uniform(0, 0.5) * _drift(rng, count, rng.uniform(1, 8))
    _stroke(sheet, points, width * taper * np.exp(rng.uniform(0, 0.4) * swell), ink)


def cracks(rng: Generator, widths: tuple[float, float] = (1.2, 8), most: int = 5) -> np.ndarray:
    sheet = np.zeros((_FINE, _FINE), np.uint8)
    usual, jagged = log_uniform(rng, *widths), rng.uniform(0.03, 0.4)
    for _ in range(rng.integers(1, most + 1)):
        width = usual * rng.uniform(0.6, 1.2)
        trunk = _path(rng, rng.uniform(0.25, 1.8) * _FINE, jagged)
        _crack(rng, sheet, trunk, width)
        for fork in rng.choice(trunk, rng.poisson(1.5)):
            branch = _path(rng, log_uniform(rng, 20, 250), jagged + 0.1, fork)
            _crack(rng, sheet, branch, min(6, width * rng.uniform(0.3, 0.8)))
        if rng.random() < 0.35:  # a fold breaks along several lines, side by side
            beside = trunk + rng.normal(0, 3 + width, 2) + 3 * _drift(rng, len(trunk), 6)[:, None]
            _crack(rng, sheet, beside[rng.integers(len(beside) - 1) :][:50], min(4, 0.5 * width))
    sheet = _ragged(rng, sheet, rng.uniform(0, 1) * min(3, 0.5 + usual / 5))
    return _crumbled(rng, sheet) if rng.random() < 0.45 else sheet


def _crumbled(rng: Generator, sheet: np.ndarray) -> np.ndarray:
    """Emulsion breaks in crumbs: some stay in the crack, and some beside it fall off."""
    near = cv2.GaussianBlur(sheet, (0, 0), rng.uniform(1.5, 5)) / np.float32(255)
    crumbs = smooth_noise(rng, _FINE, rng.uniform(2, 5)) + 0.6 * smooth_noise(rng, _FINE, 30)
    fallen = np.clip(crumbs - 3.2 + rng.uniform(2, 4.5) * np.sqrt(near), 0, 1) * (near > 0.02)
    kept = np.clip(0.85 + 0.5 * near + rng.uniform(0.15, 0.45) * crumbs, 0.15, 1)
    return np.maximum(sheet * kept, 220 * fallen).astype(np.uint8)


def tears(rng: Generator) -> np.ndarray:
    return np.maximum(cracks(rng, (7, 30), 2), cracks(rng, (1.2, 4), 1) * (rng.random() < 0.5))


def crazing(rng: Generator) -> np.ndarray:
    return cracks(rng, (1.2, 3.5), 16)


def scratches(rng: Generator) -> np.ndarray:
    sheet = np.zeros((_FINE, _FINE), np.uint8)
    for _ in range(int(log_uniform(rng, 2, 14))):
        points = _path(rng, log_uniform(rng, 30, 800), rng.uniform(0, 0.05))
        _crack(rng, sheet, points, log_uniform(rng, 1, 4.5))
    return sheet


def tramlines(rng: Generator) -> np.ndarray:
    """What grit in a camera or a sleeve leaves: straight scratches along the film."""
    sheet, tilt = np.zeros((_FINE, _FINE), np.uint8), rng.normal(0, 0.015)
    for _ in range(rng.integers(2, 8)):
        along = np.arange(0, log_uniform(rng, 30, 900), 4)
        across = tilt * along + rng.uniform(0, 0.7) * _drift(rng, len(along), 12)
        points = np.stack([along - along.mean(), across], 1) + rng.uniform(0, _FINE, 2)
        _crack(rng, sheet, points, log_uniform(rng, 1, 6))
    return sheet


def flakes(rng: Generator) -> np.ndarray:
    sheet = np.zeros((_FINE, _FINE), np.uint8)
    for _ in range(rng.integers(3, 12)):
        center, radius = rng.uniform(0, _FINE, 2), log_uniform(rng, 3, 30)
        for size in (radius, *rng.uniform(1, radius / 3, rng.poisson(2))):
            angles = np.sort(rng.uniform(0, 2 * np.pi, 12))
            corners = np.stack([np.cos(angles), np.sin(angles)], 1) * rng.uniform(0.4, 1.3, (12, 1))
            place = center + rng.normal(0, radius, 2)
            cv2.fillPoly(sheet, [(place + size * corners).astype(np.int32)], (255,))
        if rng.random() < 0.6:
            _crack(rng, sheet, _path(rng, rng.uniform(30, 200), 0.3, center), rng.uniform(1, 4))
    sheet = _ragged(rng, sheet, rng.uniform(0.8, 3))
    return _crumbled(rng, sheet) if rng.random() < 0.5 else sheet


def spots(rng: Generator) -> np.ndarray:
    """Foxing, and dust that was out of focus."""
    sheet = np.zeros((_FINE, _FINE), np.uint8)
    radius = log_uniform(rng, 2, 9)
    for _ in range(int(log_uniform(rng, 4, 40))):
        size, opacity = round(radius * rng.uniform(0.4, 1.5)), rng.uniform(120, 255)
        cv2.circle(sheet, rng.integers(_FINE, size=2).tolist(), size, (opacity,), -1)
    return cv2.GaussianBlur(_ragged(rng, sheet, radius / 5), (0, 0), radius * rng.uniform(0.1, 0.4))


class RealShapes:
    """Sheets of the Film Damage Simulator's outlines and overlays."""

    def __init__(self, folder: Path) -> None:
        self._outlines = film_damage.outlines(folder, film_damage.TRAINING_SCANS)
        self._overlays = {
            kind: film_damage.overlays(folder, kind)
            for kind in ("hair", "lint", "smut", "dots", "stain", "scratches", "dirt")
        }

    def dust(self, rng: Generator) -> np.ndarray:
        return self._outlined(rng, {"Dust": 120, "Dirt": 30, "Short hair": 14, "Long hair": 4})

    def gouges(self, rng: Generator) -> np.ndarray:
        return self._outlined(rng, {"Scratch": 14, "Long hair": 12, "Short hair": 20})

    def _outlined(self, rng: Generator, most_of: dict[str, int]) -> np.ndarray:
        sheet = np.zeros((_FINE, _FINE), np.uint8)
        scale = log_uniform(rng, 0.16, 1.1)
        for label, most in most_of.items():
            shapes = self._outlines[label]
            for number in rng.integers(len(shapes), size=int(log_uniform(rng, most / 20, most))):
                points = (scale * shapes[number] + rng.uniform(0, _FINE, 2)) * 2**_SHIFT
                opacity = min(255, rng.uniform(90, 330))
                cv2.fillPoly(sheet, [points.astype(np.int32)], (opacity,), shift=_SHIFT)
        return sheet

    def hairs(self, rng: Generator) -> np.ndarray:
        return self._scattered(rng, {"hair": (60, 320), "lint": (14, 80)}, rng.integers(3, 12))

    def dirt(self, rng: Generator) -> np.ndarray:
        sizes = {"smut": (8, 70), "dots": (4, 24), "stain": (12, 70)}
        return self._scattered(rng, sizes, rng.integers(5, 24))

    def scuffs(self, rng: Generator) -> np.ndarray:
        return self._scattered(rng, {"scratches": (200, 440), "dirt": (300, 440)}, 1)

    def _scattered(
        self, rng: Generator, sizes: dict[str, tuple[int, int]], count: int | np.integer
    ) -> np.ndarray:
        sheet = np.zeros((_FINE, _FINE), np.uint8)
        for kind in rng.choice(list(sizes), count):
            shape = self._overlays[kind][rng.integers(len(self._overlays[kind]))]
            scale = log_uniform(rng, *sizes[kind]) / max(shape.shape)
            height, width = (max(1, round(side * scale)) for side in shape.shape)
            shape = cv2.resize(shape, (width, height), interpolation=cv2.INTER_AREA)
            y, x = rng.integers(_FINE - height), rng.integers(_FINE - width)
            place = sheet[y : y + height, x : x + width]
            np.maximum(place, shape, out=place)
        return sheet


def draw_sheets(real: RealShapes, count: int, rng: Generator) -> list[tuple[str, np.ndarray]]:
    """Each sheet's kind, and its opacity, uint8 [SIDE,SIDE]."""
    shares: dict[Callable[[Generator], np.ndarray], float] = {
        cracks: 0.24,
        tears: 0.07,
        crazing: 0.04,
        scratches: 0.1,
        tramlines: 0.06,
        flakes: 0.09,
        spots: 0.04,
        real.dust: 0.2,
        real.gouges: 0.06,
        real.hairs: 0.04,
        real.dirt: 0.04,
        real.scuffs: 0.02,
    }
    return [
        (draw.__name__, cv2.resize(draw(rng), (SIDE, SIDE), interpolation=cv2.INTER_AREA))
        for draw, share in shares.items()
        for _ in range(max(1, round(share * count)))
    ]
