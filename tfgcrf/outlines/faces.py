"""The outlines of all irises and lips in a photo.

In SAM's embedding an iris is a cell or two. That is enough to detect it, and to tell the face's
size. It is then outlined in a crop of the photo itself, in which every face has the same size.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import tensorflow as tf
from scipy import ndimage
from scipy.special import expit

from tfgcrf.outlines.face_parts import (
    CROP_EYE_DISTANCES,
    CROP_SIDE,
    IRIS,
    LIPS,
    LOG_EYE_DISTANCE,
    UNIT_EYE_DISTANCE,
    PartSegmenter,
)
from tfgcrf.outlines.regions import Region, connected_pieces
from tfgcrf.outlines.view import WHOLE_SIDE, Box, resized

_WORTH_A_LOOK = 0.025  # the detector's chance; the crop decides
_MOST_DETECTIONS = 150  # of each part
_SIZES = (1.0, 0.7)  # the detector often takes a small face for a larger one, so both are tried
_CLOSER_LOOKS = (1.0, 0.8, 0.65)
# The logit that a part must reach near the center of its crop. An iris gets the benefit of the
# doubt: to miss one colors a whole face, while a false one is a dot that nobody clicks on.
_CONFIRMED = {IRIS: -1.0, LIPS: 1.5}
_CENTRAL = 0.2  # a share of the crop's side
_BELOW_PEAK = 1.5  # a faint part's edge is this far below its highest logit
_SAME = 0.1  # two outlines with a larger intersection over union are of one part
# Lengths in distances between the eyes.
_PARTNER = (0.55, 1.7)  # from a part to another of its face, whose size is only roughly known
_NEAR_MISS = {IRIS: 0.1, LIPS: 0.06}  # a click this far outside a part still means it


class Detection(NamedTuple):
    """In pixels of the photo."""

    part: int
    x: float
    y: float
    eye_distance: float


@dataclass(frozen=True)
class FacePart:
    detection: Detection
    region: Region
    confidence: float  # a logit

    def holding(self, x: float, y: float) -> Region | None:
        """Its region, if (x, y) is on it. After a near miss it grows to hold the place."""
        box, logits = self.region.box, self.region.logits
        across, down = (share * CROP_SIDE - 0.5 for share in box.shares_of(x, y))
        if not (0 <= across <= CROP_SIDE - 1 and 0 <= down <= CROP_SIDE - 1):
            return None
        cells = np.moveaxis(np.mgrid[:CROP_SIDE, :CROP_SIDE], 0, -1)
        inside = cells[logits > 0]
        nearest = inside[np.linalg.norm(inside - (down, across), axis=1).argmin()]
        gap = math.dist(nearest, (down, across))
        allowed = _NEAR_MISS[self.detection.part] * self.detection.eye_distance + 0.5  # pixels
        if gap > allowed * CROP_SIDE / box.width:
            return None
        # The cells within one of the straight way from the part to the place.
        way = np.linspace(nearest, (down, across), 2 + int(2 * gap))
        bridge = 1.2 - np.linalg.norm(cells[:, :, None] - way, axis=-1).min(-1)
        return replace(self.region, logits=np.maximum(logits, 2 * bridge).astype(np.float32))


def face_parts(gray: np.ndarray, maps: np.ndarray, segmenter: PartSegmenter) -> list[FacePart]:
    """The parts in a uint16 photo, given the detector's `maps` of it."""
    photo = Box(0, 0, gray.shape[1], gray.shape[0])
    parts = _outlined(gray, photo, _detections(maps, photo), segmenter)
    parts = _outlined(gray, photo, [_centered(part) for part in parts], segmenter)
    distinct: list[FacePart] = []
    for part in sorted(parts, key=lambda part: -part.confidence):
        rivals = (other for other in distinct if _apart(part, other) < _PARTNER[0])
        if all(part.region.overlap(rival.region) < _SAME for rival in rivals):
            distinct.append(part)
    parts = [part for part in distinct if any(_is_partner(part, other) for other in distinct)]
    return [
        _fullest(gray, photo, part, segmenter) if part.detection.part == LIPS else part
        for part in parts
    ]


