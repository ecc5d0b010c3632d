"""The prompt encoder and mask decoder of SAM 2.1, frozen.

A prompt has about 8 tokens and a picture 4,096 cells. So wherever the two attend to each other, the
projections of the cells are moved over to the tokens, which gives the same result for less work:
for one head, (W·cell)·token = cell·(Wᵀ·token).
"""

import math
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from tfgcrf.networks.frozen import Frozen, Linear, Weights, gelu, standardize, weight_and_bias
from tfgcrf.outlines.image_encoder import ImageEmbedding

MASKS = 4  # SAM's one answer for a clear prompt, then its three for an ambiguous one
# The kinds of a prompt's points. A prompt without a box ends with one of padding.
OUTSIDE, INSIDE, BOX_START, BOX_END, PADDING = range(5)
_WIDTH = 256
_HEADS = 8
_SCORE_TOKEN, _FIRST_MASK_TOKEN = 1, 2  # token 0 tells whether a thing is in a video's frame


class Masks(NamedTuple):
    logits: tf.Tensor  # [MASKS,4n,4n]; positive inside
    scores: tf.Tensor  # [MASKS]: SAM's estimate of each mask's intersection over union
    tokens: tf.Tensor  # [MASKS,256]: what SAM made each mask from


class _Norm(Frozen):
    def __init__(self, weights: Weights, name: str, epsilon: float = 1e-5) -> None:
        super().__init__()
        self.gain, self.shift = map(self.hold, weight_and_bias(weights, name))
        self.epsilon = epsilon

    def apply(self, x: tf.Tensor) -> tf.Tensor:
        return tf.nn.bias_add(standardize(x, self.epsilon) * self.gain.value, self.shift.value)


class _Perceptron(Frozen):
    def __init__(self, weights: Weights, prefix: str) -> None:
        super().__init__()
        names = (prefix + name for name in (".proj_in", ".layers.0", ".proj_out"))
        self.linears = [
            Linear(*weight_and_bias(weights, name)) for name in names if f"{name}.bias" in weights
        ]

    def apply(self, x: tf.Tensor) -> tf.Tensor:
        for linear in self.linears[:-1]:
            x = tf.nn.relu(linear.apply(x))
        return self.linears[-1].apply(x)


def _by_head(x: tf.Tensor) -> tf.Tensor:  # [T,heads·d] -> [heads,T,d]
    return tf.transpose(tf.reshape(x, [x.shape[0], _HEADS, -1]), [1, 0, 2])


def _joined(x: tf.Tensor) -> tf.Tensor:  # [heads,T,d] -> [T,heads·d]
    return tf.reshape(tf.transpose(x, [1, 0, 2]), [x.shape[1], -1])


def _kernel_by_head(linear: Linear) -> tf.Tensor:  # [heads,d,256]
    return tf.reshape(tf.transpose(linear.kernel.value), [_HEADS, -1, _WIDTH])


