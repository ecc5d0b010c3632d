"""Halftones: pictures from books and newspapers, which are printed as a screen of dots.

A screen shows as one sharp peak in the spectra of tiles all over the picture, with a second at a
right angle. Cloth and brickwork have peaks too, but theirs move with folds and perspective.
"""

import cv2
import numpy as np

_TILE, _GRID = 128, 5
_ZOOMS = (1, 3, 9)  # pixels to one of a tile's; each finds periods of 2 to 16 of those
_LEAST_CYCLES = 8  # across a tile
_LEAST_DOTS = 24  # along the picture's shorter side; a coarser pattern is its subject
_LEAST_AMPLITUDE = 3.0  # the root mean square of one peak, in 8-bit levels
_PROMINENCE = 30  # of its power over the mean at that frequency in other directions
# The share of tiles that must have it. Blinds and fences have lines too, and a clipping has text.
_DOTS_SHARE, _LINES_SHARE = 0.35, 0.85
_BLUR = 0.5  # periods; this leaves under 1% of the screen

_WINDOW = np.outer(*[np.hanning(_TILE)] * 2).astype(np.float32)
_POWER_SCALE = 2 / (_WINDOW**2).sum() / _TILE**2
_FREQUENCIES: np.ndarray = np.mgrid[:_TILE, :_TILE] - _TILE // 2  # down and across
_CYCLES = np.hypot(*_FREQUENCIES)


def screen_period(gray: np.ndarray) -> float:
    """The pixels from dot to dot of uint16 `gray`, or 0 if it is no halftone."""
    found = [(0.0, 0.0)]
    for zoom in (zoom for zoom in _ZOOMS if zoom * _TILE <= min(gray.shape)):
        amplitude, period = _peak(_tiles(gray, zoom))
        if zoom * period * _LEAST_DOTS <= min(gray.shape):
            found.append((amplitude, zoom * period))
    return max(found)[1]


def descreened(gray: np.ndarray, period: float) -> np.ndarray:
    """The tones that the dots stand for."""
    return cv2.GaussianBlur(gray, (0, 0), _BLUR * period)


def _tiles(gray: np.ndarray, zoom: int) -> np.ndarray:
    """[N,_TILE,_TILE] in 8-bit levels, spread over the picture."""
    side = zoom * _TILE
    tops, lefts = (
        np.linspace(0, length - side, min(length // side + 1, _GRID)).astype(int)
        for length in gray.shape
    )
    parts = (gray[top : top + side, left : left + side] for top in tops for left in lefts)
    tiles = [cv2.resize(part, (_TILE, _TILE), interpolation=cv2.INTER_AREA) for part in parts]
    return np.array(tiles, np.float32) / 257


def _power(tile: np.ndarray) -> np.ndarray:
    """A wave's two peaks are each 3 bins wide, and their sum is its mean square."""
    waves = cv2.dft((tile - tile.mean()) * _WINDOW, flags=cv2.DFT_COMPLEX_OUTPUT)
    power = np.fft.fftshift(waves[..., 0] ** 2 + waves[..., 1] ** 2) * _POWER_SCALE
    return cv2.boxFilter(power, -1, (3, 3), normalize=False)


def _peak(tiles: np.ndarray) -> tuple[float, float]:
    """The amplitude and the period of the tiles' common screen, or zeros."""
    power = np.stack([_power(tile) for tile in tiles])
    if (power > _LEAST_AMPLITUDE**2).mean(0)[_CYCLES >= _LEAST_CYCLES].max() < _DOTS_SHARE:
        return 0.0, 0.0  # as for nearly every photo
    common = np.quantile(power, 1 - _DOTS_SHARE, axis=0, method="lower")
    row, column = np.unravel_index((common * (_CYCLES >= _LEAST_CYCLES)).argmax(), common.shape)
    cycles = _CYCLES[row, column]
    usual = np.median(power[:, np.abs(_CYCLES - cycles) < 2], axis=1)
    least = np.maximum(_LEAST_AMPLITUDE**2, _PROMINENCE * usual)
    # Pixels that are not square, or a screen with six neighbors, move the second peak a little.
    along = (
        np.abs(np.tensordot(_FREQUENCIES[:, row, column], _FREQUENCIES, 1)) / max(cycles, 1) ** 2
    )
    crossing = (np.abs(_CYCLES - cycles) < 1 + 0.05 * cycles) & (along < 0.6)
    first = power[:, row, column] > least
    second = power.reshape(len(power), -1)[:, (common * crossing).argmax()] > least
    if cycles and (np.mean(first & second) >= _DOTS_SHARE or first.mean() >= _LINES_SHARE):
        return float(np.sqrt(common[row, column])), float(_TILE / cycles)
    return 0.0, 0.0
