"""Optical flow between small copies of frames, and chains of it over several frames."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import cv2
import numpy as np

FIELD_SIDE = 256  # the longer side of the small copies, and of the color fields that move with them
_LEAST_SIDE = 48  # DIS needs room for its pyramid
_LEAST_CONTRAST = 0.04  # a deviation of gray; a blanker frame is not stretched into its grain
_LEVELS_A_DEVIATION = 48  # of the 255 that DIS sees
_ROUND_TRIP = 1.0  # pixels by which the flow there and back may miss its start
_LIGHTNESS_SLACK = 0.45  # deviations by which one place may differ between two frames


def field_size(size: tuple[int, int]) -> tuple[int, int]:
    width, height = (max(_LEAST_SIDE, round(side * FIELD_SIDE / max(size))) for side in size)
    return width, height


def resized(image: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    shrinks = size[0] <= image.shape[1] and size[1] <= image.shape[0]
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR)


def small_gray(gray: np.ndarray) -> np.ndarray:
    """uint16 [H,W] -> float32 in 0..1, at the size of the fields."""
    return resized(gray, field_size((gray.shape[1], gray.shape[0]))).astype(np.float32) / 65535


def standardized(small: np.ndarray) -> np.ndarray:
    """In deviations from the frame's mean, which a flickering exposure does not change."""
    return (small - small.mean()) / max(float(small.std()), _LEAST_CONTRAST)


def same_lightness(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """From 0 to 1 for each pixel of two standardized pictures. The blur forgives grain."""
    difference = cv2.GaussianBlur(one - other, (0, 0), 1.0)
    return np.exp(-np.square(difference / _LIGHTNESS_SLACK))


@dataclass(frozen=True)
class Warp:
    """Where each pixel of one frame lies in another."""

    flow: np.ndarray  # [h,w,2]: the step there, in x and y
    trust: np.ndarray  # [h,w]: 1 where the flow is sure, 0 where the place is hidden or outside

    def pull(self, image: np.ndarray, interpolation: int = cv2.INTER_LINEAR) -> np.ndarray:
        """`image` of the other frame, as it would lie in this one."""
        return _pull(image, self.flow, interpolation)

    def then(self, further: "Warp") -> "Warp":
        """On to a third frame. Flows are chained, so that colors are resampled only once."""
        trust = np.minimum(self.trust, self.pull(further.trust))
        return Warp(self.flow + self.pull(further.flow), trust)

    def packed(self) -> np.ndarray:
        return np.dstack([self.flow, self.trust]).astype(np.float16)

    @classmethod
    def unpacked(cls, packed: np.ndarray) -> Self:
        return cls(packed[..., :2].astype(np.float32), packed[..., 2].astype(np.float32))


Warps = tuple[Warp, Warp]  # from an earlier frame to a later one, and back


def chained(first: Warps, second: Warps) -> Warps:
    return first[0].then(second[0]), second[1].then(first[1])


def warps_between(earlier: np.ndarray, later: np.ndarray) -> Warps:
    """For two standardized pictures."""
    there, back = flow_between(earlier, later), flow_between(later, earlier)
    return Warp(there, _trust(there, back)), Warp(back, _trust(back, there))


def aligned(picture: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The standardized `picture`, moved to lie on `target` as well as flow can."""
    return _pull(picture, flow_between(target, picture))


def flow_between(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """For each pixel of one standardized picture, the step to its place in the other."""
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    search.setFinestScale(1)
    search.setVariationalRefinementIterations(2)
    first, second = (
        np.clip(128 + _LEVELS_A_DEVIATION * picture, 0, 255).astype(np.uint8)
        for picture in (start, end)
    )
    return search.calc(first, second, None)  # type: ignore[call-overload]


def _trust(flow: np.ndarray, reverse: np.ndarray) -> np.ndarray:
    miss = flow + _pull(reverse, flow)
    squared_miss = np.square(miss[..., 0]) + np.square(miss[..., 1])
    places = _pixel_places(*flow.shape[:2]) + flow
    inside = cv2.remap(np.ones_like(squared_miss), places, None, cv2.INTER_NEAREST)  # type: ignore[call-overload]
    return inside * np.exp(-squared_miss / _ROUND_TRIP**2)


def _pull(image: np.ndarray, flow: np.ndarray, interpolation: int = cv2.INTER_LINEAR) -> np.ndarray:
    places = _pixel_places(*flow.shape[:2]) + flow
    return cv2.remap(image, places, None, interpolation, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]


@lru_cache(maxsize=4)
def _pixel_places(height: int, width: int) -> np.ndarray:
    return np.dstack(np.meshgrid(np.arange(width), np.arange(height))).astype(np.float32)
