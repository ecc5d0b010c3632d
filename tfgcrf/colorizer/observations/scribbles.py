"""Find what a person painted: on a transparent layer, or on a copy of the photo."""

import cv2
import numpy as np
from scipy import ndimage

from tfgcrf.imaging.color import rgb_to_lab

# The least change in Lab that shows paint: in a clean copy, and in the noisiest one.
COLOR_CHANGE = (2.5, 10.0)
LIGHTNESS_CHANGE = (5.0, 14.0)
FAINT = 0.6  # a stroke extends over the pixels by it that have this share of that change
STRONGEST_TONE = 36.0  # no sepia or cyanotype has more chroma
TONE_LEVELS = 50
JPEG_BLOCK = 16  # pixels whose color is coded together
SQUARE = np.ones((2, 2), np.uint8)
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
    return (alpha >= 32) & (alpha >= 0.6 * _greatest_within(alpha, 4))


def _painted_on_copy(lab: np.ndarray, photo: np.ndarray, visible: np.ndarray) -> np.ndarray:
    unpainted = _unpainted(lab, photo, visible)
    change = lab - unpainted
    color, lightness = _chroma(change) * visible, np.abs(change[..., 0]) * visible
    least_color = _above_noise(color, *COLOR_CHANGE)
    least_lightness = _above_noise(lightness, *LIGHTNESS_CHANGE)
    noisiness = (least_color - COLOR_CHANGE[0]) / np.ptp(COLOR_CHANGE)

    def excess(radius: int) -> np.ndarray:
        """A resized or compressed copy differs at every edge, but stays within nearby values."""
        low, high = -_greatest_within(-unpainted, radius), _greatest_within(unpainted, radius)
        return (lab - np.clip(lab, low, high)) * visible[..., None]

    # A rim is much weaker than the stroke just inside it, and JPEG's echoes far weaker still.
    diluted = color < np.maximum(
        0.75 * _greatest_within(color, 2), 0.25 * _greatest_within(color, JPEG_BLOCK + 2)
    )
    # Noise leaves specks and hairlines; paint is thicker than that, or much stronger.
    beyond = _chroma(excess(1 + round(noisiness * JPEG_BLOCK / 2)))
    # In a noisy copy, a change of color that left the lightness alone has to be stronger too.
    needed = least_color * np.where(lightness > least_lightness, 1, 1 + 1.5 * noisiness)
    clear = (cv2.erode(beyond, SQUARE) > needed) | (beyond > 3 * least_color)
    colored = _grown(clear, color > FAINT * least_color)

    # Pale paint, even beside vivid paint, shows by being all alike and a little off in both ways.
    solid = _is_solid(lab)
    pale = solid & (color > FAINT * least_color)
    pale = _grown(pale & (lightness > FAINT * least_lightness), pale)

    # White, gray and black paint shows in lightness alone.
    relit = np.abs(excess(1)[..., 0]) > least_lightness
    vivid = (colored & (_chroma(lab) > least_color)).astype(np.uint8)
    neutral = relit & (_chroma(lab) <= FAINT * least_color)
    neutral &= solid | (_greatest_within(vivid, 2) == 0)
    return _without_specks(colored & ~diluted | pale | neutral, 4 + 28 * noisiness)


def _above_noise(change: np.ndarray, low: float, high: float) -> float:
    unpainted = change[change < high / 2]
    noise = float(np.quantile(unpainted, 0.75)) if unpainted.size else 0
    return min(low + 3 * noise, high)


def _unpainted(lab: np.ndarray, photo: np.ndarray, visible: np.ndarray) -> np.ndarray:
    """The copy as it was before painting: a toned or faded print is a curve of the gray level."""
    samples, levels = lab[visible][::3], photo[visible][::3]
    bins = (levels * TONE_LEVELS / 100.001).astype(int)
    could_be_print = (np.abs(samples[:, 0] - levels) < 25) & (_chroma(samples) < STRONGEST_TONE)
    knots, tones = [], []
    for index in np.unique(bins):
        inside = bins == index
        kept = inside & could_be_print
        if kept.sum() >= max(4, 0.1 * inside.sum()):
            knots.append(np.median(levels[kept]))
            tones.append(np.median(samples[kept] - np.outer(levels[kept], [1, 0, 0]), 0))
    tone = np.zeros_like(lab)
    if knots:
        # A level that is mostly paint stands out from its neighbors; a true tone is smooth.
        curve = ndimage.median_filter(np.array(tones), size=(5, 1), mode="nearest")
        if np.median(_chroma(curve)) < 1:
            curve[:, 1:] = 0
        tone[:] = np.stack([np.interp(photo, knots, channel) for channel in curve.T], -1)
    tone[..., 0] += photo
    return tone


def _grown(seeds: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The connected parts of `allowed` that hold a seed."""
    parts, count = ndimage.label(allowed, NEIGHBORS)
    seeded = np.bincount(parts[seeds & allowed], minlength=count + 1) > 0
    return seeded[parts]


def _is_solid(lab: np.ndarray) -> np.ndarray:
    """Where a pixel belongs to a 2×2 square of one color, as opaque paint leaves it."""
    even = cv2.morphologyEx(lab, cv2.MORPH_GRADIENT, SQUARE).max(-1) < 0.2
    return cv2.dilate(even.astype(np.uint8), SQUARE, anchor=(0, 0)) > 0


def _greatest_within(values: np.ndarray, radius: int) -> np.ndarray:
    return cv2.dilate(values, np.ones((2 * radius + 1,) * 2, np.uint8))


def _chroma(lab: np.ndarray) -> np.ndarray:
    return np.hypot(lab[..., 1], lab[..., 2])


def _without_specks(painted: np.ndarray, least_pixels: float) -> np.ndarray:
    parts, _ = ndimage.label(painted, NEIGHBORS)
    return painted & (np.bincount(parts.ravel()) >= least_pixels)[parts]
