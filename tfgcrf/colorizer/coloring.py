"""The colors of one result on one print."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.canvas import Canvas
from tfgcrf.colorizer.layers.stack import Stack
from tfgcrf.imaging.render import Colors, colors_at_size, render
from tfgcrf.notes import Note


@dataclass(frozen=True, eq=False)
class Coloring:
    """Small fields, for a gray picture of any size."""

    colors: Colors
    notes: Callable[[], tuple[Note, ...]] = tuple  # worked out only when they are read
    stack: Stack | None = None  # the confined edits, which lie over `colors`
    canvas: Canvas | None = None

    def render(self, gray: np.ndarray, depth: int = 8) -> np.ndarray:
        """`gray` is the print or a resized copy, uint16 [H,W]. Gives sRGB [H,W,3]."""
        layers = partial(self.stack.overlay, gray) if self.stack else None
        return render(gray, self.colors, depth, layers)

    def preview(self, gray: np.ndarray, depth: int = 8) -> np.ndarray:
        """As `render`, for a picture that is likely to be asked for again with one more edit."""
        if self.canvas and self.stack and depth == 8:
            return self.canvas.draw(gray, self.colors, self.stack)
        return self.render(gray, depth)

    def ab(self, gray: np.ndarray) -> np.ndarray:
        """Lab's a and b [h,w,2] for a small copy, uint16 [h,w], before sRGB limits them."""
        ab = colors_at_size(tf.constant(gray / 65535, tf.float32), self.colors)
        layers = self.stack.overlay(gray, slice(None)) if self.stack else None
        if layers is None:
            return ab
        return np.moveaxis(layers[:2], 0, -1) + (1 - layers[2, ..., None]) * ab
