"""Damage for measuring. It shares no code and no shapes with that of training.

Cracks are made by midpoint displacement, scratches are Bézier curves, flakes are level sets of
noise, and dust and hairs are outlines from scans that training leaves out.
"""

from itertools import pairwise

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw
from scipy import ndimage

_SUPERSAMPLING = 3


def damaged(clean: np.ndarray, real: dict[str, list[np.ndarray]], rng: Generator) -> np.ndarray:
    """uint8 [H,W] with cracks, scratches, flakes, dust and hairs. `real` are the outlines."""
    size = _SUPERSAMPLING * np.array(clean.shape[::-1])
    light, dark = (Image.new("L", tuple(size.tolist())) for _ in range(2))

    def pen(dark_share: float) -> ImageDraw.ImageDraw:
        return ImageDraw.Draw(dark if rng.random() < dark_share else light)

    for _ in range(rng.integers(1, 5)):
        points, draw = _displaced(rng.uniform(0, size, (2, 2)), rng), pen(0.15)
        width, opacity = rng.uniform(3, 13), int(rng.integers(150, 256))
        for segment in pairwise(points):
            draw.line(np.ravel(segment).tolist(), opacity, round(width * rng.uniform(0.6, 1.4)))
    for _ in range(rng.integers(1, 6)):
        start, middle, end = rng.uniform(0, size) + rng.normal(0, size / 5, (3, 2))
        t = np.linspace(0, 1, 40)[:, None]
        curve = (1 - t) ** 2 * start + t * (1 - t) * (middle + (start + end) / 2) + t**2 * end
        pen(0.15).line(curve.ravel().tolist(), int(rng.integers(90, 220)), int(rng.integers(2, 6)))
    shapes = [shape for label in sorted(real) for shape in real[label]]
    for number in rng.integers(len(shapes), size=rng.integers(20, 120)):
        outline = shapes[number] * rng.uniform(0.4, 1.2) + rng.uniform(0, size)
        pen(0.35).polygon(outline.ravel().tolist(), int(rng.integers(140, 256)))

    opacities = [np.asarray(layer.reduce(_SUPERSAMPLING)) / 255 for layer in (light, dark)]
    noise = sum(
        blur * ndimage.gaussian_filter(rng.standard_normal(clean.shape), blur, mode="wrap") * weight
        for blur, weight in ((1.5, 0.25), (8, 1))
    )
    opacities[0] = np.maximum(opacities[0], noise > np.quantile(noise, 1 - rng.uniform(0, 0.004)))
    picture = clean.astype(float)
    for opacity, tone in zip(opacities, (rng.uniform(220, 255), rng.uniform(5, 45)), strict=True):
        picture += ndimage.gaussian_filter(opacity, 0.5) * (tone - picture)
    return np.rint(picture).astype(np.uint8)


def _displaced(points: np.ndarray, rng: Generator) -> np.ndarray:
    roughness = rng.uniform(0.04, 0.14)
    while (gaps := np.linalg.norm(np.diff(points, axis=0), axis=1)).max() > 12:
        middles = (points[1:] + points[:-1]) / 2
        middles += rng.normal(0, roughness, middles.shape) * gaps[:, None]
        points = np.insert(points, range(1, len(points)), middles, axis=0)
    return points
