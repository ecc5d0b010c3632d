"""The two changes of lightness: inverting a negative, and restoring a faded print's contrast."""

import cv2
import numpy as np

from tfgcrf.scans.film_edge import without_bare_light
from tfgcrf.scans.grain import Grain
from tfgcrf.scans.lighting import light_on
from tfgcrf.scans.placement import Placement, Size, fitted, size_of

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
        levels = cv2.medianBlur(sample, 3) / 65535  # without dust
        light = None
        if negative:
            curve = _curve(_inside_border(without_bare_light(levels)), negative)
        else:
            light = light_on(levels)
            even = levels if light is None else levels / cv2.resize(light, size_of(levels))
            curve = _curve(_inside_border(even.clip(0, 1)), negative)
        left, top, right, bottom = each.bounds(size_of(gray))
        part = gray[top:bottom, left:right]
        grain = Grain.of(part) if restore else None
        rows = max(_BAND_PIXELS // part.shape[1], 64)
        for start in range(0, len(part), rows):
            end = min(start + rows, len(part))
            band = part[start:end]
            if grain:  # the curve steepens the picture, and the grain goes back as it was
                noise = grain.within(part, start, end)
                clean = band - noise
                if light is not None:
                    to_band = np.array([[1.0, 0, -left], [0, 1, -top - start]])
                    clean /= _spread(light, each.on_page(to_band), size_of(band))
                smooth = curve[_codes(clean)]
                band = _codes(smooth + _headroom(smooth) * (-noise if negative else noise))
            else:
                band = curve[band]
            covered = each.covers(left, top + start, right, top + end)
            np.copyto(output[top + start : top + end, left:right], band, where=covered)
    return output


def _spread(light: np.ndarray, part: Placement, page: Size) -> np.ndarray:
    """A map of the print at `part`, on the pixels of its page."""
    to_page = part.resized(size_of(light)).inverse
    return cv2.warpAffine(light, to_page, page, borderMode=cv2.BORDER_REPLICATE)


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
    middle = np.clip(np.interp(median, [low, high], [black, white]), 0.01, 0.99)
    if negative:
        # Film holds highlights in a narrow range of transmittance, so its plain inverse is pale.
        lightest = _LIGHTEST_MEDIAN
    else:
        # Fading takes the light tones first, so a print never needs to be paler than it is, and
        # skin would go with it. Half of the excess comes off white, and half off the mid-tones.
        lightest = max(median, _LIGHTEST_MEDIAN)
        lowered = max(white * np.sqrt(min(lightest / middle, 1)), min(high, white))
        middle, white = (
            np.clip(np.interp(median, [low, high], [black, lowered]), 0.01, 0.99),
            lowered,
        )
    curve = np.interp(levels, [0, low, high, 1], [0, black, white, 1])
    top = 1 if negative else max(white, 0.01)  # a restored print's white stays where it was put
    if middle > lightest and middle < top:
        gamma = min(np.log(lightest / top) / np.log(middle / top), _MOST_GAMMA)
        curve = np.where(curve < top, top * (curve / top) ** gamma, curve)
    return _codes(65535 * curve)


def _inside_border(levels: np.ndarray) -> np.ndarray:
    """A small copy without its paper border, mount or film edge."""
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
