"""Irises and lips in aligned color faces, found by rules that need the color and the alignment.

The rules pass over any face that they are not sure of. A network then learns from what is left to
find the same parts in gray, at any place and size.
"""

import functools

import cv2
import numpy as np
from scipy import ndimage
from skimage.morphology import convex_hull_image

from tfgcrf.outlines.face_parts import IRIS, LIPS

# Where the parts lie, in pixels of a face of SIDE × SIDE.
SIDE = 256
_EYES = (np.s_[72:97, 60:106], np.s_[72:97, 154:200])  # where an iris's center may be
_EYE_DISTANCE = (78, 106)
_EYE_TILT = 5
_IRIS_RADII = (7.5, 8.5, 9.5, 10.5)
_OPEN_HEIGHT = 0.85  # the lids hide what is more than this many radii above or below the center
_MOUTH = np.s_[152:222, 60:200]
_LIPS_WIDTH, _LIPS_HEIGHT = (58, 120), (22, 58)

_LEAST_IRIS_CONTRAST = 17  # in L*, against the white on the darker side
_LEAST_LIP_CONTRAST = 6.5  # in redness, against the skin
_YELLOW_WEIGHT = 0.4  # redness is a* less this much of b*: skin in shadow gains both, lips only a*
_LEAST_SYMMETRY = 0.78  # the lips' intersection over union with their mirror image


def face_labels(rgb: np.ndarray) -> np.ndarray | None:
    """uint8 [SIDE,SIDE,3] -> a mask for each part, [SIDE,SIDE,2], or None if in doubt."""
    lab = cv2.cvtColor(rgb.astype(np.float32) / 255, cv2.COLOR_RGB2Lab)
    if (lips := _lips(lab)) is None or (irises := _irises(lab[..., 0])) is None:
        return None
    labels = np.zeros((SIDE, SIDE, 2), bool)
    labels[..., IRIS], labels[..., LIPS] = irises, lips
    return labels


@functools.cache
def _iris_filters(radius: float) -> list[np.ndarray]:
    """For the left and the right: the mean just outside a circle, less the mean just inside."""
    down, across = np.mgrid[-15:16, -15:16]
    distance = np.hypot(down, across)
    filters = []
    for side in (-across, across):
        arc = (down > -0.3 * side) & (down < 0.8 * side)  # the upper lid hides more than the lower
        outer, inner = (arc * (1.5 - abs(distance - radius - gap)).clip(0) for gap in (2, -2))
        filters.append(outer / outer.sum() - inner / inner.sum())
    return filters


def _irises(lightness: np.ndarray) -> np.ndarray | None:
    """Each iris is the circle with the white of the eye on both sides (after Daugman 1993)."""
    contrast = np.array(
        [
            np.minimum(*(cv2.filter2D(lightness[:128], -1, side) for side in _iris_filters(radius)))
            for radius in _IRIS_RADII
        ]
    )
    rows, columns = np.mgrid[:SIDE, :SIDE]
    mask, centers = np.zeros((SIDE, SIDE), bool), []
    for eye in _EYES:
        near = contrast[:, *eye]
        size, *place = np.unravel_index(near.argmax(), near.shape)
        if near.max() < _LEAST_IRIS_CONTRAST:
            return None
        row, column, radius = rows[eye][*place], columns[eye][*place], _IRIS_RADII[size]
        disc = np.hypot(rows - row, columns - column) <= radius
        disc &= abs(rows - row) <= _OPEN_HEIGHT * radius
        lower_lid = lightness[row + int(radius) + 2, column - 3 : column + 4].mean()
        dark = disc & (lightness < (np.median(lightness[disc]) + 2 * lower_lid) / 3)
        if dark.sum() < disc.sum() / 2:
            return None
        mask |= convex_hull_image(dark) & disc
        centers.append((row, column))
    tilt, distance = np.subtract(centers[1], centers[0])
    return mask if abs(tilt) <= _EYE_TILT and _is_within(distance, _EYE_DISTANCE) else None


def _lips(lab: np.ndarray) -> np.ndarray | None:
    """The lips are what is redder than the skin around the mouth."""
    redness = ndimage.gaussian_filter(lab[*_MOUTH, 1] - _YELLOW_WEIGHT * lab[*_MOUTH, 2], 1)
    skin, lip = np.percentile(redness, [45, 94])
    if lip - skin < _LEAST_LIP_CONTRAST:
        return None
    red = ndimage.binary_opening(redness > (skin + lip) / 2)
    pieces, _ = ndimage.label(red)
    areas = np.bincount(pieces[red], minlength=1)
    red &= (areas > areas.max() / 5)[pieces]
    left, top, width, height = cv2.boundingRect(red.view(np.uint8))
    if not (_is_within(width, _LIPS_WIDTH) and _is_within(height, _LIPS_HEIGHT)):
        return None
    hull = convex_hull_image(red)
    box = hull[top : top + height, left : left + width]
    is_symmetric = (box & box[:, ::-1]).sum() >= _LEAST_SYMMETRY * (box | box[:, ::-1]).sum()
    # Teeth may lie within the hull, but its rim is lip nearly all the way round.
    rim = ndimage.binary_erosion(hull, iterations=2) & ~ndimage.binary_erosion(hull, iterations=3)
    if not is_symmetric or red[rim].mean() < 0.85:
        return None
    mask = np.zeros((SIDE, SIDE), bool)
    mask[_MOUTH] = red
    return mask


def _is_within(value: float, limits: tuple[int, int]) -> bool:
    return limits[0] <= value <= limits[1]
