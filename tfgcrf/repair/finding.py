"""The damage map of a picture."""

import cv2
import numpy as np
from scipy.special import expit

from tfgcrf.repair.levels import disk, doubled, halved
from tfgcrf.repair.network import rank_features, shipped
from tfgcrf.repair.tiles import everywhere, through, tiles
from tfgcrf.repair.tones import Tones

# Logits of the network. Damage must be likely somewhere, and then takes in the doubtful pixels
# that it touches (Canny's hysteresis).
_RIM, _DOUBTFUL, _SURE = -1.0, -0.5, 4.0
_REACH = 12  # pixels from a likely place; a limit keeps each tile independent of the others
# The network's odds are those of its training, where most pictures are damaged. On a print with
# little sure damage, a mark is likelier to be a part of the scene, and must look worse to count.
_SURE_SHARES, _LIKELY = (2e-4, 2e-3), (2.5, 0.0)
_LOGITS = _DOUBTFUL + np.arange(256) / 24  # of each byte in a map of evidence

_COARSEST = 600  # the long side at which a wide tear is as narrow as those of training
GLANCE_SIDE = 384
_PLAIN_LOGIT, _PLAIN_SHARE = 1.0, 0.005
_SQUARE = np.ones((3, 3), np.uint8)


def find_damage(gray: np.ndarray) -> np.ndarray:
    """uint16 [H,W] -> uint8 [H,W]: from 0, for none, to 255, for sure damage."""
    evidence, sure_share = _evidence(gray, Tones.of(gray))
    likely = np.interp(np.log(sure_share + 1e-9), np.log(_SURE_SHARES), _LIKELY)
    chances = np.rint(255 * expit(_LOGITS - likely) * (_LOGITS > _DOUBTFUL)).astype(np.uint8)
    return cv2.LUT(evidence, chances, dst=evidence)


def is_plainly_damaged(gray: np.ndarray) -> bool:
    """A quick look at a copy within GLANCE_SIDE, which shows cracks and tears but no dust."""
    logits = everywhere(shipped("damage"), rank_features(Tones.of(gray).leveled(gray)))
    return bool((logits > _PLAIN_LOGIT).mean() > _PLAIN_SHARE)


def _evidence(gray: np.ndarray, tones: Tones) -> tuple[np.ndarray, float]:
    """The map of this size and all coarser ones, and the highest share of sure damage at any."""
    coarse, coarse_share = None, 0.0
    if max(gray.shape) >= 2 * _COARSEST:
        coarse, coarse_share = _evidence(halved(gray), tones)
    evidence, sure = np.zeros(gray.shape, np.uint8), 0
    for tile, logits in through(
        shipped("damage"), lambda part: rank_features(tones.leveled(gray[part])), tiles(gray.shape)
    ):
        found = _spread(logits)
        if coarse is not None:
            found = _joined(found, doubled(coarse, tile.window, found.shape))
        evidence[tile.own] = found[tile.inside]
        sure += int(np.count_nonzero(logits[tile.inside] > _SURE))
    return evidence, max(sure / gray.size, coarse_share)


def _spread(logits: np.ndarray) -> np.ndarray:
    """Each doubtful pixel gets the highest evidence that is joined to it, and so does its rim."""
    evidence = np.ceil((logits - _DOUBTFUL) / (_LOGITS[1] - _LOGITS[0]))
    evidence = evidence.clip(0, 255).astype(np.uint8)
    doubtful = (evidence > 0) * np.uint8(255)
    for _ in range(_REACH):
        evidence = cv2.dilate(evidence, _SQUARE) & doubtful
    return cv2.dilate(evidence, disk(1)) * (logits > _RIM)


def _joined(fine: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    """A coarser level draws a thin line too wide, so it adds only what is wide or was missed."""
    wide = cv2.morphologyEx(coarse, cv2.MORPH_OPEN, disk(7))
    missed = cv2.dilate(fine, disk(5)) < int(np.searchsorted(_LOGITS, max(_LIKELY)))
    return np.maximum(fine, np.where(missed, coarse, wide))