def _detections(maps: np.ndarray, photo: Box) -> list[Detection]:
    """The peaks of each part's map."""
    unit = UNIT_EYE_DISTANCE * math.sqrt(photo.width * photo.height) / WHOLE_SIDE
    found = []
    for part in (IRIS, LIPS):
        chance = expit(maps[part])
        smooth, sizes = (
            ndimage.gaussian_filter(chance * each, 1.0) for each in (1, maps[LOG_EYE_DISTANCE])
        )
        peaks = np.argwhere(
            (smooth == ndimage.maximum_filter(smooth, 5)) & (smooth > _WORTH_A_LOOK)
        )
        for row, column in peaks[np.argsort(-smooth[*peaks.T])[:_MOST_DETECTIONS]]:
            x, y = photo.places_of((np.array([column, row]) + 0.5) / len(chance)).tolist()
            size = math.exp(sizes[row, column] / smooth[row, column])
            found += [Detection(part, x, y, unit * size * factor) for factor in _SIZES]
    return found


def _outlined(
    gray: np.ndarray, photo: Box, detections: list[Detection], segmenter: PartSegmenter
) -> list[FacePart]:
    """Those that the segmenter confirms."""
    if not detections:
        return []
    boxes = [
        photo.square_around(x, y, CROP_EYE_DISTANCES[part] * eye_distance)
        for part, x, y, eye_distance in detections
    ]
    crops = np.array([resized(box.cut_from(gray), CROP_SIDE, CROP_SIDE) for box in boxes]) / 65535
    # The mean with the mirror image's answer is steadier than either.
    straight, mirrored = (segmenter(tf.constant(crops[..., ::way])).numpy() for way in (1, -1))
    rows, columns = np.mgrid[:CROP_SIDE, :CROP_SIDE]
    parts = []
    for detection, box, both in zip(
        detections, boxes, (straight + mirrored[:, :, ::-1]) / 2, strict=True
    ):
        logits = ndimage.gaussian_filter(both[..., detection.part], 0.6)
        row, column = box.cell_of(detection.x, detection.y, CROP_SIDE)
        is_central = np.hypot(rows - row, columns - column) < _CENTRAL * CROP_SIDE
        peak = logits[is_central].max()
        if peak > _CONFIRMED[detection.part]:
            logits -= min(peak - _BELOW_PEAK, 0)
            pieces, areas = connected_pieces(logits > 0, connectivity=8)
            is_part = np.bincount(pieces[is_central & (logits > 1)], minlength=len(areas)) > 0
            logits = np.where(is_part[pieces], logits, -np.abs(logits))
            parts.append(FacePart(detection, Region(box, logits), float(peak)))
    return parts


def _fullest(gray: np.ndarray, photo: Box, lips: FacePart, segmenter: PartSegmenter) -> FacePart:
    """The closer look that finds most of the lips, since a wide one misses faint parts."""

    def evidence(part: FacePart) -> float:
        return float(np.maximum(part.region.logits, 0).sum()) * part.region.box.width**2

    seen = _centered(lips)
    closer = [seen._replace(eye_distance=size * seen.eye_distance) for size in _CLOSER_LOOKS]
    return max([lips, *_outlined(gray, photo, closer, segmenter)], key=evidence)


def _centered(part: FacePart) -> Detection:
    x, y = part.region.corners.mean(0).tolist()
    return part.detection._replace(x=x, y=y)


def _apart(part: FacePart, other: FacePart) -> float:
    first, second = part.detection, other.detection
    eye_distance = math.sqrt(first.eye_distance * second.eye_distance)
    return math.dist((first.x, first.y), (second.x, second.y)) / eye_distance


def _is_partner(part: FacePart, other: FacePart) -> bool:
    """A button may look like an iris, and a fold like lips, but they seldom make up a face."""
    has_an_eye = IRIS in (part.detection.part, other.detection.part)
    return has_an_eye and _PARTNER[0] < _apart(part, other) < _PARTNER[1]
