"""The places where a clean photo looks most like damage, so that training sees them often."""

from collections.abc import Callable

import cv2
import numpy as np
from scipy.special import expit

from tfgcrf.repair.levels import halved
from tfgcrf.repair.network import Trained, rank_features
from tfgcrf.repair.tiles import everywhere
from tfgcrf.repair.tones import Tones

_CELL = 16
_PLACES = 6  # of a photo, at most
_LEAST_SUSPICION = 0.25


def lone_details(gray: np.ndarray) -> np.ndarray:
    """High where something thin stands out from calm surroundings: a glint, a wire, a collar."""
    _, _, light, dark = cv2.split(rank_features(halved(gray)))
    thin = cv2.max(light, dark // 2).astype(np.float32)
    return cv2.resize(thin / (cv2.blur(thin, (25, 25)) + 20), gray.shape[::-1])


def false_alarms(network: Trained) -> Callable[[np.ndarray], np.ndarray]:
    """High where `network` finds damage, and removing it would show."""

    def suspicion(gray: np.ndarray) -> np.ndarray:
        features = rank_features(Tones.of(gray).leveled(gray))
        return expit(everywhere(network, features)) ** 2 * features[..., 2:].max(-1) / 4

    return suspicion


def hard_places(gray: np.ndarray, suspicion: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The (x, y) of the cells with the highest mean `suspicion`, [N,2]."""
    cells = cv2.resize(
        suspicion(gray), None, fx=1 / _CELL, fy=1 / _CELL, interpolation=cv2.INTER_AREA
    )
    highest = cv2.dilate(cells, np.ones((3, 3), np.uint8))
    peaks = np.argwhere((cells == highest) & (cells > _LEAST_SUSPICION))
    best = peaks[np.argsort(-cells[*peaks.T], kind="stable")[:_PLACES]]
    return (best[:, ::-1] + 0.5) * _CELL