class _Attention(Frozen):
    """Attention whose queries and keys are `placed`: they have their positions added."""

    def __init__(self, weights: Weights, prefix: str) -> None:
        super().__init__()
        kernel, bias = weight_and_bias(weights, f"{prefix}.q_proj")
        scale = (len(bias) // _HEADS) ** -0.5
        self.query = Linear(kernel * scale, bias * scale)
        self.key, self.value, self.out = (
            Linear(*weight_and_bias(weights, f"{prefix}.{letter}_proj")) for letter in "kvo"
        )

    def among_tokens(self, placed_tokens: tf.Tensor, tokens: tf.Tensor) -> tf.Tensor:
        query, key = (_by_head(part.apply(placed_tokens)) for part in (self.query, self.key))
        attention = tf.nn.softmax(tf.matmul(query, key, transpose_b=True))
        return self.out.apply(_joined(attention @ _by_head(self.value.apply(tokens))))

    def tokens_to_cells(
        self, placed_tokens: tf.Tensor, placed_cells: tf.Tensor, cells: tf.Tensor
    ) -> tf.Tensor:
        # The key's bias shifts all of a token's logits alike, which the softmax ignores.
        query = _by_head(self.query.apply(placed_tokens)) @ _kernel_by_head(self.key)
        logits = tf.matmul(tf.reshape(query, [-1, _WIDTH]), placed_cells, transpose_b=True)
        mixed = tf.reshape(tf.nn.softmax(logits) @ cells, [_HEADS, -1, _WIDTH])
        values = tf.matmul(mixed, _kernel_by_head(self.value), transpose_b=True)
        return self.out.apply(_joined(values) + self.value.bias.value)

    def cells_to_tokens(
        self, placed_cells: tf.Tensor, placed_tokens: tf.Tensor, tokens: tf.Tensor
    ) -> tf.Tensor:
        key = _by_head(self.key.apply(placed_tokens))  # [heads,T,d]
        folded = tf.reshape(key @ _kernel_by_head(self.query), [-1, _WIDTH])
        logits = tf.matmul(folded, placed_cells, transpose_b=True)
        logits = tf.reshape(logits, [*key.shape[:2], -1])  # [heads,T,cells]
        logits += key @ tf.reshape(self.query.bias.value, [_HEADS, -1, 1])
        # A softmax over the tokens, written out: TensorFlow's is slow along so short an axis.
        shares = tf.exp(logits - tf.reduce_max(logits, 1, keepdims=True))
        shares /= tf.reduce_sum(shares, 1, keepdims=True)
        out = tf.reshape(self.out.kernel.value, [_HEADS, -1, _WIDTH])
        values = tf.reshape(_by_head(self.value.apply(tokens)) @ out, [-1, _WIDTH])
        values += self.out.bias.value / _HEADS  # each head's shares sum to one
        return tf.matmul(tf.reshape(shares, [values.shape[0], -1]), values, transpose_a=True)


class _TwoWayBlock(Frozen):
    def __init__(self, weights: Weights, number: int) -> None:
        super().__init__()
        prefix = f"mask_decoder.transformer.layers.{number}."
        self.is_first = number == 0
        self.mingle = _Attention(weights, prefix + "self_attn")
        self.read = _Attention(weights, prefix + "cross_attn_token_to_image")
        self.write = _Attention(weights, prefix + "cross_attn_image_to_token")
        self.perceptron = _Perceptron(weights, prefix + "mlp")
        self.norms = [_Norm(weights, f"{prefix}layer_norm{count}") for count in range(1, 5)]

    def apply(
        self, tokens: tf.Tensor, cells: tf.Tensor, prompt: tf.Tensor, positions: tf.Tensor
    ) -> tuple[tf.Tensor, tf.Tensor]:
        if self.is_first:
            tokens = self.mingle.among_tokens(tokens, tokens)
        else:
            tokens += self.mingle.among_tokens(tokens + prompt, tokens)
        tokens = self.norms[0].apply(tokens)
        placed_cells = cells + positions
        tokens += self.read.tokens_to_cells(tokens + prompt, placed_cells, cells)
        tokens = self.norms[1].apply(tokens)
        tokens = self.norms[2].apply(tokens + self.perceptron.apply(tokens))
        cells += self.write.cells_to_tokens(placed_cells, tokens + prompt, tokens)
        return tokens, self.norms[3].apply(cells)


class MaskDecoder(Frozen):
    """An `ImageEmbedding` and a prompt -> `Masks`."""

    def __init__(self, weights: Weights) -> None:
        super().__init__()
        self.frequencies = self.hold(
            2 * np.pi * weights["shared_image_embedding.positional_embedding"]
        )
        kinds = ("point_embed", "not_a_point_embed")
        self.kinds = self.hold(np.vstack([weights[f"prompt_encoder.{n}.weight"] for n in kinds]))
        outputs = ("obj_score_token", "iou_token", "mask_tokens")
        self.outputs = self.hold(np.vstack([weights[f"mask_decoder.{n}.weight"] for n in outputs]))
        self.blocks = [_TwoWayBlock(weights, number) for number in range(2)]
        self.read = _Attention(weights, "mask_decoder.transformer.final_attn_token_to_image")
        self.norm = _Norm(weights, "mask_decoder.transformer.layer_norm_final_attn")

        def upscaling(name: str) -> Linear:
            """A transposed 2×2 convolution of stride 2 gives each place's four quarters."""
            kernel, bias = weight_and_bias(weights, f"mask_decoder.{name}")  # [in,out,2,2]
            return Linear(kernel.transpose(2, 3, 1, 0).reshape(-1, len(kernel)), np.tile(bias, 4))

        self.to_quarters, self.to_sixteenths = map(upscaling, ("upscale_conv1", "upscale_conv2"))
        self.quarter_norm = _Norm(weights, "mask_decoder.upscale_layer_norm", 1e-6)
        self.hypernetworks = [
            _Perceptron(weights, f"mask_decoder.output_hypernetworks_mlps.{number}")
            for number in range(MASKS)
        ]
        self.score = _Perceptron(weights, "mask_decoder.iou_prediction_head")

    def apply(self, image: ImageEmbedding, points: tf.Tensor, kinds: tf.Tensor) -> Masks:
        """`points` [K,2] are (x, y) as shares of the picture's side, and `kinds` is [K]."""
        side = math.isqrt(image.cells.shape[0])
        is_placed = tf.cast(kinds != PADDING, tf.float32)[:, None]
        marks = self._positions(points) * is_placed + tf.gather(self.kinds.value, kinds)
        prompt = tf.concat([self.outputs.value, marks], 0)
        positions = self._cell_positions(side)

        tokens, cells = prompt, image.cells
        for block in self.blocks:
            tokens, cells = block.apply(tokens, cells, prompt, positions)
        tokens += self.read.tokens_to_cells(tokens + prompt, cells + positions, cells)
        tokens = self.norm.apply(tokens)

        quarters = tf.reshape(self.to_quarters.apply(cells), image.quarters.shape)
        quarters = gelu(self.quarter_norm.apply(quarters + image.quarters))
        sixteenths = tf.reshape(self.to_sixteenths.apply(quarters), image.sixteenths.shape)
        sixteenths = gelu(sixteenths + image.sixteenths)
        mask_tokens = tokens[_FIRST_MASK_TOKEN : _FIRST_MASK_TOKEN + MASKS]
        filters = [net.apply(mask_tokens[i : i + 1]) for i, net in enumerate(self.hypernetworks)]
        logits = tf.matmul(tf.concat(filters, 0), sixteenths, transpose_b=True)
        # After the mask's axis: the row and column of the cell, the quarter and the sixteenth.
        logits = tf.reshape(logits, [MASKS, side, side, 2, 2, 2, 2])
        logits = tf.reshape(tf.transpose(logits, [0, 1, 3, 5, 2, 4, 6]), [MASKS, 4 * side, -1])
        scores = tf.sigmoid(self.score.apply(tokens[_SCORE_TOKEN : _SCORE_TOKEN + 1]))[0]
        return Masks(logits, scores, mask_tokens)

    def _positions(self, points: tf.Tensor) -> tf.Tensor:
        angles = (2 * points - 1) @ self.frequencies.value
        return tf.concat([tf.sin(angles), tf.cos(angles)], -1)

    def _cell_positions(self, side: int) -> tf.Tensor:
        with tf.init_scope():  # once, while tracing, and not at each click
            centers = (tf.range(side, dtype=tf.float32) + 0.5) / side
            return self._positions(tf.reshape(tf.stack(tf.meshgrid(centers, centers), -1), [-1, 2]))
