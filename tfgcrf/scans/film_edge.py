"""The bare light in a scan of film: sprocket holes, and the glass beside the strip.

It is far lighter than the clearest film, which is the picture's true black.
"""

import cv2
import numpy as np

# Levels are sRGB grays in 0..1, and lengths are shares of a side.
_EVEN = 0.03  # bare light varies less
_LEAST_GAP = 0.05  # between it and the film's base
_TAIL = 0.1  # percent
_LEAST_SHARE = 0.005  # of the picture
_DEEPEST_HOLE = 0.3
_BLUR = np.ones((7, 7), np.uint8)  # around a hole, in pixels of a small copy


def without_bare_light(levels: np.ndarray) -> np.ndarray:
    """A negative's small copy, cut off within any holes, with other bare light as clear film."""
    light = np.percentile(levels, 100 - _TAIL)
    height, width = levels.shape
    for reach in (_EVEN, 3 * _EVEN):  # a light table is less even than a scanner's lamp
        bare = levels > light - reach
        around = cv2.dilate(bare.view(np.uint8), _BLUR) > 0
        if bare.mean() < _LEAST_SHARE:
            continue
        # What reaches the middle belongs to the picture.
        if bare[height // 4 : -height // 4, width // 4 : -width // 4].any() or around.all():
            return levels
        base = np.percentile(levels[~around], 100 - _TAIL)
        if base < light - reach - _LEAST_GAP:
            break
    else:
        return levels
    cuts = np.zeros(4, int)  # from the left, top, right and bottom
    sides = np.array([width, height] * 2)
    for x, y, w, h, _ in cv2.connectedComponentsWithStats(around.view(np.uint8))[2][1:]:
        depths = np.array([x + w, y + h, width - x, height - y])
        # The film's edge has its maker's name, in the densest black.
        side = (depths / sides).argmin()
        if depths[side] < _DEEPEST_HOLE * sides[side]:
            cuts[side] = max(cuts[side], depths[side])
    left, top, right, bottom = cuts
    return np.where(around, base, levels)[top : height - bottom, left : width - right]
