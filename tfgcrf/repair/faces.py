"""Eyes and mouths, in which repair must take nothing away and make nothing up."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from tfgcrf.repair.levels import halved, halved_mask
from tfgcrf.repair.network import hole_features, shipped
from tfgcrf.repair.tiles import Window, everywhere

_LONGEST, _SHORTEST = 1400, 48  # the sizes between which faces are looked for, by halves
_CONFIRMED = 1.5  # the logit that a part must reach somewhere
_LEAST_AREA = 6  # pixels of the level that finds it
_FACE_SIZE = 30  # the same; from an eye to the mouth, in the largest faces of training
_LOST_SHARE = 0.5  # of a part; a crack that takes less is mended from the rest


class FacePart(NamedTuple):
    """An eye or a mouth."""

    window: Window  # the part with as much again on each side
    mask: np.ndarray  # bool, in the window

    @property
    def place(self) -> tuple[float, float]:
        rows, columns = np.nonzero(self.mask)
        return float(self.window[1].start + columns.mean()), float(
            self.window[0].start + rows.mean()
        )

    def is_lost(self, holes: np.ndarray) -> bool:
        return bool(holes[self.window][self.mask].mean() > _LOST_SHARE)

    @property
    def with_rim(self) -> np.ndarray:
        """The mask, grown to take in the lids or the lips' corners."""
        distance = cv2.distanceTransform((~self.mask).astype(np.uint8), cv2.DIST_L2, 3)
        return distance <= 0.25 * np.sqrt(self.mask.sum())

    def own_marks(self, holes: np.ndarray) -> np.ndarray:
        """The holes that lie wholly in it, which may well be a glint, a pupil or a tooth."""
        _, pieces = cv2.connectedComponents(holes[self.window].astype(np.uint8))
        return (pieces > 0) & ~np.isin(pieces, pieces[~self.with_rim])


def face_parts(gray: np.ndarray, holes: np.ndarray) -> Iterator[FacePart]:
    """Those of an upright uint16 picture, hidden by `holes` or not. One may be given twice."""
    shape, scale = gray.shape, 1
    while min(gray.shape) >= _SHORTEST:
        if max(gray.shape) <= _LONGEST:
            logits = everywhere(shipped("faces"), hole_features(gray / np.float32(257), holes))
            marks = (logits > 0).view(np.uint8)
            _, pieces, boxes, centers = cv2.connectedComponentsWithStats(marks)
            numbers = np.unique(pieces[logits > _CONFIRMED]).astype(int)
            numbers = numbers[boxes[numbers, cv2.CC_STAT_AREA] >= _LEAST_AREA]
            for number in numbers:
                distances = np.linalg.norm(centers[numbers] - centers[number], axis=1)
                if np.count_nonzero(distances < _FACE_SIZE) > 1:  # no eye or mouth comes alone
                    yield _enlarged(pieces, number, boxes[number], scale, shape)
        gray, holes, scale = halved(gray), halved_mask(holes), 2 * scale


def _enlarged(
    pieces: np.ndarray, number: int, box: np.ndarray, scale: int, shape: tuple[int, ...]
) -> FacePart:
    x, y, width, height = box[:4].tolist()
    top, left = max(0, y - height), max(0, x - width)
    small = 255 * (pieces[top : y + 2 * height, left : x + 2 * width] == number).astype(np.uint8)
    top, left = scale * top, scale * left
    mask = cv2.resize(small, None, fx=scale, fy=scale)[: shape[0] - top, : shape[1] - left] > 127
    return FacePart((slice(top, top + mask.shape[0]), slice(left, left + mask.shape[1])), mask)
