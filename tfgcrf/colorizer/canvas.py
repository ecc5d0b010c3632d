"""A print's last previews, so that a click on one thing redraws only the box around it."""

import threading
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import tensorflow as tf
from cachetools import LRUCache

from tfgcrf.colorizer.layers.layer import Layer
from tfgcrf.colorizer.layers.stack import PREVIEW_PIXELS, Stack
from tfgcrf.imaging.render import Colors, colors_at_size, render, render_pixels

_SIZES = 3  # a quick picture, a sharp one, and the samples'


class _Drawn(NamedTuple):
    gray: np.ndarray
    colors: Colors
    ab: Callable[[], np.ndarray]  # the a and b of `colors` [H,W,2], worked out once
    layers: Sequence[Layer]
    rgb: np.ndarray


class Canvas:
    """Threads may share it."""

    def __init__(self) -> None:
        self._drawn: LRUCache[tuple[int, ...], _Drawn] = LRUCache(_SIZES)
        self._lock = threading.Lock()

    def draw(self, gray: np.ndarray, colors: Colors, stack: Stack) -> np.ndarray:
        """As `render` at 8 bits."""
        with self._lock:
            last = self._drawn.get(gray.shape)
        if last and all(map(np.array_equal, (gray, *colors), (last.gray, *last.colors))):
            ab, rgb = last.ab, last.rgb.copy()
            if changed := _changed(last.layers, stack.layers):
                window = stack.window(changed, gray.shape)
                rgb[window] = render_pixels(
                    gray[window], ab()[window], stack.overlay(gray, *window)
                )
        else:
            ab = cache(partial(_ab, gray, colors))
            rgb = render(gray, colors, 8, partial(stack.overlay, gray))
        if gray.size > PREVIEW_PIXELS:
            return rgb
        with self._lock:
            self._drawn[gray.shape] = _Drawn(gray, colors, ab, stack.layers, rgb)
        return rgb.copy()


def _changed(old: Sequence[Layer], new: Sequence[Layer]) -> list[Layer]:
    """The layers that came, went, or have another place among those that stayed."""
    stayed = [each for each in old if each in new], [each for each in new if each in old]
    moved = [one for one, other in zip(*stayed, strict=True) if one is not other]
    return [*{*old} ^ {*new}, *moved]


def _ab(gray: np.ndarray, colors: Colors) -> np.ndarray:
    return colors_at_size(tf.constant(gray / np.float32(65535)), colors)
