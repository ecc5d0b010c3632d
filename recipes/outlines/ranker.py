"""Trains the `Ranker` on simulated clicks."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tensorflow as tf

from recipes.outlines.clicks import LabelledClick
from recipes.outlines.fitting import fit
from recipes.outlines.pages import Labelled, cached_embedding
from tfgcrf.outlines.ranker import Appearance, Ranker, describe
from tfgcrf.outlines.regions import insides_of, tidied
from tfgcrf.outlines.segmenter import load_segmenter
from tfgcrf.outlines.view import WHOLE_SIDE, Box, as_square

_DROPOUT = 0.5  # of the appearance, which a few thousand clicks could otherwise be told apart by
_NOISE = 0.1  # on the measures
_SHARPNESS = 4.0  # of the softmax that stands for choosing the best mask


class Example(NamedTuple):
    measures: np.ndarray
    appearance: np.ndarray
    quality: np.ndarray  # [MASKS]: the intersection over union with the thing meant


def click_examples(
    page: Labelled, clicks: Iterable[LabelledClick], cache: Path
) -> Iterator[Example]:
    square = as_square(page.gray, WHOLE_SIDE)
    embedding = cached_embedding(square, cache)
    photo = Appearance.of(square, embedding.cells.numpy())
    whole = Box(0, 0, page.gray.shape[1], page.gray.shape[0])
    for click in clicks:
        masks = load_segmenter().masks_at(embedding, *whole.shares_of(click.x, click.y))
        cell = whole.cell_of(click.x, click.y, masks.logits.shape[-1])
        insides = insides_of([tidied(logits, *cell) for logits in masks.logits], masks.logits.shape)
        quality = np.array([click.quality(inside) for inside in insides])
        yield Example(*describe(photo, masks, insides, *cell), quality)


def train_ranker(examples: Iterable[Example], steps: int) -> Ranker:
    network = Ranker()

    def loss(measures: tf.Tensor, appearance: tf.Tensor, quality: tf.Tensor) -> tf.Tensor:
        noise = tf.random.normal(tf.shape(measures), stddev=_NOISE)
        logits = network(measures + noise, tf.nn.dropout(appearance, _DROPOUT))
        entropy = tf.reduce_mean(tf.nn.sigmoid_cross_entropy_with_logits(quality, logits))
        chosen = tf.reduce_sum(tf.nn.softmax(_SHARPNESS * logits) * quality, 1)
        return entropy - tf.reduce_mean(chosen)

    joined = [np.array(parts) for parts in zip(*examples, strict=True)]
    fit(network, loss, joined, steps, batch=64, learning_rate=3e-3, weight_decay=1.0)
    return network
