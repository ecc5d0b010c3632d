"""Key frames after the networks."""

import threading
from functools import lru_cache

import numpy as np
import tensorflow as tf
from cachetools import LRUCache

from tfgcrf.colorizer.print import Print
from tfgcrf.engine.weights import assign, named_variables, values_of
from tfgcrf.imaging.render import colors_at_size
from tfgcrf.model.assembly import new_model
from tfgcrf.model.base import ColorModel
from tfgcrf.model.config import SitesConfig
from tfgcrf.networks.parts import CELL
from tfgcrf.video.footage import Footage
from tfgcrf.video.memory import features_at
from tfgcrf.video.motion import resized, small_gray, standardized

MIDDLE_PIXELS = [5, 6, 9, 10]  # of a cell's 16
_COARSE_TOKENS = 16  # along a side: the size that the networks are trained at
_KEPT = 12  # key frames, for the sweeps of edits and for the next preview


@lru_cache(maxsize=2)
def coarse_model(model: ColorModel) -> ColorModel:
    """The same weights on fewer tokens. That will do for a key whose colors come from others."""
    if not isinstance(model.config, SitesConfig) or model.config.backbone_tokens <= _COARSE_TOKENS:
        return model
    coarse = new_model(model.config.model_copy(update={"backbone_tokens": _COARSE_TOKENS}))
    assign(named_variables(coarse), values_of(named_variables(model)), "the model")
    return coarse


def coarse_tokens(model: ColorModel, gray: np.ndarray) -> np.ndarray:
    """The backbone's [rows,columns,T] for uint16 [H,W]."""
    picture = tf.constant(gray[None, ..., None] / np.float32(65535))
    return coarse_model(model).tokens(picture)[0].numpy()


class KeyFrame:
    """Its sites are every other cell, as on a chessboard.

    One on which colors are chosen or edited is read `as_photo`, so it looks as in the editor.
    """

    def __init__(self, model: ColorModel, gray: np.ndarray, as_photo: bool) -> None:
        self.print = Print(model if as_photo else coarse_model(model), gray)
        self.encoded = self.print.copy.encoded
        self.small = small_gray(gray)
        self.lightness = standardized(self.small)
        self.size = self.small.shape[1], self.small.shape[0]
        self.grid = int(self.encoded.upsampling.columns), int(self.encoded.upsampling.rows)
        self.sites = np.indices(self.grid[::-1]).sum(0) % 2 == 0  # [rows,columns]
        # Features match best when all are taken at one scale.
        is_coarse = self.print.model is coarse_model(model)
        tokens = self.encoded.tokens[0].numpy() if is_coarse else coarse_tokens(model, gray)
        self.features = features_at(tokens, self.grid)

    def at_sites(self, image: np.ndarray) -> np.ndarray:
        """[h,w,C] -> [K,C], from the middle of each site's cell: all of it would mix things."""
        return self.pixels_at_sites(image)[:, MIDDLE_PIXELS].mean(1)

    def pixels_at_sites(self, image: np.ndarray) -> np.ndarray:
        """[h,w,C] -> [K,16,C]"""
        columns, rows = self.grid
        pixels = resized(image, (CELL * columns, CELL * rows)).reshape(
            rows, CELL, columns, CELL, -1
        )
        return pixels.swapaxes(1, 2).reshape(rows, columns, CELL * CELL, -1)[self.sites]

    def field_of(self, cells: np.ndarray) -> np.ndarray:
        return colors_at_size(tf.constant(self.small), self.print.copy.colors(tf.constant(cells)))


class KeyFrames:
    """Those of one film. The last few are kept, and threads may share them."""

    def __init__(self, model: ColorModel, model_id: str, footage: Footage) -> None:
        self.model, self.model_id, self.footage = model, model_id, footage
        self._kept: LRUCache[tuple[int, bool, bool], KeyFrame] = LRUCache(_KEPT)
        self._lock = threading.Lock()

    def get(self, number: int, as_photo: bool, full_size: bool) -> KeyFrame:
        name = number, as_photo, full_size
        with self._lock:
            if name not in self._kept:
                gray = self.footage.gray(number, full_size)
                self._kept[name] = KeyFrame(self.model, gray, as_photo)
            return self._kept[name]
