"""Make a modern photo look like a scan of an old print."""

import cv2
import numpy as np


def age(
    gray: np.ndarray, ab: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Blur, fade and grain `gray` [S,S] in 0..1; sometimes add a paper border, neutral in `ab`."""
    side = gray.shape[0]
    # Early film saw blue as bright and red as dark.
    gray = gray - rng.uniform(0, 0.0025) * (0.5 * ab[..., 0] + ab[..., 1])
    gray = cv2.GaussianBlur(gray, (0, 0), rng.uniform(0.2, 1.3) * side / 256)
    black, white = rng.uniform(0, 0.25), rng.uniform(0.72, 1)
    gray = black + (white - black) * gray.clip(0, 1) ** np.exp(rng.uniform(-0.35, 0.35))
    if rng.random() < 0.35:
        top, bottom, left, right = rng.uniform(0.02, 0.08) * rng.uniform(0.7, 1.3, 4) * side + 1
        rows, columns = slice(int(top), -int(bottom)), slice(int(left), -int(right))
        paper = rng.uniform(white - 0.1, 1) if rng.random() < 0.8 else rng.uniform(0, black + 0.1)
        framed_gray, framed_ab = np.full_like(gray, paper), np.zeros_like(ab)
        inner = framed_gray[rows, columns].shape[::-1]
        framed_gray[rows, columns] = cv2.resize(gray, inner, interpolation=cv2.INTER_AREA)
        framed_ab[rows, columns] = cv2.resize(ab, inner, interpolation=cv2.INTER_AREA)
        gray, ab = framed_gray, framed_ab
    grain = cv2.GaussianBlur(rng.standard_normal(gray.shape), (0, 0), rng.uniform(0.3, 0.8))
    gray = gray + rng.uniform(0, 0.035) * grain / grain.std()
    return gray.clip(0, 1).astype(np.float32), ab
