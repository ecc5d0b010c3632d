"""Measures that are taken only on request: suggested clicks, a reference photo, an aged print."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import gaussian_filter

from tfgcrf.evaluation.measures import distance, psnr
from tfgcrf.evaluation.scoring import draw_results, hinted_psnr, random_hints, true_hint
from tfgcrf.evaluation.statistics import Ratio, Scores
from tfgcrf.evaluation.truth import Truth
from tfgcrf.imaging.color import lab_to_rgb, rgb_to_lab

if TYPE_CHECKING:
    from tfgcrf import Colorizer, Hint
    from tfgcrf.colorizer.photo import Photo

_CLICKS = 10
_CROP = 0.1  # of the reference, from each side
BORDER = 16  # pixels of paper around the aged print
_SEPIA = (6.0, 16.0)  # its a/b in the middle tones


def score_suggest(photo: "Photo", truth: Truth) -> Scores:
    """The gain in PSNR from clicking where `suggest` says, over clicking at random."""
    hints: list[Hint] = []
    for _ in range(_CLICKS):
        place = photo.suggest(hints=hints)
        hints.append(true_hint(truth, round(place.x), round(place.y)))
    at_random = hinted_psnr(photo, truth, random_hints(truth, _CLICKS))
    return {"suggest_gain": hinted_psnr(photo, truth, hints) - at_random}


def score_reference(photo: "Photo", truth: Truth) -> Scores:
    """The gain in result 0's PSNR from a mirrored, cropped color copy as the reference."""
    rows, columns = (round(_CROP * side) for side in truth.lightness.shape)
    reference = np.ascontiguousarray(truth.rgb[rows:-rows, columns:-columns][:, ::-1])
    plain, helped = draw_results(photo, 1)[0], draw_results(photo, 1, reference=reference)[0]
    return {"reference_gain": psnr(helped, truth.rgb) - psnr(plain, truth.rgb)}


def score_aged(colorizer: "Colorizer", photo: "Photo", truth: Truth) -> Scores:
    """The a/b error of the model's mean on an aged print, against that on the clean photo."""
    aged = draw_results(colorizer.open(aged_print(truth)), 1, diversity=0)[0]
    clean = draw_results(photo, 1, diversity=0)[0]
    inside = aged[BORDER:-BORDER, BORDER:-BORDER]
    errors = (distance(rgb_to_lab(rgb)[..., 1:], truth.ab) for rgb in (inside, clean))
    return {"aged_error": Ratio(*errors)}


def aged_print(truth: Truth) -> np.ndarray:
    """A blurred, faded, grainy, sepia copy with a paper border, as uint8 RGB.

    The recipe is fixed, and apart from training's, so that a change there cannot move the measure.
    """
    faded = 18 + 0.68 * gaussian_filter(truth.lightness, 1.0)
    lightness = np.pad(faded, BORDER, constant_values=92)
    lightness += np.random.default_rng(truth.seed).normal(0, 2.5, lightness.shape)
    tone = np.sin(np.pi * lightness / 100)[..., None] * _SEPIA
    return np.rint(255 * lab_to_rgb(np.dstack([lightness, tone]))).astype(np.uint8)
