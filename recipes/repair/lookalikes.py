"""Drawn things that look like damage and are not. Each draws its opacity on a uint8 square."""

import string

import cv2
import numpy as np
from numpy.random import Generator

from recipes.repair.sheets import log_uniform, smooth_noise

_FONTS = (cv2.FONT_HERSHEY_SCRIPT_SIMPLEX, cv2.FONT_HERSHEY_SIMPLEX, cv2.FONT_HERSHEY_COMPLEX)


def _line(sheet: np.ndarray, points: np.ndarray, width: int | np.integer) -> None:
    cv2.polylines(sheet, [(8 * points).astype(np.int32)], False, (255,), int(width), cv2.LINE_AA, 3)


def handwriting(sheet: np.ndarray, rng: Generator) -> None:
    """Words of slanted loops, as a pen makes them when it swings while it moves to the right."""
    height, slant, width = log_uniform(rng, 5, 22), rng.uniform(0, 0.7), rng.integers(1, 4)
    tilt, top = rng.normal(0, 0.15), rng.uniform(0, len(sheet))
    for row in range(rng.integers(1, 4)):
        left = rng.uniform(-40, len(sheet) / 2)
        for _ in range(rng.integers(1, 5)):
            swings = rng.integers(4, 12)
            t, knots = np.linspace(0, swings, 12 * swings), np.arange(swings + 1)
            rise = np.interp(t, knots + 0.5, rng.choice([1, 1, 1, 0.7, 2.3, -1.6], swings + 1))
            loop = np.interp(t, knots, rng.uniform(-0.15, 0.45, swings + 1))
            up = height * rise * (1 - np.cos(2 * np.pi * t)) / 2
            x = left + height * (0.7 * t + loop * np.sin(2 * np.pi * t)) + slant * up
            _line(sheet, np.stack([x, top + 3.5 * height * row - up + tilt * x], 1), width)
            left = x[-1] + height


