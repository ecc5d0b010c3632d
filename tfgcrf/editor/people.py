"""Where the people are: a linear classifier on the backbone's tokens, from `recipes.people`."""

import functools
import json
from pathlib import Path

import cv2
import numpy as np
from scipy.special import softmax

CLASSES = ("background", "clothes and hair", "skin")
WEIGHTS_FILE = Path(__file__).with_name("people.json")
_TOKENS = 28**2  # enough for a hand in a family group to get about one


def tokens_of(gray: np.ndarray) -> np.ndarray:
    """uint8 [H,W] -> the last block's tokens, each with a 1 for the bias, [h,w,385]."""
    from tfgcrf.networks.backbone import PATCH, load_backbone

    shape = np.array(gray.shape) * np.sqrt(_TOKENS / gray.size)
    rows, columns = np.clip(np.rint(shape), 1, _TOKENS // 8).astype(int)
    small = cv2.resize(gray, (PATCH * columns, PATCH * rows), interpolation=cv2.INTER_AREA)
    black, white = np.percentile(small, (0.5, 99.5))  # old prints are faded
    levels = np.clip((small - black) / max(white - black, 1), 0, 1).astype(np.float32)
    tokens = load_backbone()(levels[None, ..., None])[0].numpy()
    return np.dstack([tokens, np.ones(tokens.shape[:2], np.float32)])


def find_people(gray: np.ndarray) -> np.ndarray:
    """How likely each part of a uint8 photo is to be each of `CLASSES`, [h,w,3]."""
    return softmax(tokens_of(gray) @ _weights(), axis=-1)


@functools.cache
def _weights() -> np.ndarray:
    by_class = json.loads(WEIGHTS_FILE.read_text())
    return np.array([by_class[name] for name in CLASSES], np.float32).T
