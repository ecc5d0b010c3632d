"""The two changes of lightness: inverting a negative, and restoring a faded print's contrast."""

import cv2
import numpy as np

from tfgcrf.scans.grain import Grain
from tfgcrf.scans.placement import Placement, fitted, size_of

# Levels are sRGB grays in 0..1.
_SAMPLE_SIDE = 384
_TAIL = 0.1  # percent of the picture that lies beyond its black point, and beyond its white point
_BLACK, _WHITE = 0.025, 0.95  # where those go; what lies beyond is compressed, and never clipped
_MOST_RESTORING_GAIN, _MOST_NEGATIVE_GAIN = 4.0, 8.0  # a blank picture stays blank
_MOST_WHITE_LIFT = 0.15  # above the black's own fading, so a face in a dark room is not made white
_LIGHTEST_MEDIAN, _MOST_GAMMA = 0.58, 1.6
_WIDEST_BORDER, _BORDER_SPREAD, _INSET = 0.2, 0.1, 0.03
_BAND_PIXELS = 1 << 20
_LEVELS = np.linspace(0, 1, 65536)


def retoned(gray: np.ndarray, prints: list[Placement], negative: bool, restore: bool) -> np.ndarray:
    """The uint16 page with each of its prints given a curve of its own, or the whole if none."""
    if not (negative or restore):
        return gray
    output = ~gray if negative else gray.copy()
    for each in prints or [Placement.whole(size_of(gray))]:
        sample = each.resized(fitted(each.size, _SAMPLE_SIDE)).cut(gray, cv2.INTER_LINEAR)
        curve = _curve(_inside_border(sample), negative)
        left, top, right, bottom = each.bounds(size_of(gray))
        part = gray[top:bottom, left:right]
        grain = Grain.of(part) if restore else None
        rows = max(_BAND_PIXELS // part.shape[1], 64)
        for start in range(0, len(part), rows):
            end = min(start + rows, len(part))
            band = part[start:end]
            if grain:  # the curve steepens the picture, and the grain goes back as it was
                noise = grain.within(part, start, end)
                smooth = curve[_codes(band - noise)]
                band = _codes(smooth + _headroom(smooth) * (-noise if negative else noise))
            else:
                band = curve[band]
            covered = each.covers(left, top + start, right, top + end)
            np.copyto(output[top + start : top + end, left:right], band, where=covered)
    return output


def _curve(sample: np.ndarray, negative: bool) -> np.ndarray:
    """The new code for each old one, from a `sample` of the picture's levels."""
    levels = 1 - _LEVELS if negative else _LEVELS
    sample = 1 - sample if negative else sample
    low, median, high = np.percentile(sample, [_TAIL, 50, 100 - _TAIL])
    black, white = min(low, _BLACK), max(high, _WHITE)
    if not negative:
        white = min(white, high + low + _MOST_WHITE_LIFT)
    most_gain = _MOST_NEGATIVE_GAIN if negative else _MOST_RESTORING_GAIN
    wanted, span = white - black, high - low
    if wanted > most_gain * span:  # each end goes the same share of its way
        share = (most_gain - 1) * span / (wanted - span)
        black, white = low + share * (black - low), high + share * (white - high)
    curve = np.interp(levels, [0, low, high, 1], [0, black, white, 1])
    if negative:
        # Film holds highlights in a narrow range of transmittance, so its plain inverse is pale.
        middle = np.clip(np.interp(median, [low, high], [black, white]), 0.01, 0.99)
        curve **= np.clip(np.log(_LIGHTEST_MEDIAN) / np.log(middle), 1, _MOST_GAMMA)
    return _codes(65535 * curve)


def _inside_border(sample: np.ndarray) -> np.ndarray:
    """The levels of a small uint16 copy without its dust, paper border, mount or film edge."""
    levels = cv2.medianBlur(sample, 3) / 65535
    bounds = []
    for lines in (levels, levels.T):
        trim = lines.shape[1] // 5
        low, high = np.percentile(lines[:, trim : lines.shape[1] - trim], [10, 90], axis=1)
        spread = high - low
        plain = spread < _BORDER_SPREAD * np.median(spread) + 1 / 255
        widest, inset = int(_WIDEST_BORDER * len(lines)), int(_INSET * len(lines))
        # Plain lines that go deeper than any border are a sky or a backdrop.
        first, last = (int(each[: widest + 1].argmin()) for each in (plain, plain[::-1]))
        bounds.append(slice(first + inset, len(lines) - last - inset))
    return levels[tuple(bounds)]


def _headroom(codes: np.ndarray) -> np.ndarray:
    """1, falling to 0 at black and at white, where grain would be clipped."""
    return np.minimum(np.minimum(codes, ~codes) / np.float32(65535 * (1 - _WHITE)), 1)


def _codes(values: np.ndarray) -> np.ndarray:
    return (values + 0.5).clip(0, 65535).astype(np.uint16)
