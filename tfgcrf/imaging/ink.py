"""Colored ink on a black-and-white print: writing, rubber stamps and postage stamps.

Ink is far from the color that the print has at the same lightness. It lies in thin strokes, or in
a small and vivid patch. Stains are yellow or brown, and silvering is broad and faint.
"""

from collections.abc import Callable

import cv2
import numpy as np

# Distances are in Lab's a and b, and lengths are shares of the longer side.
_STROKE, _STROKE_EDGE, _PATCH = 12.0, 4.0, 28.0
_STAIN_HUES, _STRONGEST_STAIN = (45, 110), 45.0  # degrees; a marker's orange is stronger
_WIDEST_STROKE, _EDGE = 0.025, 0.004
_LEAST_STROKE, _LETTER_GAP, _LEAST_WORD = 0.008, 0.02, 0.06  # a lone speck is a flaw of the print
_LARGEST_PATCH = 0.05  # of the area
_CURVE_POINTS = 16


def strokes(colors: np.ndarray) -> np.ndarray:
    """Where sRGB uint8 `colors` [H,W,3] has strokes of ink, with their edges: bool [H,W]."""
    distance, is_stain = _off_tone(colors)
    return _around(_strokes(distance, is_stain), distance)


def ink_opacity(colors: np.ndarray) -> np.ndarray:
    """uint8 [H,W]: how much of each pixel's own color is kept, for strokes and for patches."""
    distance, is_stain = _off_tone(colors)
    vivid = (distance > _PATCH) & ~is_stain
    least = (_WIDEST_STROKE * max(distance.shape)) ** 2
    patches = _parts(
        vivid, lambda stats: (stats[:, 4] > least) & (stats[:, 4] < _LARGEST_PATCH * vivid.size)
    )
    inked = _around(_strokes(distance, is_stain) | patches, distance)
    opacity = ((distance - _STROKE_EDGE) / (_STROKE - _STROKE_EDGE)).clip(0, 1) * inked
    return np.rint(255 * opacity).astype(np.uint8)


def _off_tone(colors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's distance from the print's toning curve, and whether a stain may have it."""
    lightness, a, b = cv2.split(cv2.cvtColor(colors, cv2.COLOR_RGB2Lab))  # 8-bit; gray is 128
    step = max(1, max(lightness.shape) // 256)
    sample = np.stack([plane[::step, ::step].ravel() for plane in (lightness, a, b)], 1)
    groups = np.array_split(sample[np.argsort(sample[:, 0])], min(_CURVE_POINTS, len(sample)))
    curve = np.array([np.median(group, 0) for group in groups]) - (0, 128, 128)
    # On a pale print the ink may be all that is dark. It is no tone, as a tone has one hue.
    tone = np.median(curve[:, 1:], 0)
    along = curve[:, 1:] @ tone / max(np.hypot(*tone), 1) ** 2
    curve = curve[np.hypot(*(curve[:, 1:] - np.outer(along.clip(0), tone)).T) < _STROKE]
    if not len(curve):
        return np.zeros(a.shape, np.float32), np.zeros(a.shape, bool)
    off_a, off_b = (
        cv2.blur(
            plane - np.interp(range(256), curve[:, 0], 128 + own).astype("f4")[lightness], (3, 3)
        )
        for plane, own in zip((a, b), curve[:, 1:].T, strict=True)
    )
    chroma, hue = cv2.cartToPolar(a - np.float32(128), b - np.float32(128), angleInDegrees=True)
    is_stain = (hue > _STAIN_HUES[0]) & (hue < _STAIN_HUES[1]) & (chroma < _STRONGEST_STAIN)
    # Where a crack or a border shows bare paper, a toned print has less color, and no ink.
    return cv2.magnitude(off_a, off_b), is_stain | (chroma < _STROKE * 2 / 3)


def _strokes(distance: np.ndarray, is_stain: np.ndarray) -> np.ndarray:
    side = max(distance.shape)
    width = max(3, round(_WIDEST_STROKE * side)) | 1
    raised = cv2.morphologyEx(distance, cv2.MORPH_TOPHAT, np.ones((width, width), np.uint8))
    thin = (raised > _STROKE) & (2 * raised > distance) & ~is_stain
    thin = _longer_than(thin, max(_LEAST_STROKE * side, 5))
    reach = round(_LETTER_GAP * side / 2)
    return thin & _longer_than(_grown(thin, reach), _LEAST_WORD * side + 2 * reach)


def _longer_than(mask: np.ndarray, length: float) -> np.ndarray:
    return _parts(mask, lambda stats: stats[:, 2:4].max(1) >= length)


def _grown(mask: np.ndarray, reach: int) -> np.ndarray:
    return cv2.dilate(mask.view(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8)) > 0


def _parts(mask: np.ndarray, is_kept: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The connected parts that `is_kept` chooses by their left, top, width, height and area."""
    if not mask.any():
        return mask
    _, parts, stats, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    kept = is_kept(stats)
    kept[0] = False
    return kept.take(np.asarray(parts, np.intp))


def _around(ink: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """With the paler ink at its edges."""
    return _grown(ink, max(2, round(_EDGE * max(ink.shape)))) & (distance > _STROKE_EDGE)
