"""Altered copies of a training photo: a part of it, or a scan of it as an old print."""

import cv2
import numpy as np

_MOST_ENLARGED = 1.3  # more would teach the networks soft color edges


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
    side = gray.shape[0]
    # Early film saw blue as bright and red as dark.
    gray = gray - rng.uniform(0, 0.0025) * (0.5 * ab[..., 0] + ab[..., 1])
    gray = cv2.GaussianBlur(gray, (0, 0), rng.uniform(0.2, 1.4) * side / 256)
    if rng.random() < 0.3:  # a hard paper loses the ends of the range
        gray = (gray - rng.uniform(0, 0.08)) * rng.uniform(1, 1.3)
    black, white = rng.uniform(0, 0.3), rng.uniform(0.7, 1)
    gray = black + (white - black) * gray.clip(0, 1) ** np.exp(rng.uniform(-0.35, 0.35))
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
