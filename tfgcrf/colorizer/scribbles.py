"""Find what a person painted: on a transparent layer, or on a copy of the photo."""

import cv2
import numpy as np
from scipy import ndimage

from tfgcrf.imaging.color import rgb_to_lab

# Distances in Lab. A stroke holds a clear change somewhere, and extends over the faint ones by it.
CLEAR_COLOR, FAINT_COLOR = 9.0, 4.5
CLEAR_LIGHTNESS = 14.0
STRONGEST_TONE = 36.0  # no sepia or cyanotype has more chroma
TONE_LEVELS = 24
RIM = 4  # pixels over which JPEG and soft brushes dilute a stroke's color
NEIGHBORS = np.ones((3, 3), np.uint8)


def find_scribbles(rgba: np.ndarray, gray: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """uint8 [h,w,4] and the photo's sRGB gray [h,w] in 0..1 -> painted [h,w], its a/b [h,w,2]."""
    lab = rgb_to_lab(rgba[..., :3])
    alpha = rgba[..., 3]
    photo = rgb_to_lab(np.repeat(gray[..., None].astype(np.float32), 3, -1))[..., 0]
    if _is_layer(alpha, lab[..., 0], photo):
        painted = _painted_on_layer(alpha)
    else:
        painted = _painted_on_copy(lab, photo, alpha >= 128)
    return painted, np.where(painted[..., None], lab[..., 1:], 0).astype(np.float32)


def _is_layer(alpha: np.ndarray, lightness: np.ndarray, photo: np.ndarray) -> bool:
    """A copy of the photo may have transparent corners or holes, and is still a copy."""
    opaque = alpha >= 250
    if opaque.mean() > 0.99:
        return False
    return bool(opaque.mean() < 0.5 or np.median(np.abs(lightness - photo)[opaque]) > 4)


def _painted_on_layer(alpha: np.ndarray) -> np.ndarray:
    # Relative to the stroke's own core, so that a half-transparent brush counts and rims do not.
    core = cv2.dilate(alpha, np.ones((2 * RIM + 1,) * 2, np.uint8))
    return (alpha >= 32) & (alpha >= 0.6 * core)


def _painted_on_copy(lab: np.ndarray, photo: np.ndarray, visible: np.ndarray) -> np.ndarray:
    change = lab - _unpainted(lab, photo, visible)
    color_change = np.hypot(change[..., 1], change[..., 2]) * visible
    # A copy that was resized or compressed differs at every edge, but stays within nearby values.
    expected = lab[..., 0] - change[..., 0]
    lightness_change = visible * np.maximum(
        lab[..., 0] - cv2.dilate(expected, NEIGHBORS), cv2.erode(expected, NEIGHBORS) - lab[..., 0]
    )
    noise = float(np.quantile(color_change, 0.3))  # low, as most of the photo may be painted
    faint, clear = max(FAINT_COLOR, 4 * noise), max(CLEAR_COLOR, 7 * noise)
    colored = _grown(color_change > clear, color_change > faint)
    relit = _grown(lightness_change > CLEAR_LIGHTNESS, lightness_change > CLEAR_LIGHTNESS / 2)

    # White, gray and black paint shows in lightness, and on a toned copy in the tone's absence.
    chroma = np.hypot(lab[..., 1], lab[..., 2])
    near_color = cv2.dilate((colored & (chroma > faint)).astype(np.uint8), NEIGHBORS) > 0
    neutral = relit & (chroma <= faint) & ~near_color
    return _without_specks(_without_rims(colored, color_change, change[..., 0]) | neutral)


def _unpainted(lab: np.ndarray, photo: np.ndarray, visible: np.ndarray) -> np.ndarray:
    """The copy as it was before painting: a toned or faded print is a curve of the gray level."""
    samples, levels = lab[visible][::3], photo[visible][::3]
    bins = (levels * TONE_LEVELS / 100.001).astype(int)
    knots, tones = [], []
    for index in np.unique(bins):
        inside = bins == index
        # Paint may cover most of one gray level; it seldom keeps that level's lightness too.
        kept = inside & (np.abs(samples[:, 0] - levels) < CLEAR_LIGHTNESS)
        kept &= np.hypot(samples[:, 1], samples[:, 2]) < STRONGEST_TONE
        if kept.sum() >= max(4, 0.1 * inside.sum()):
            knots.append(np.median(levels[kept]))
            tones.append(np.median(samples[kept] - np.outer(levels[kept], [1, 0, 0]), 0))
    tone = np.zeros_like(lab)
    if knots:
        # A level that is mostly paint stands out from its neighbors; a true tone is smooth.
        curve = ndimage.median_filter(np.array(tones), size=(5, 1), mode="nearest")
        if np.median(np.hypot(curve[:, 1], curve[:, 2])) < 1:
            curve[:, 1:] = 0
        tone[:] = np.stack([np.interp(photo, knots, channel) for channel in curve.T], -1)
    tone[..., 0] += photo
    return tone


def _grown(seeds: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The connected parts of `allowed` that hold a seed."""
    parts, count = ndimage.label(allowed, NEIGHBORS)
    seeded = np.bincount(parts[seeds & allowed], minlength=count + 1) > 0
    return seeded[parts]


def _without_rims(painted: np.ndarray, color: np.ndarray, lightness: np.ndarray) -> np.ndarray:
    """Drop the pixels near a stroke's edge that changed much less than those just inside them."""
    window = np.ones((2 * RIM + 1,) * 2, np.uint8)
    color = (color * painted).astype(np.float32)
    # Only at the outer edge: where two strokes touch, the paler one is no rim of the other.
    near_edge = cv2.erode(painted.astype(np.uint8), window) == 0
    diluted = near_edge & (color < 0.8 * cv2.dilate(color, window))
    # A pale stroke beside a vivid one is flat, where a rim is a slope.
    slope = cv2.morphologyEx(color, cv2.MORPH_GRADIENT, NEIGHBORS)
    flat = (slope < 0.1 * color) & (np.abs(lightness) > 2)
    return painted & (~diluted | flat)


def _without_specks(painted: np.ndarray) -> np.ndarray:
    parts, _ = ndimage.label(painted, NEIGHBORS)
    return painted & (np.bincount(parts.ravel()) >= 4)[parts]
