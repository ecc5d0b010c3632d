"""The measure of how unsteady a colorized film is."""

from collections.abc import Iterable
from itertools import pairwise

import cv2
import numpy as np

from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.video.motion import Warp

_SAME_GRAY = 6  # levels of 255
_LEAST_SHARE = 0.6  # of pixels with the same gray; a pair with fewer is a cut


def flicker(grays: Iterable[np.ndarray], colored: Iterable[np.ndarray]) -> float:
    """The mean distance in a/b between each frame and the one before it, warped along the flow.

    `grays` are uint8 [H,W] and `colored` uint8 [H,W,3]. Only pixels that the flow explains count,
    and cuts are left out. NaN if nothing is left.
    """
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    colors = (np.ascontiguousarray(rgb_to_lab(rgb)[..., 1:]) for rgb in colored)
    distances = []
    for (last_gray, last_ab), (gray, ab) in pairwise(zip(grays, colors, strict=True)):
        warp = Warp(search.calc(gray, last_gray, None), np.ones(gray.shape))  # type: ignore[call-overload]
        explained = np.abs(warp.pull(last_gray.astype(np.float32)) - gray) <= _SAME_GRAY
        if explained.mean() >= _LEAST_SHARE:
            distances.append(np.linalg.norm(warp.pull(last_ab) - ab, axis=-1)[explained].mean())
    return float(np.mean(distances)) if distances else float("nan")
