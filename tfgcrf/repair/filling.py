"""Filling holes: a network continues shades and edges, and the photo itself lends the texture."""

import hashlib

import cv2
import numpy as np

from tfgcrf.repair.levels import doubled, halved, halved_mask
from tfgcrf.repair.network import STRIDE, hole_features, shipped
from tfgcrf.repair.texture import borrowed_texture
from tfgcrf.repair.tiles import Tile, Window, through, tiles

# What lies this deep in a hole is filled at half the size, where the network sees across it.
_DEEP = np.ones((17, 17), np.uint8)

# By a level's shape and a tile's corner: a digest of the tile's holes, and what filled them.
FilledTiles = dict[tuple[int, ...], tuple[bytes, np.ndarray]]


def fill(gray: np.ndarray, holes: np.ndarray, earlier: FilledTiles | None = None) -> np.ndarray:
    """A copy of uint16 `gray` in which the pixels of the bool mask `holes` are new, and no other.

    What the holes held has no effect on it. If all is hole, there is nothing to fill from.
    Calls on one picture can share `earlier`, and then fill only the tiles whose holes changed.
    """
    if holes.all():
        return gray.copy()
    earlier = {} if earlier is None else earlier
    holed = [tile for tile in tiles(gray.shape) if holes[tile.own].any()]
    coarse = None
    if min(gray.shape) > STRIDE and any(_deep(holes[tile.window]).any() for tile in holed):
        coarse = _filled_at_half_size(gray, holes, earlier)

    def with_coarse(window: Window) -> tuple[np.ndarray, np.ndarray]:
        """The window with its deep holes filled, and the holes that are left."""
        part, missing = gray[window], holes[window]
        if coarse is None:
            return part, missing
        deep = _deep(missing)
        return np.where(deep, doubled(coarse, window, part.shape), part), missing & ~deep

    def features(window: Window) -> np.ndarray:
        part, missing = with_coarse(window)
        return hole_features(part / np.float32(257), missing)

    def place(tile: Tile) -> tuple[int, ...]:
        return *gray.shape, tile.own[0].start, tile.own[1].start

    output, changed, digests = gray.copy(), [], {}
    for tile in holed:
        missing = holes[tile.window]
        given = np.packbits(missing).tobytes() + with_coarse(tile.window)[0][missing].tobytes()
        digests[place(tile)] = digest = hashlib.sha256(given).digest()
        if (known := earlier.get(place(tile))) and known[0] == digest:
            output[tile.own][holes[tile.own]] = known[1]
        else:
            changed.append(tile)
    for tile, levels in through(shipped("filling"), features, changed):
        (part, shallow), missing = with_coarse(tile.window), holes[tile.window]
        levels = np.where(shallow, levels, part / np.float32(257))
        levels[missing] += borrowed_texture(levels, missing)
        codes = np.clip(257 * levels[tile.inside][holes[tile.own]] + 0.5, 0, 65535)
        output[tile.own][holes[tile.own]] = filled = codes.astype(np.uint16)
        earlier[place(tile)] = digests[place(tile)], filled
    return output


def _deep(holes: np.ndarray) -> np.ndarray:
    return cv2.erode(holes.astype(np.uint8), _DEEP) > 0


def _filled_at_half_size(
    gray: np.ndarray, holes: np.ndarray, earlier: FilledTiles
) -> np.ndarray | None:
    missing = halved_mask(holes)
    return None if missing.all() else fill(halved(gray), missing, earlier)
