"""The image encoder of SAM 2.1 (Ravi et al. 2024): Hiera-tiny and its feature pyramid, frozen.

Each block works through the picture in bands of rows. No single operation then holds the
processor for long, so a click is served while a photo is being encoded, and memory stays small.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from tfgcrf.networks.frozen import (
    IMAGENET_MEAN,
    IMAGENET_STD,
    Frozen,
    Linear,
    Weights,
    cubic_matrix,
    gelu,
    standardize,
    weight_and_bias,
)

_HEAD_WIDTH = 96
_GLOBAL = 0  # as a window: every token attends to the whole picture
_WINDOWS = (8, 8, 4, 4, 14, _GLOBAL, 14, _GLOBAL, 14, _GLOBAL, 14, 7)  # by block, in tokens
_STAGE_ENDS = (0, 2, 9, 11)  # the blocks whose outputs have strides 4, 8, 16 and 32
_PATCH, _PATCH_STRIDE = 7, 4
_BAND_VALUES = 200_000  # numbers in a band of a block's input: small enough for the L3 cache

Pause = Callable[[], None]  # called between bands; it may wait, or raise to give the work up


class ImageEmbedding(NamedTuple):
    """What the mask decoder needs of a square picture, on a grid of n×n cells of 16 pixels.

    Finer features are listed cell by cell, then by quarter, as the decoder's upscaling gives them.
    """

    cells: tf.Tensor  # [n·n,256]
    quarters: tf.Tensor  # [n·n·4,64]
    sixteenths: tf.Tensor  # [n·n·16,32]


def _on_grid(linear: Linear, x: tf.Tensor) -> tf.Tensor:  # [h,w,in] -> [h,w,out]
    return tf.reshape(linear.apply(tf.reshape(x, [-1, x.shape[-1]])), [*x.shape[:-1], -1])


def _halve(x: tf.Tensor) -> tf.Tensor:  # [h,w,C] -> [h/2,w/2,C]
    rows, columns, width = x.shape
    return tf.reduce_max(tf.reshape(x, [rows // 2, 2, columns // 2, 2, width]), [1, 3])


def _to_windows(x: tf.Tensor, rows: int, columns: int) -> tf.Tensor:
    """[h,w,C] -> [windows down, windows across, heads, rows·columns, 96]."""
    down, across = x.shape[0] // rows, x.shape[1] // columns
    split = tf.reshape(x, [down, rows, across, columns, -1, _HEAD_WIDTH])
    by_head = tf.transpose(split, [0, 2, 4, 1, 3, 5])
    return tf.reshape(by_head, [down, across, -1, rows * columns, _HEAD_WIDTH])


def _attend(
    query: tf.Tensor, key: tf.Tensor, value: tf.Tensor, rows: int, columns: int
) -> tf.Tensor:
    """Attention of `query` [h,w,C], in windows of rows×columns, to keys that are in windows."""
    logits = tf.matmul(_to_windows(query, rows, columns), key, transpose_b=True)
    mixed = tf.nn.softmax(logits) @ value
    split = tf.reshape(mixed, [*mixed.shape[:3], rows, columns, _HEAD_WIDTH])
    return tf.reshape(tf.transpose(split, [0, 3, 1, 4, 2, 5]), query.shape)


class _Block(Frozen):
    """One transformer block. The first of a stage halves the grid and doubles the width."""

    def __init__(self, weights: Weights, prefix: str, window: int) -> None:
        super().__init__()
        self.window = window

        def after_norm(kernel: np.ndarray, bias: np.ndarray, norm: str) -> Linear:
            gain, shift = weight_and_bias(weights, prefix + norm)
            return Linear(kernel * gain, bias + kernel @ shift)

        kernels, biases = (
            np.split(part, 3) for part in weight_and_bias(weights, prefix + "attn.qkv")
        )
        scale = _HEAD_WIDTH**-0.5
        self.query = after_norm(kernels[0] * scale, biases[0] * scale, "layer_norm1")
        # Windows that overhang the picture are padded with tokens whose key and value are just
        # the biases. A softmax ignores a shift of all keys, and a shift of all values passes
        # through it. So the key's bias is dropped, the value's is added later, and zeros pad.
        self.key = after_norm(kernels[1], 0 * biases[1], "layer_norm1")
        self.value = after_norm(kernels[2], 0 * biases[2], "layer_norm1")
        kernel, bias = weight_and_bias(weights, prefix + "attn.proj")
        self.project = Linear(kernel, bias + kernel @ biases[2])
        self.expand = after_norm(*weight_and_bias(weights, prefix + "mlp.proj_in"), "layer_norm2")
        self.contract = Linear(*weight_and_bias(weights, prefix + "mlp.proj_out"))
        self.widen = None
        if prefix + "proj.weight" in weights:
            self.widen = after_norm(*weight_and_bias(weights, prefix + "proj"), "layer_norm1")

    def apply(self, x: tf.Tensor, pause: Pause) -> tf.Tensor:  # [h,w,C]
        rows, columns, width = x.shape
        unit = self.window or 1
        step = unit * max(1, _BAND_VALUES // (unit * columns * width))
        bands = [x[top : top + step] for top in range(0, rows, step)]
        normed = [standardize(band) for band in bands]
        if self.window == _GLOBAL:
            key, value = (
                _to_windows(tf.concat([_on_grid(part, band) for band in normed], 0), rows, columns)
                for part in (self.key, self.value)
            )
            mixed = (
                _attend(_on_grid(self.query, band), key, value, band.shape[0], columns)
                for band in normed
            )
        else:
            mixed = (self._attend_in_windows(band) for band in normed)
        finished = []
        for band in zip(bands, normed, mixed, strict=True):
            finished.append(self._finish(*band))
            pause()
        return tf.concat(finished, 0)

    def _attend_in_windows(self, normed: tf.Tensor) -> tf.Tensor:
        rows, columns, _ = normed.shape
        padding = [[0, -rows % self.window], [0, -columns % self.window], [0, 0]]
        query, key, value = (
            tf.pad(_on_grid(part, normed), padding) for part in (self.query, self.key, self.value)
        )
        key, value = (_to_windows(part, self.window, self.window) for part in (key, value))
        stride = 2 if self.widen else 1
        side = self.window // stride
        mixed = _attend(_halve(query) if self.widen else query, key, value, side, side)
        return mixed[: rows // stride, : columns // stride]

    def _finish(self, x: tf.Tensor, normed: tf.Tensor, mixed: tf.Tensor) -> tf.Tensor:
        if self.widen:
            x = _halve(_on_grid(self.widen, normed))
        flat = tf.reshape(x + _on_grid(self.project, mixed), [-1, x.shape[-1]])
        flat += self.contract.apply(gelu(self.expand.apply(standardize(flat))))
        return tf.reshape(flat, x.shape)


class ImageEncoder(Frozen):
    """Gray [s,s] in 0..1, with s a multiple of 32, -> its `ImageEmbedding`."""

    def __init__(self, weights: Weights) -> None:
        super().__init__()
        trunk = "vision_encoder.backbone."
        # All three channels hold the same gray, so they fold into one. A second channel, of ones,
        # carries the mean, which must not reach the zeros that pad the picture.
        kernel, bias = weight_and_bias(weights, trunk + "patch_embed.projection")
        kernel = kernel.transpose(0, 2, 3, 1) / IMAGENET_STD  # [96,7,7,3]
        folded = np.stack([kernel.sum(-1), -kernel @ IMAGENET_MEAN], -1)
        self.embed = Linear(folded.reshape(len(bias), -1), bias)
        self.positions = self.hold(weights[trunk + "pos_embed"][0].transpose(1, 2, 0))
        self.window_positions = self.hold(weights[trunk + "pos_embed_window"][0].transpose(1, 2, 0))
        self.blocks = [
            _Block(weights, f"{trunk}blocks.{number}.", window)
            for number, window in enumerate(_WINDOWS)
        ]

        def pointwise(name: str) -> tuple[np.ndarray, np.ndarray]:
            kernel, bias = weight_and_bias(weights, name)
            return kernel[..., 0, 0], bias

        def narrowed(level: int, name: str) -> Linear:
            kernel, bias = pointwise(f"vision_encoder.neck.convs.{level}")
            narrow, shift = pointwise(f"mask_decoder.{name}")
            return Linear(narrow @ kernel, narrow @ bias + shift)

        # A still picture has no memory of earlier frames, and our prompts hold no mask.
        absent = weights["no_memory_embedding"] + weights["prompt_encoder.no_mask_embed.weight"]
        kernel, bias = pointwise("vision_encoder.neck.convs.1")
        self.laterals = [
            narrowed(3, "conv_s0"),
            narrowed(2, "conv_s1"),
            Linear(kernel, bias + absent.ravel()),
            Linear(*pointwise("vision_encoder.neck.convs.0")),
        ]

    def apply(self, gray: tf.Tensor, pause: Pause = lambda: None) -> ImageEmbedding:
        x = self._patches(gray)
        levels: list[tf.Tensor] = []
        for number, block in enumerate(self.blocks):
            x = block.apply(x, pause)
            if number in _STAGE_ENDS:
                levels.append(_on_grid(self.laterals[len(levels)], x))
        sixteenths, quarters, cells, coarse = levels
        cells += tf.repeat(tf.repeat(coarse, 2, 0), 2, 1)
        quarters = tf.nn.space_to_depth(quarters[None], 2)
        sixteenths = tf.nn.space_to_depth(tf.nn.space_to_depth(sixteenths[None], 2), 2)
        return ImageEmbedding(
            tf.reshape(cells, [-1, 256]),
            tf.reshape(quarters, [-1, 64]),
            tf.reshape(sixteenths, [-1, 32]),
        )

    def _patches(self, gray: tf.Tensor) -> tf.Tensor:  # [s,s] -> [s/4,s/4,96]
        margin = [_PATCH // 2] * 2
        padded = tf.pad(tf.stack([gray, tf.ones_like(gray)], -1), [margin, margin, [0, 0]])
        sizes, strides = [1, _PATCH, _PATCH, 1], [1, _PATCH_STRIDE, _PATCH_STRIDE, 1]
        patches = tf.image.extract_patches(padded[None], sizes, strides, [1] * 4, "VALID")[0]
        side, window = patches.shape[0], self.window_positions.shape[0]
        enlarge = cubic_matrix(side, self.positions.shape[0])
        positions = enlarge @ tf.tensordot(enlarge, self.positions.value, 1)
        positions += tf.tile(self.window_positions.value, [side // window, side // window, 1])
        return _on_grid(self.embed, patches) + positions
