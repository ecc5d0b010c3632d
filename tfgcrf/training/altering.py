"""Altered copies of a training photo: a part of it, or a scan of it as an old print."""

import cv2
import numpy as np

from tfgcrf.imaging.color import to_encoded, to_linear

_MOST_ENLARGED = 1.3  # more would teach the networks soft color edges
# How much red, green and blue light exposes each kind of early film.
_BLUE_SENSITIVE = np.array([0.0, 0.2, 0.8], np.float32)  # plates until the 1880s
_ORTHOCHROMATIC = np.array([0.03, 0.6, 0.37], np.float32)  # most film until the 1930s


def random_view(rgb: np.ndarray, side: int, rng: np.random.Generator) -> np.ndarray:
    """At least half of each side of `rgb`, maybe mirrored, for showing at `side` pixels."""
    size = np.array(rgb.shape[:2])
    share = rng.uniform(0.55, 0.9) * rng.uniform(0.9, 1.1, 2)
    kept = np.minimum(np.maximum(share * size, side / _MOST_ENLARGED).astype(int), size)
    top, left = rng.integers(size - kept + 1)
    part = rgb[top : top + kept[0], left : left + kept[1]]
    return np.ascontiguousarray(part[:, ::-1] if rng.random() < 0.5 else part)


def age(
    gray: np.ndarray, ab: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Blur, fade and grain `gray` [S,S] in 0..1; sometimes add a paper border, neutral in `ab`."""
    # Most black-and-white film sees blue a little brighter, and red darker, than the eye does.
    gray = gray - rng.uniform(0, 0.0025) * (0.5 * ab[..., 0] + ab[..., 1])
    return _printed(gray, ab, rng)


def age_on_early_film(
    rgb: np.ndarray, ab: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """As `age`, from uint8 `rgb` [S,S,3] on film that is blind to red: white skies, dark lips."""
    blindness = rng.uniform() ** 2
    sensitivity = blindness * _BLUE_SENSITIVE + (1 - blindness) * _ORTHOCHROMATIC
    exposure = to_linear(rgb / np.float32(255)) @ sensitivity
    gray = to_encoded(exposure * rng.uniform(1, 1.5))  # exposed for the faces, not for the sky
    if rng.random() < 0.15:
        gray, ab = _in_oval(gray, ab, rng)
    return _printed(gray, ab, rng)


def _in_oval(
    gray: np.ndarray, ab: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Behind an oval mat, or fading out into the paper as a vignetted portrait does."""
    down, across = (np.linspace(-1, 1, gray.shape[0]) / rng.uniform(0.8, 1.1) for _ in range(2))
    radius = np.hypot(down[:, None], across)
    softness = 0.01 if rng.random() < 0.5 else rng.uniform(0.1, 0.4)
    inside = np.clip((1 - radius) / softness + 0.5, 0, 1).astype(np.float32)
    paper = rng.uniform(0.75, 1) if rng.random() < 0.75 else rng.uniform(0, 0.3)
    return inside * gray + (1 - inside) * paper, inside[..., None] * ab


def _printed(
    gray: np.ndarray, ab: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    side = gray.shape[0]
    gray = cv2.GaussianBlur(gray, (0, 0), rng.uniform(0.2, 1.4) * side / 256)
    if rng.random() < 0.3:  # a hard paper loses the ends of the range
        gray = (gray - rng.uniform(0, 0.08)) * rng.uniform(1, 1.3)
    black, white = rng.uniform(0, 0.3), rng.uniform(0.7, 1)
    gray = black + (white - black) * gray.clip(0, 1) ** np.exp(rng.uniform(-0.35, 0.35))
    if rng.random() < 0.4:
        gray = _fogged(gray, rng)
    if rng.random() < 0.4:
        gray = _stained(gray, rng)
    if rng.random() < 0.4:
        top, bottom, left, right = rng.uniform(0.02, 0.08) * rng.uniform(0.7, 1.3, 4) * side + 1
        rows, columns = slice(int(top), -int(bottom)), slice(int(left), -int(right))
        paper = rng.uniform(white - 0.1, 1) if rng.random() < 0.8 else rng.uniform(0, black + 0.1)
        framed_gray, framed_ab = np.full_like(gray, paper), np.zeros_like(ab)
        inner = framed_gray[rows, columns].shape[::-1]
        framed_gray[rows, columns] = cv2.resize(gray, inner, interpolation=cv2.INTER_AREA)
        framed_ab[rows, columns] = cv2.resize(ab, inner, interpolation=cv2.INTER_AREA)
        gray, ab = framed_gray, framed_ab
    grain = cv2.GaussianBlur(rng.standard_normal(gray.shape), (0, 0), rng.uniform(0.3, 0.8))
    gray = gray + rng.uniform(0, 0.032) * grain / grain.std()
    return gray.clip(0, 1).astype(np.float32), ab


def _fogged(gray: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """With milky blacks, more so here than there, which stretching the levels does not undo."""
    uneven = cv2.resize(rng.standard_normal((4, 4)), gray.shape, interpolation=cv2.INTER_CUBIC)
    fog = np.clip(rng.uniform(0.05, 0.3) * (1 + rng.uniform(0.1, 0.6) * uneven), 0, 0.45)
    return gray + fog * (1 - gray) ** rng.uniform(1, 2.2)


def _stained(gray: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """With uneven fading, lighter or darker corners, specks and short scratches."""
    side = gray.shape[0]
    uneven = cv2.resize(rng.standard_normal((5, 5)), gray.shape, interpolation=cv2.INTER_CUBIC)
    across = np.linspace(-1, 1, side) ** 2
    gray = gray + rng.uniform(0, 0.03) * uneven + rng.normal(0, 0.05) * (across + across[:, None])
    marked = gray.copy()
    for _ in range(rng.integers(30)):
        start = rng.integers(side, size=2)
        end = start + rng.normal(0, 12 if rng.random() < 0.1 else 0.7, 2).astype(int)
        cv2.line(marked, start.tolist(), end.tolist(), (float(rng.random() < 0.7),))
    return gray + rng.uniform(0.1, 0.5) * (marked - gray)
