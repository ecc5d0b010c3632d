"""Where one shot ends and the next begins. Flicker, scratches and flashes are not cuts."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from itertools import islice

import cv2
import numpy as np

from tfgcrf.video.motion import Warp, Warps, aligned, standardized, warps_between
from tfgcrf.video.source import Frame

_LONGEST_FLASH = 6  # frames; a quarter of a second
# Of `_likeness`, which is 0.1 to 0.2 for unrelated pictures, and 0.9 or more in most shots.
_SOUND = 0.7  # above this a frame is no flash
_MOST_AT_CUT = 0.4  # fast motion with a dropped frame can come down to this
_CUT_CONTRAST = 0.25  # at a cut, the likeness is this much below that of the next two frames
_FLASH_CONTRAST = 0.15  # a flash is this much less like the frame before it than a later one is
_RECOGNIZED = 0.6  # the least likeness of the frames before and after a flash
_BLANK = 0.012  # the deviation of gray in a frame that shows nothing, as between two fades
_BAR_SHARE = 0.08  # of a frame's range of grays: no pixel of a black bar is brighter
_WINDOW = 13  # pixels of the small copy
_FAINT = 0.05**2  # the variance of a window's detail that may be grain alone


class Role(Enum):
    STARTS_SHOT = auto()
    FOLLOWS = auto()
    FLASH = auto()  # unlike its neighbors, which are like each other; motion passes over it


@dataclass(frozen=True, eq=False)
class Step:
    """A frame, and how it relates to the last one before it that was no flash."""

    frame: Frame
    role: Role
    warps: Warps | None = None  # if it follows: from that frame to this, and back


def steps(frames: Iterable[Frame]) -> Iterator[Step]:
    """Each decision needs only the last sound frame and those ahead, so it can start anywhere."""
    upcoming = ((frame, frame.small) for frame in frames)
    ahead = deque(islice(upcoming, _LONGEST_FLASH + 1))
    last, flashes_left, after_flash = None, 0, False
    while ahead:
        frame, small = ahead.popleft()
        if last is None:
            yield Step(frame, Role.STARTS_SHOT)
        elif not flashes_left:
            warps = warps_between(standardized(last), standardized(small))
            later = [picture for _, picture in ahead]
            alike = _likeness(last, small, warps[1])
            doubtful = alike < _SOUND and not after_flash
            flashes_left = _flash_length(last, alike, later) if doubtful else 0
            if not flashes_left:
                is_cut = doubtful and _is_cut(last, small, alike, later)
                yield Step(frame, Role.STARTS_SHOT) if is_cut else Step(frame, Role.FOLLOWS, warps)
        after_flash = flashes_left > 0
        if after_flash:
            flashes_left -= 1
            yield Step(frame, Role.FLASH)
        else:
            last = small
        ahead.extend(islice(upcoming, 1))


def is_blank(small: np.ndarray) -> bool:
    """The margin is left out, since a scan may show the edge of the gate there."""
    height, width = small.shape
    middle = small[height // 6 : -height // 6, width // 6 : -width // 6]
    return float(cv2.blur(middle, (5, 5)).std()) < _BLANK


def _flash_length(last: np.ndarray, alike: float, later: list[np.ndarray]) -> int:
    """After how many frames the picture `last` is back; 0 if it does not come back."""
    needed = max(_RECOGNIZED, alike + _FLASH_CONTRAST)
    return next((n for n, small in enumerate(later, 1) if _likeness(last, small) > needed), 0)


def _is_cut(last: np.ndarray, small: np.ndarray, alike: float, later: list[np.ndarray]) -> bool:
    """In a whip pan no frame is like the next, so a cut must stand out from what follows it."""
    if is_blank(last) != is_blank(small):
        return True
    usual = max((_likeness(small, picture) for picture in later[:2]), default=_SOUND)
    return alike < min(_MOST_AT_CUT, usual - _CUT_CONTRAST)


def _likeness(earlier: np.ndarray, later: np.ndarray, back: Warp | None = None) -> float:
    """The correlation of two frames' details once flow has aligned them, from about 0 to 1.

    It is taken window by window, so a scratch or a caption counts only by its area.
    """
    if is_blank(earlier) or is_blank(later):
        return float(is_blank(earlier) == is_blank(later))
    picture = _inside_bars(np.maximum(earlier, later))
    earlier, later = standardized(earlier), standardized(later)
    moved = back.pull(earlier) if back else aligned(earlier, later)
    one, other = _details(moved[picture]), _details(later[picture])
    product = cv2.blur(one * other, (_WINDOW, _WINDOW))
    variance = cv2.blur(one * one + other * other, (_WINDOW, _WINDOW)) / 2
    # Both are divided by the same, so windows with detail have equal weights and the rest none.
    return float(
        (np.mean(product / (variance + _FAINT)) + 0.01)
        / (np.mean(variance / (variance + _FAINT)) + 0.01)
    )


def _inside_bars(small: np.ndarray) -> tuple[slice, ...]:
    """The picture without black bars, whose edges all shots share."""
    spans = []
    for brightest in (small.max(1), small.max(0)):
        lit = np.flatnonzero(brightest > small.min() + _BAR_SHARE * np.ptp(small))
        is_wide = len(lit) > 2 * _WINDOW
        spans.append(slice(lit[0] + 2, lit[-1] - 1) if is_wide else slice(None))
    return tuple(spans)


def _details(picture: np.ndarray) -> np.ndarray:
    """Without the grain, and without the broad shapes that any two pictures can share."""
    return cv2.GaussianBlur(picture, (0, 0), 1.2) - cv2.blur(picture, (9, 9))
