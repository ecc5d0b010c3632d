import cv2
import numpy as np
import pytest
from skimage import data


@pytest.fixture(scope="session")
def portrait():
    """A clean uint16 print, 512 pixels a side."""
    gray = cv2.cvtColor(data.astronaut(), cv2.COLOR_RGB2GRAY)
    return np.rint(24 + 0.75 * gray).astype(np.uint16) * 257


@pytest.fixture(scope="session")
def cracks():
    """Where `cracked` is cracked. None crosses the face."""
    mask, rng = np.zeros((512, 512), np.uint8), np.random.default_rng(0)
    for start, end, width in [((5, 200), (500, 330), 3), ((330, 5), (250, 500), 2)]:
        points = np.linspace(start, end, 60) + np.cumsum(rng.normal(0, 2, (60, 2)), 0)
        cv2.polylines(mask, [points.astype(np.int32)], False, 1, width)
    return mask > 0


@pytest.fixture(scope="session")
def cracked(portrait, cracks):
    opacity = cv2.GaussianBlur(cracks.astype(np.float32), (3, 3), 0.5)
    return np.rint(portrait / 257 * (1 - opacity) + 245 * opacity).astype(np.uint16) * 257
