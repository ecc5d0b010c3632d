"""Small faces on other photos, with their eyes and mouths known from LFW's alignment."""

import cv2
import numpy as np
from numpy.random import Generator

from recipes.repair.sheets import log_uniform

# In a deep-funneled LFW photo, as shares of its side: each part's center and half axes.
PARTS = (
    ((0.417, 0.446), (0.045, 0.028)),
    ((0.583, 0.446), (0.045, 0.028)),
    ((0.5, 0.63), (0.08, 0.035)),
)
_EYE_DISTANCE = 0.166
_EYE_DISTANCES = (8, 21)  # pixels; over an octave, so that one level of a pyramid always fits


def aligned_parts(side: int) -> np.ndarray:
    """uint8 [side,side]: 255 on the eyes and the mouth."""
    parts = np.zeros((side, side), np.uint8)
    for center, axes in side * np.array(PARTS):
        cv2.ellipse(parts, (center.tolist(), (2 * axes).tolist(), 0), (255,), -1)
    return parts


def face_scene(
    face: np.ndarray, background: np.ndarray, side: int, rng: Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A uint8 square with up to three copies of the aligned `face`, and a mask of their parts."""
    share = log_uniform(rng, 0.3, 1)
    if rng.random() < 0.25:  # a face that is too large for this level: its brow is no mouth
        margin = len(face) // 5
        background, share = face[margin:-margin, margin:-margin], log_uniform(rng, 0.3, 0.85)
    cut = round(min(background.shape) * share)
    y, x = rng.integers(np.array(background.shape) - cut + 1)
    scene = cv2.resize(
        background[y : y + cut, x : x + cut], (side, side), interpolation=cv2.INTER_AREA
    )
    parts = np.zeros((side, side), bool)
    for corner in rng.permutation([(1, 1), (1, 3), (3, 1), (3, 3)])[: rng.integers(4)]:
        size = round(log_uniform(rng, *_EYE_DISTANCES) / _EYE_DISTANCE)
        small = cv2.resize(
            face[:, :: rng.choice([1, -1])], (size, size), interpolation=cv2.INTER_AREA
        )
        small = (255 * (small / 255) ** log_uniform(rng, 0.5, 1.7)).astype(np.uint8)
        across = np.linspace(-1, 1, size)
        radius = np.hypot(across / rng.uniform(0.5, 0.75), across[:, None] / rng.uniform(0.65, 0.9))
        opacity = (255 * np.clip(4 * (1 - radius), 0, 1)).astype(np.uint8)
        matrix = cv2.getRotationMatrix2D((size / 2, size / 2), rng.normal(0, 13), 1)
        matrix[1] *= rng.uniform(0.82, 1.05)  # a child's face is shorter
        matrix[:, 2] += corner * side / 4 + rng.normal(0, 5, 2) - matrix @ (size / 2, size / 2, 1)
        layers = cv2.merge([small, opacity, aligned_parts(size)])
        gray, cover, own = cv2.split(cv2.warpAffine(layers, matrix, (side, side)))
        scene = (scene + cover / 255 * (gray - scene.astype(float))).astype(np.uint8)
        parts = (parts & (cover < 128)) | (own > 127)
    return scene, parts


def lost_parts(parts: np.ndarray, rng: Generator) -> np.ndarray:
    """Holes on some of the parts, and as many elsewhere, so that a hole alone tells nothing."""
    holes = np.zeros(parts.shape, np.uint8)
    places = np.argwhere(parts)[:, ::-1]
    centers = list(rng.uniform(0, len(parts), (rng.integers(4), 2)))
    centers += list(rng.choice(places, rng.integers(3))) if len(places) else []
    for center in centers:
        axes = (log_uniform(rng, 5, 30), log_uniform(rng, 4, 14))
        cv2.ellipse(holes, (center.tolist(), axes, rng.uniform(0, 180)), (1,), -1)
    return holes > 0
