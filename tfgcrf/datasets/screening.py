"""Which photos are worth learning color from, and which are copies of each other."""

import cv2
import numpy as np

# Of a/b deviation that lightness does not explain; sepia and gray photos have less.
LEAST_COLOR = 1.8
_MOST_DIFFERING_BITS = 6  # of 63; resized, recompressed and lightly cropped copies stay within it


def color_and_cast(lab: np.ndarray) -> tuple[float, float]:
    """How much color is not a toning, and how far even the most neutral parts lean to one hue."""
    pixels = lab.reshape(-1, 3).astype(np.float64)
    lightness, ab = pixels[:, 0], pixels[:, 1:]
    tones = np.vander(lightness / 100, 4)
    untoned = ab - tones @ np.linalg.lstsq(tones, ab, rcond=None)[0]
    lit = ab[lightness >= min(25, np.median(lightness))]
    hue = lit.mean(0) / (np.linalg.norm(lit.mean(0)) + 1e-6)
    return float(np.sqrt((untoned**2).sum(1).mean())), float(np.percentile(lit @ hue, 4))


class SeenPhotos:
    """Remembers photos by a perceptual hash: the signs of their lowest spatial frequencies."""

    def __init__(self) -> None:
        self._hashes = np.zeros(0, np.uint64)

    def add(self, lightness: np.ndarray) -> bool:
        """Remember a photo [H,W]. False if it, or its mirror image, was seen before."""
        own, mirrored = _perceptual_hash(lightness), _perceptual_hash(lightness[:, ::-1])
        differing = np.bitwise_count(self._hashes ^ np.array([[own], [mirrored]]))
        if (differing <= _MOST_DIFFERING_BITS).any():
            return False
        self._hashes = np.append(self._hashes, own)
        return True


def _perceptual_hash(lightness: np.ndarray) -> np.uint64:
    small = cv2.resize(np.ascontiguousarray(lightness), (32, 32), interpolation=cv2.INTER_AREA)
    frequencies = cv2.dct(small)[:8, :8].ravel()
    return np.packbits(frequencies > np.median(frequencies[1:])).view(np.uint64)[0]
