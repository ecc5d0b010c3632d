import cv2
import numpy as np
import pytest
from skimage import data


def _gray(rgb, width):
    gray = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY) if rgb.ndim == 3 else rgb
    size = width, round(width * gray.shape[0] / gray.shape[1])
    return cv2.resize(gray, size, interpolation=cv2.INTER_AREA).astype(np.uint16) * 257


@pytest.fixture(scope="session")
def photos():
    """Upright uint16 photos, by name."""
    return {
        "astronaut": _gray(data.astronaut()[:, 40:440], 240),
        "camera": _gray(data.camera()[:420], 300),
        "coffee": _gray(data.coffee(), 330),
        "cat": _gray(data.chelsea(), 300),
    }
