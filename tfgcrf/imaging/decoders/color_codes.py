"""Color spaces that a file names by number (ITU-T H.273), as HEIF, AVIF, JPEG XL and PNG may.

Two of them hold high dynamic range (HDR): PQ and HLG. Read as sRGB they look dark and flat.
"""

from collections.abc import Sequence

import numpy as np

from tfgcrf.imaging.color import to_encoded, to_linear
from tfgcrf.imaging.raster import CHANNELS, Raster, bands

D65 = (0.3127, 0.329)
SRGB_PRIMARIES = (0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
_P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
_PRIMARIES = {9: (0.708, 0.292, 0.17, 0.797, 0.131, 0.046), 11: _P3, 12: _P3}
LINEAR, SRGB, _PQ, _HLG = 8, 13, 16, 18
_GAMMAS = {4: 2.2, 5: 2.8, LINEAR: 1.0, 17: 2.6}  # viewers show the video curves as sRGB's
_PAPER_WHITE = 203  # cd/m², by ITU-R BT.2408
_HLG_PEAK, _HLG_GAMMA = 1000, 1.2  # the display for which HLG's 75% is paper white
_BT2020_LUMINANCE = np.array([0.2627, 0.678, 0.0593], np.float32)
_KNEE = 0.6  # of paper white; only above it is light compressed, to make room for highlights
_PEAK_PERCENTILE = 99.5  # a few glints may clip


def apply_color_codes(raster: Raster, primaries: int, transfer: int = SRGB) -> None:
    apply_color_space(raster, primaries_of(primaries), transfer)


def primaries_of(code: int) -> Sequence[float]:
    return _PRIMARIES.get(code, SRGB_PRIMARIES)


def apply_color_space(
    raster: Raster,
    primaries: Sequence[float],
    transfer: int,
    gamma: float | None = None,
    white: Sequence[float] = D65,
) -> None:
    """Give `raster` the ICC profile that says the same. HDR is first brought into its range."""
    import imagecodecs

    if transfer in (_PQ, _HLG):
        _tone_map(raster, transfer)
    gamma = gamma or _GAMMAS.get(transfer)
    raster.profile = None
    if gamma or (raster.space == "rgb" and primaries != SRGB_PRIMARIES):
        curve = None if gamma else to_linear(np.linspace(0, 1, 1024)).astype(np.float32)
        raster.profile = imagecodecs.cms_profile(
            "rgb", whitepoint=white, primaries=primaries, gamma=gamma, transferfunction=curve
        )


def _tone_map(raster: Raster, transfer: int) -> None:
    stored, channels = raster.rows, CHANNELS[raster.space]
    signal = np.linspace(0, 1, np.iinfo(stored(slice(0, 1)).dtype).max + 1)
    table = (_pq_light(signal) if transfer == _PQ else _hlg_light(signal)).astype(np.float32)

    def light(samples: np.ndarray) -> np.ndarray:
        """1 is paper white."""
        linear = table[samples[..., :channels]]
        if transfer == _HLG:
            luminance = linear @ _BT2020_LUMINANCE if channels == 3 else linear[..., 0]
            linear *= _HLG_PEAK * luminance[..., None] ** (_HLG_GAMMA - 1)
        return linear / _PAPER_WHITE

    sparse = [light(stored(rows)[::4, ::4]).max(-1) for rows in bands(raster.width, raster.height)]
    peak = max(1.0, float(np.percentile(np.concatenate(sparse), _PEAK_PERCENTILE)))

    def read(rows: slice) -> np.ndarray:
        band = stored(rows)
        linear = light(band)
        # Reinhard's curve above the knee: slope 1 there, and `peak` becomes white.
        over, top = np.maximum(linear - _KNEE, 0) / (1 - _KNEE), (peak - _KNEE) / (1 - _KNEE)
        linear = np.minimum(linear, _KNEE) + (1 - _KNEE) * over * (1 + over / top**2) / (1 + over)
        colors = np.rint(to_encoded(linear) * np.iinfo(band.dtype).max).astype(band.dtype)
        return np.concatenate([colors, band[..., channels:]], -1)

    raster.rows = read
    name = "PQ" if transfer == _PQ else "HLG"
    raster.notes.append(f"it is HDR ({name}), and was brought into an ordinary picture's range")


def _pq_light(signal: np.ndarray) -> np.ndarray:
    """In cd/m². The constants here and below are those of ITU-R BT.2100."""
    power = signal ** (32 / 2523)
    ratio = np.maximum(power - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * power)
    return 10_000 * ratio ** (8192 / 1305)


def _hlg_light(signal: np.ndarray) -> np.ndarray:
    """The scene's light, in 0..1."""
    logarithmic = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return np.where(signal <= 0.5, signal**2 / 3, logarithmic)
