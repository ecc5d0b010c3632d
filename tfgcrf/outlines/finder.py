"""The things that a place in a photo may belong to."""

import threading

import cv2
import numpy as np

from tfgcrf.outlines.image_encoder import ImageEmbedding, Pause
from tfgcrf.outlines.regions import Ring, tidied, traced
from tfgcrf.outlines.segmenter import load_segmenter
from tfgcrf.outlines.view import WHOLE_SIDE, Box, as_square

_SAME = 0.85  # masks with a larger intersection over union are one thing
_SMALL = 0.002  # a share of the photo that the G-CRF's cells are too coarse for


class OutlineFinder:
    """Finds outlines in one uint16 [H,W] photo. It is cheap to make, and threads may share it."""

    def __init__(self, gray: np.ndarray) -> None:
        self._gray = gray
        self._whole = Box(0, 0, gray.shape[1], gray.shape[0])
        self._embedding: ImageEmbedding | None = None
        self._preparing = threading.Lock()

    @property
    def ready(self) -> bool:
        return self._embedding is not None

    def prepare(self, pause: Pause | None = None) -> None:
        """Does the slow work, once. Raises `DownloadError` if the weights cannot be had.

        `pause` is called between short steps. It may wait, or raise to give the work up for now.
        """
        with self._preparing:
            if self._embedding is None:
                segmenter = load_segmenter()
                square = as_square(self._gray, WHOLE_SIDE)
                embedding = segmenter.embed(square, pause or (lambda: None))
                segmenter.masks_at(embedding, 0.5, 0.5)  # so that no click waits for its tracing
                self._embedding = embedding

    def at(self, x: float, y: float, response: np.ndarray) -> list[list[Ring]]:
        """Up to four outlines around (x, y), the likeliest meant first.

        `response` is a map of the whole photo, of any size: what a hint there would recolor.
        """
        self.prepare()
        assert self._embedding is not None
        place = self._whole.shares_of(x, y)
        masks = load_segmenter().masks_at(self._embedding, *place)
        side = masks.logits.shape[-1]
        column, row = (min(int(share * side), side - 1) for share in place)
        response = cv2.resize(response, (side, side))
        scored = []
        for raw, score in zip(masks.logits, masks.scores, strict=True):
            if (logits := tidied(raw, row, column)) is not None:
                inside = logits > 0
                overlap = np.minimum(inside, response).sum() / np.maximum(inside, response).sum()
                scored.append((score * (1 if inside.mean() < _SMALL else overlap), logits))
        kept: list[np.ndarray] = []
        for _, logits in sorted(scored, key=lambda pair: -pair[0]):
            if all(
                (np.minimum(logits, other) > 0).sum()
                < _SAME * (np.maximum(logits, other) > 0).sum()
                for other in kept
            ):
                kept.append(logits)
        return [
            [[(x, y) for x, y in self._whole.places_of(ring).round(1).tolist()] for ring in rings]
            for rings in map(traced, kept)
            if rings
        ]
