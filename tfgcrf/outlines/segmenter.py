"""SAM 2.1 with its pretrained weights, loaded once."""

import threading
from collections.abc import Callable, Sequence

import numpy as np
import tensorflow as tf

from tfgcrf.networks.frozen import Weights
from tfgcrf.networks.hub import SAM2_TINY, fetch_weights
from tfgcrf.networks.parts import default_keras_settings
from tfgcrf.outlines.image_encoder import ImageEmbedding, ImageEncoder, Pause
from tfgcrf.outlines.mask_decoder import INSIDE, OUTSIDE, PADDING, MaskDecoder, Masks
from tfgcrf.outlines.view import CLOSE_UP_SIDE

Place = tuple[float, float]  # x and y, in shares of the picture's side
_LONG_PROMPT = 6  # all prompts of several points are padded to this, so that they share one graph


class Segmenter:
    def __init__(self, weights: Weights) -> None:
        with default_keras_settings():
            self._encoder, self._decoder = ImageEncoder(weights), MaskDecoder(weights)
        self._decode = tf.function(self._decoder.apply, autograph=False)
        self._embed_close_up: Callable[[tf.Tensor], ImageEmbedding] | None = None

    def embed(self, gray: np.ndarray, pause: Pause = lambda: None) -> ImageEmbedding:
        """The slow step, for a float32 square in 0..1. A whole photo runs in the calling thread."""
        if len(gray) == CLOSE_UP_SIDE and self._embed_close_up:
            return self._embed_close_up(tf.constant(gray))
        return self._encoder.apply(tf.constant(gray), pause)

    def warm_up(self, whole: ImageEmbedding, pause: Pause) -> None:
        """Traces the graphs that clicks use, so that no click waits for that."""
        if self._embed_close_up:
            return
        self.masks_at(whole, 0.5, 0.5)
        pause()
        self.masks_between(whole, [(0.5, 0.5)], [])
        pause()
        # A close-up's operations are so small that Python's share of them would double its time.
        embed = tf.function(lambda gray: self._encoder.apply(gray, pause), autograph=False)
        traced = embed.get_concrete_function(tf.TensorSpec([CLOSE_UP_SIDE, CLOSE_UP_SIDE]))
        self.masks_at(traced(tf.zeros([CLOSE_UP_SIDE, CLOSE_UP_SIDE])), 0.5, 0.5)
        self._embed_close_up = traced

    def masks_at(self, image: ImageEmbedding, x: float, y: float) -> Masks:
        """SAM's masks, as NumPy arrays, for a place given in shares of the picture's side."""
        return self._masks(image, [(x, y), (0, 0)], [INSIDE, PADDING])

    def masks_between(
        self, image: ImageEmbedding, inside: Sequence[Place], outside: Sequence[Place]
    ) -> Masks:
        """The same for a thing that holds some places and not others, five in all at most."""
        padding = _LONG_PROMPT - len(inside) - len(outside)
        kinds = [INSIDE] * len(inside) + [OUTSIDE] * len(outside) + [PADDING] * padding
        return self._masks(image, [*inside, *outside, *[(0, 0)] * padding], kinds)

    def _masks(self, image: ImageEmbedding, places: Sequence[Place], kinds: list[int]) -> Masks:
        masks = self._decode(image, tf.constant(places, tf.float32), tf.constant(kinds))
        return Masks(*(part.numpy() for part in masks))


_loading = threading.Lock()
_loaded: list[Segmenter] = []


def load_segmenter() -> Segmenter:
    """The one shared copy. Raises `DownloadError` if its weights cannot be had."""
    with _loading:
        if not _loaded:
            _loaded.append(Segmenter(fetch_weights(SAM2_TINY)))
        return _loaded[0]
