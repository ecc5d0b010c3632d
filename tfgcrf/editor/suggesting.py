"""Where a person should look next.

`Photo.suggest` finds the hint that lowers the error most, and that is often on a wide lawn whose
color is good already. A person minds a gray hand more. So the editor ranks places by how much the
samples disagree there, counts people far above the background, and adds skin that is not
skin-colored.
"""

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from tfgcrf.colorizer.edits import Edits, PageEdits
from tfgcrf.editor.people import find_people
from tfgcrf.imaging.color import rgb_to_lab

if TYPE_CHECKING:
    from tfgcrf import Photo

MOST_SUGGESTIONS = 8  # then they begin again
_MAP_SIDE, _GRAY_SIDE = 128, 640
_SAMPLES = 6
_BACKGROUND_WEIGHT = 0.2  # beside 1 for a person
_SKIN_FAULT_WEIGHT = 4.0  # the samples' spread is only a doubt; purple skin is surely wrong
_SKIN_HUES = np.radians([30, 75])  # in Lab, across complexions
_LEAST_SKIN_CHROMA = 14.0  # in good light
_SHADOW, _HIGHLIGHT = 45.0, 75.0  # the lightnesses beyond which skin loses its chroma
_BLUR, _APART = 1.5, 8.0  # deviations, in pixels of the map

_people: "WeakKeyDictionary[Photo, np.ndarray]" = WeakKeyDictionary()


def place_to_check(photo: "Photo", edits: PageEdits, passed_over: int = 0) -> tuple[int, int]:
    """The (x, y) most in need of a hint, after those that the person has `passed_over`."""
    need = _need(photo, edits)
    rows, columns = np.indices(need.shape)
    scale = np.array(photo.size) / need.shape[::-1]

    def away_from(x: float, y: float) -> np.ndarray:
        squared = (columns + 0.5 - x / scale[0]) ** 2 + (rows + 0.5 - y / scale[1]) ** 2
        return 1 - np.exp(-squared / (2 * _APART**2))

    def neediest() -> tuple[int, int]:
        row, column = np.unravel_index(need.argmax(), need.shape)
        return int((column + 0.5) * scale[0]), int((row + 0.5) * scale[1])

    for _ in range(passed_over % MOST_SUGGESTIONS):
        place = neediest()
        need *= away_from(*place) * (1 - cv2.resize(photo.affinity(*place), need.shape[::-1]))
    return neediest()


def _need(photo: "Photo", edits: PageEdits) -> np.ndarray:
    results = [photo.apply(edits), *photo.apply_to_picks(edits, range(1, _SAMPLES + 1))]
    shown, *samples = (rgb_to_lab(result.preview(_MAP_SIDE)) for result in results)
    # Edits hold in every sample, so what the person has settled has no spread.
    spread = np.sqrt(np.var(samples, axis=0)[..., 1:].sum(-1))
    if photo not in _people:
        gray = photo.apply(Edits(saturation=0)).preview(_GRAY_SIDE)[..., 1]
        _people[photo] = find_people(gray)
    background, _, skin = cv2.resize(_people[photo], shown.shape[1::-1]).transpose(2, 0, 1)
    weight = 1 - (1 - _BACKGROUND_WEIGHT) * background
    # Cubed, so that only sure skin counts.
    need = weight * spread + _SKIN_FAULT_WEIGHT * skin**3 * _distance_from_skin(shown)
    visible = np.minimum(shown[..., 0] / _SHADOW, 1)  # a wrong color in the dark hardly shows
    return cv2.GaussianBlur(visible * need, (0, 0), _BLUR)


def _distance_from_skin(lab: np.ndarray) -> np.ndarray:
    """In a/b, to the nearest color that skin may have at each pixel's lightness."""
    lightness, a, b = lab.transpose(2, 0, 1)
    light = np.minimum(lightness / _SHADOW, (100 - lightness) / (100 - _HIGHLIGHT)).clip(0, 1)
    hue = np.arctan2(b, a).clip(*_SKIN_HUES)
    chroma = np.maximum(a * np.cos(hue) + b * np.sin(hue), light * _LEAST_SKIN_CHROMA)
    return np.hypot(a - chroma * np.cos(hue), b - chroma * np.sin(hue))