def lettering(sheet: np.ndarray, rng: Generator) -> None:
    text = "".join(rng.choice(list(string.ascii_letters + string.digits + "  .,"), 20))
    place = (int(rng.integers(-20, len(sheet) // 2)), int(rng.integers(20, len(sheet))))
    size, font = log_uniform(rng, 0.5, 2), _FONTS[rng.integers(len(_FONTS))]
    cv2.putText(sheet, text, place, font, size, (255,), int(rng.integers(1, 3)), cv2.LINE_AA)


def wires(sheet: np.ndarray, rng: Generator) -> None:
    x = np.linspace(0, len(sheet), 24)
    slope, sag, top = rng.normal(0, 0.6), rng.uniform(0, 0.001), rng.uniform(0, len(sheet))
    gap, width = rng.uniform(6, 40), rng.choice([1, 1, 2, 3])
    for number in range(rng.choice([1, 1, 2, 3, 5])):
        y = top + number * gap + (slope + rng.normal(0, 0.04)) * (x - x.mean()) - sag * x**2
        _line(sheet, np.stack([x, y], 1), width)
    if rng.random() < 0.5:  # rigging, and the stays of a mast
        sheet[:] = np.rot90(sheet) | sheet * (rng.random() < 0.5)


def branches(sheet: np.ndarray, rng: Generator) -> None:
    """A bare tree. Unlike a crack, it forks toward one side only, and thins at each fork."""
    growing = [
        (complex(rng.uniform(0, len(sheet)), len(sheet)), -1j, log_uniform(rng, 3, 16))
        for _ in range(rng.integers(1, 3))
    ]
    reach, crooked = rng.uniform(4, 11), rng.uniform(0.05, 0.3)
    while growing:
        start, heading, width = growing.pop()
        headings = heading * np.exp(1j * np.cumsum(rng.normal(0, crooked, 5)))
        points = start + np.r_[0, np.cumsum(headings)] * reach * width**0.4 * rng.uniform(0.4, 1)
        _line(sheet, np.stack([points.real, points.imag], 1), max(1, round(width)))
        if width > 1:
            for turn in (rng.uniform(-0.9, 0), rng.uniform(0, 0.9)):
                thinner = width * rng.uniform(0.5, 0.8)
                growing.append((points[-1], headings[-1] * np.exp(1j * turn), thinner))


def pearls(sheet: np.ndarray, rng: Generator) -> None:
    radius, bend = log_uniform(rng, 2, 8), rng.uniform(40, 130)
    center = rng.uniform(0.2, 0.8, 2) * len(sheet) - (0, bend)
    for angle in np.arange(-1.3, 1.3, rng.uniform(2, 2.8) * radius / bend):
        place = center + bend * np.array([0.7 * np.sin(angle), np.cos(angle)])
        cv2.circle(sheet, (8 * place).astype(int).tolist(), int(8 * radius), (255,), -1, 16, 3)


def dotted_cloth(sheet: np.ndarray, rng: Generator) -> None:
    gap = log_uniform(rng, 10, 40)
    radius, angle = max(1.5, gap * rng.uniform(0.08, 0.3)), rng.uniform(0, np.pi)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    places = gap * np.mgrid[-7:8, -7:8].reshape(2, -1).T @ turn + rng.uniform(0, len(sheet), 2)
    places += 0.3 * gap * np.sin(places[:, ::-1] / rng.uniform(20, 60))  # folds
    for place in (8 * places).astype(int).tolist():
        cv2.circle(sheet, place, int(8 * radius), (255,), -1, cv2.LINE_AA, 3)


def rain(sheet: np.ndarray, rng: Generator) -> None:
    fall = log_uniform(rng, 10, 50) * np.array([rng.normal(0, 0.3), 1])
    for start in rng.uniform(0, len(sheet), (rng.integers(60, 200), 2)):
        _line(sheet, np.stack([start, start + fall * rng.uniform(0.5, 1)]), 1)
    sheet //= 2


def collars(sheet: np.ndarray, rng: Generator) -> None:
    """Collars, cuffs and ribbons: as white and as pointed as a tear, but smooth and shaded."""
    t = np.linspace(0, 1, 16)
    for _ in range(rng.integers(1, 4)):
        length, turn = log_uniform(rng, 18, 110), np.exp(1j * rng.uniform(0, 2 * np.pi))
        spine = rng.uniform(0, 0.3) + t * np.exp(
            1j * (rng.uniform(0.3, 1.3) + rng.normal(0, 0.3) * t)
        )
        width = log_uniform(rng, 0.05, 0.4) * np.interp(
            t, (0, rng.uniform(0.05, 0.95), 1), (0, 1, 0)
        )
        wing = np.concatenate([spine, (spine + 1j * width * spine / np.abs(spine + 1e-3))[::-1]])
        center = complex(*rng.uniform(0.15, 0.85, 2) * len(sheet))
        for half in (wing, wing.conj() * rng.uniform(0.7, 1.2))[: rng.choice([1, 2, 2])]:
            points = 8 * (center + length * turn * half)
            corners = np.stack([points.real, points.imag], 1).astype(np.int32)
            cv2.fillPoly(sheet, [corners], (255,), cv2.LINE_AA, 3)
    _shade(sheet, rng, rng.uniform(15, 50))


def blossoms(sheet: np.ndarray, rng: Generator) -> None:
    """Flowers and buttons, which differ from flakes by their round edges and their shading."""
    radius = log_uniform(rng, 5, 26)
    for center in rng.uniform(0.1, 0.9, (rng.integers(1, 6), 2)) * len(sheet):
        for _ in range(rng.choice([1, 6, 12, 20]) if radius > 8 else 1):
            place = center + rng.uniform(-0.6, 0.6, 2) * radius
            axes = radius * rng.uniform(0.75, 1.15, 2)
            petal = (place.tolist(), axes.tolist(), rng.uniform(0, 180))
            cv2.ellipse(sheet, petal, (rng.uniform(190, 255),), -1, cv2.LINE_AA)
    _shade(sheet, rng, radius / 2)


def _shade(sheet: np.ndarray, rng: Generator, wavelength: float) -> None:
    light = 0.92 + rng.uniform(0.04, 0.16) * smooth_noise(rng, len(sheet), wavelength)
    sheet[:] = sheet * np.clip(light, 0, 1)


def lace(sheet: np.ndarray, rng: Generator) -> None:
    """A band of one motif, mirrored and repeated."""
    side = round(log_uniform(rng, 8, 28))
    motif = np.zeros((side, side), np.uint8)
    for _ in range(rng.integers(2, 5)):
        center, radius = rng.integers(side, size=2).tolist(), int(rng.integers(2, side))
        cv2.circle(motif, center, radius, (255,), int(rng.integers(1, 4)), cv2.LINE_AA)
    band = np.pad(motif, [(0, side * int(rng.integers(1, 6))), (0, 2 * len(sheet))], "symmetric")
    matrix = cv2.getRotationMatrix2D((len(sheet), 0), rng.uniform(0, 360), 1).astype(float)
    matrix[:, 2] += rng.uniform(0.3, 0.7, 2) * len(sheet) - (len(sheet), 0)
    sheet[:] = cv2.warpAffine(band, matrix, sheet.shape)


def stars(sheet: np.ndarray, rng: Generator) -> None:
    """Many round points, most of them faint."""
    count = rng.integers(150, 700)
    points = np.zeros(sheet.shape, np.float32)
    points[*rng.integers(len(sheet), size=(2, count))] = 250 * (1 + rng.pareto(1.2, count))
    sheet[:] = np.minimum(cv2.GaussianBlur(points, (0, 0), rng.uniform(1, 1.8)), 255)


def margin(sheet: np.ndarray, rng: Generator) -> None:
    """A print's border, or a line ruled around it."""
    far = 3 * len(sheet)
    x, y = 2 + len(sheet) / 3 * rng.random(2) ** 2 - (far / 2 if rng.random() < 0.6 else 0, 0)
    tilt = rng.normal(0, 0.015) * rng.random() ** 2 * far
    frame = np.array([(x, y), (x + far, y + tilt), (x + far, y + far), (x - tilt, y + far)])
    if x > 0 and rng.random() < 0.5:  # away from a corner, a ruled line is a scratch's twin
        _line(sheet, frame[[3, 0, 1]], rng.integers(1, 8))
    else:
        sheet[:] = 255
        cv2.fillPoly(sheet, [frame.astype(np.int32)], (0,), cv2.LINE_AA)
    sheet[:] = np.rot90(sheet, int(rng.integers(4))).copy()


# Each with the share of its drawings that are light.
LOOKALIKES = (
    (handwriting, 0.35),
    (handwriting, 0.35),
    (lettering, 0.6),
    (wires, 0.0),
    (wires, 0.0),
    (branches, 0.0),
    (pearls, 1.0),
    (dotted_cloth, 0.7),
    (wires, 0.0),
    (rain, 1.0),
    (collars, 1.0),
    (collars, 1.0),
    (collars, 1.0),
    (blossoms, 1.0),
    (blossoms, 1.0),
    (lace, 1.0),
    (stars, 1.0),
    (margin, 0.7),
    (margin, 0.7),
)
