"""The things that a place in a photo may belong to."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import cachetools
import cv2
import numpy as np

from tfgcrf.outlines.completing import Cues, completed
from tfgcrf.outlines.faces import FacePart, face_parts
from tfgcrf.outlines.image_encoder import ImageEmbedding, Pause
from tfgcrf.outlines.ranker import Appearance, describe, on_cells
from tfgcrf.outlines.regions import Region, Ring, insides_of, tidied
from tfgcrf.outlines.segmenter import load_segmenter
from tfgcrf.outlines.view import CLOSE_UP_SIDE, WHOLE_SIDE, Box, as_square
from tfgcrf.outlines.weights import load_own_networks

MOST_OUTLINES = 4
_SAME = 0.9  # regions with a larger intersection over union are one thing
_RESPONSE_WEIGHT = 0.4  # of a mask's overlap with the color model's response, beside the ranker's
_SMALL = 10  # a thing of at most this many mask cells across is outlined again in a close-up
_CLOSE_UP_SIZES = 2.0  # a close-up is at least this many times as wide as its thing
_CLOSE_UP_STEPS = 4  # close-ups lie on a lattice of this many to their side, so they are reused
_AGREES = 0.5  # the intersection over union with which a close-up's mask is of the same thing
_KEPT_CLOSE_UPS = 16  # of 0.8 MB each

# Two maps of the whole photo, of any size: what a hint at a place would recolor, and where skin may
# be. They are asked for late, so that they can be worked out meanwhile.
Response = Callable[[], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class _Prepared:
    embedding: ImageEmbedding
    appearance: Appearance
    face_parts: list[FacePart]


class OutlineFinder:
    """Finds outlines in one uint16 [H,W] photo. It is cheap to make, and threads may share it."""

    def __init__(self, gray: np.ndarray) -> None:
        self._gray = gray
        self._whole = Box(0, 0, gray.shape[1], gray.shape[0])
        self._prepared: _Prepared | None = None
        self._preparing, self._caching = threading.Lock(), threading.Lock()
        self._close_ups: cachetools.LRUCache[Box, ImageEmbedding]
        self._close_ups = cachetools.LRUCache(_KEPT_CLOSE_UPS)

    @property
    def ready(self) -> bool:
        return self._prepared is not None

    def prepare(self, pause: Pause | None = None) -> None:
        """Does the slow work, once. Raises `DownloadError` if SAM's weights cannot be had.

        `pause` is called between short steps. It may wait, or raise to give the work up for now.
        """
        with self._preparing:
            if self._prepared is None:
                self._prepared = self._prepare(pause or (lambda: None))

    def at(self, x: float, y: float, response: Response) -> list[list[Ring]]:
        """Up to four outlines around (x, y), the likeliest meant first."""
        self.prepare()
        assert self._prepared is not None
        regions = self._ranked(self._prepared, x, y, response)
        held = (part.holding(x, y) for part in self._prepared.face_parts)
        if part := next(filter(None, held), None):
            regions.insert(0, part)
        elif regions and _is_small(regions[0]):
            regions = self._with_close_up(regions, x, y)
        distinct: list[Region] = []
        for region in regions:
            if all(region.overlap(other) < _SAME for other in distinct):
                distinct.append(region)
        if len(distinct) > MOST_OUTLINES:  # one too many; the smallest is needed to subtract
            smallest = min(distinct, key=lambda region: region.area)
            distinct.remove(distinct[-2 if distinct[-1] is smallest else -1])
        outlines = (region.rings_around(x, y) for region in distinct)
        return [rings for rings in outlines if rings]

    def _prepare(self, pause: Pause) -> _Prepared:
        segmenter, networks = load_segmenter(), load_own_networks()
        square = as_square(self._gray, WHOLE_SIDE)
        embedding = segmenter.embed(square, pause)
        maps = networks.part_detector.maps(embedding)
        pause()
        parts = face_parts(self._gray, maps, networks.part_segmenter)
        segmenter.warm_up(embedding, pause)
        return _Prepared(embedding, Appearance.of(square, embedding.cells.numpy()), parts)

    def _ranked(self, photo: _Prepared, x: float, y: float, response: Response) -> list[Region]:
        masks = load_segmenter().masks_at(photo.embedding, *self._whole.shares_of(x, y))
        cell = self._whole.cell_of(x, y, masks.logits.shape[-1])
        tidy = [tidied(logits, *cell) for logits in masks.logits]
        insides = insides_of(tidy, masks.logits.shape)
        inputs = describe(photo.appearance, masks, insides, *cell)
        scores = load_own_networks().ranker.overlaps(*inputs)
        moves, skin = (cv2.resize(each, masks.logits.shape[1:]) for each in response())
        shares, moved = np.array([on_cells(inside) for inside in insides]), on_cells(moves)
        overlap = np.minimum(shares, moved).sum(1) / (np.maximum(shares, moved).sum(1) + 1e-6)
        order = [i for i in np.argsort(-scores - _RESPONSE_WEIGHT * overlap) if tidy[i] is not None]
        regions = [Region(self._whole, mask) for i in order if (mask := tidy[i]) is not None]
        if regions and not _is_small(regions[0]):
            first = regions[0].logits
            cues = Cues(moves, skin, photo.appearance.likeness_to(first > 0))
            whole = completed(photo.embedding, masks.logits[order], first, cell, cues)
            if whole is not None:
                regions.insert(0, Region(self._whole, whole))
        return regions

    def _with_close_up(self, regions: list[Region], x: float, y: float) -> list[Region]:
        """The first region is replaced by a sharper one, and a part of it may be added last."""
        first, corners = regions[0], regions[0].corners
        side = 2 ** (np.ceil(2 * np.log2(_CLOSE_UP_SIZES * np.ptp(corners, axis=0).max())) / 2)
        step = side / _CLOSE_UP_STEPS
        across, down = np.rint(corners.mean(0) / step) * step
        box = self._whole.square_around(across, down, side)
        masks = load_segmenter().masks_at(self._close_up(box), *box.shares_of(x, y))
        cell = box.cell_of(x, y, masks.logits.shape[-1])
        tidy = (tidied(masks.logits[index], *cell) for index in np.argsort(-masks.scores))
        closer = [Region(box, logits) for logits in tidy if logits is not None]
        sharper = max(closer, key=first.overlap, default=first)
        parts = [region for region in closer if region.area < _AGREES * first.area]
        return [sharper if sharper.overlap(first) > _AGREES else first, *regions[1:], *parts[:1]]

    def _close_up(self, box: Box) -> ImageEmbedding:
        with self._caching:
            if box not in self._close_ups:
                square = as_square(box.cut_from(self._gray), CLOSE_UP_SIDE)
                self._close_ups[box] = load_segmenter().embed(square)
            return self._close_ups[box]


def _is_small(region: Region) -> bool:
    return max(region.cell_bounds[2:]) <= _SMALL
