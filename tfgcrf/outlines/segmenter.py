"""SAM 2.1 with its pretrained weights, loaded once."""

import threading

import numpy as np
import tensorflow as tf

from tfgcrf.networks.frozen import Weights
from tfgcrf.networks.hub import Pretrained, fetch_weights
from tfgcrf.networks.parts import default_keras_settings
from tfgcrf.outlines.image_encoder import ImageEmbedding, ImageEncoder, Pause
from tfgcrf.outlines.mask_decoder import INSIDE, PADDING, MaskDecoder, Masks

SAM2_TINY = Pretrained(
    "facebook/sam2.1-hiera-tiny",
    revision="de431c4043854a71d8101e17995dfe596bf101a5",
    sha256="48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
)


class Segmenter:
    def __init__(self, weights: Weights) -> None:
        with default_keras_settings():
            self._encoder, self._decoder = ImageEncoder(weights), MaskDecoder(weights)
        self._decode = tf.function(self._decoder.apply, autograph=False)

    def embed(self, gray: np.ndarray, pause: Pause = lambda: None) -> ImageEmbedding:
        """The slow step, for a float32 square in 0..1. It runs in the calling thread."""
        return self._encoder.apply(tf.constant(gray), pause)

    def masks_at(self, image: ImageEmbedding, x: float, y: float) -> Masks:
        """SAM's masks, as NumPy arrays, for a place given in shares of the picture's side."""
        points = tf.constant([[x, y], [0, 0]], tf.float32)
        masks = self._decode(image, points, tf.constant([INSIDE, PADDING]))
        return Masks(*(part.numpy() for part in masks))


_loading = threading.Lock()
_loaded: list[Segmenter] = []


def load_segmenter() -> Segmenter:
    """The one shared copy. Raises `DownloadError` if its weights cannot be had."""
    with _loading:
        if not _loaded:
            _loaded.append(Segmenter(fetch_weights(SAM2_TINY)))
        return _loaded[0]
