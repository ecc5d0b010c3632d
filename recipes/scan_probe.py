"""Trains the probe that tells which way is up and whether a picture is a negative.

python -m recipes.scan_probe FOLDER_OF_UPRIGHT_PHOTOS --out probe.safetensors
"""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import click
import cv2
import keras
import numpy as np
from safetensors.numpy import save

from tfgcrf.datasets.sources import Source, folder_sources
from tfgcrf.errors import InputError
from tfgcrf.files import write_atomically
from tfgcrf.imaging.color import lightness_to_gray, rgb_to_lab
from tfgcrf.scans import probe
from tfgcrf.training.altering import age, random_view

_BATCH = 32
_HIDDEN = 96
_EPOCHS = 6
_LEARNING_RATE, _WEIGHT_DECAY = 2e-3, 0.3
_PATCHES_SHOWN = 24  # of 64, drawn anew each time, so that no one patch decides
_SCENE_DROPOUT = 0.3
_AGED_SHARE, _NEGATIVE_SHARE, _CROPPED_SHARE = 0.6, 0.35, 0.3
_AGING_SIDE = 160


def examples(
    sources: list[Source], rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, int, bool]]:
    """Without end: a thumbnail, its quarter turns counterclockwise, and whether it is inverted."""
    while True:
        read = 0
        for index in rng.permutation(len(sources)):
            try:
                rgb = sources[index].load()
            except InputError:
                continue
            read += 1
            if rng.random() < _CROPPED_SHARE:
                rgb = random_view(rgb, probe.SIDE, rng)
            lab = rgb_to_lab(cv2.resize(rgb, (_AGING_SIDE,) * 2, interpolation=cv2.INTER_AREA))
            gray = lightness_to_gray(lab[..., 0])
            if rng.random() < _AGED_SHARE:
                gray, _ = age(gray, lab[..., 1:], rng)
            turns, negative = int(rng.integers(4)), bool(rng.random() < _NEGATIVE_SHARE)
            square = probe.thumbnail((65535 * gray).astype(np.uint16))
            yield np.rot90(1 - square if negative else square, turns), turns, negative
        if not read:
            raise InputError("the folder holds no photo that can be read")


def encode(
    sources: list[Source], count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The tokens [N,1+patches,features] and the labels [N,2] of `count` examples."""
    stream, tokens, labels = islice(examples(sources, rng), count), [], []
    while batch := list(islice(stream, _BATCH)):
        tokens.append(probe.tokens(np.stack([each[0] for each in batch])).astype(np.float16))
        labels += [each[1:] for each in batch]
    return np.concatenate(tokens), np.array(labels, np.int32)


def fit(tokens: np.ndarray, labels: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """The probe's weights, with the features' standardization folded in."""
    keras.utils.set_random_seed(int(rng.integers(2**31)))
    some = tokens[:512].astype(np.float32)
    mean, deviation = some.mean((0, 1)), some.std((0, 1)) + 1e-3
    hidden = {name: keras.layers.Dense(_HIDDEN, "relu") for name in ("patch", "scene")}
    output, inputs = keras.layers.Dense(5), keras.Input((None, tokens.shape[-1]))
    standard = (inputs - mean) / deviation
    patches = keras.ops.mean(hidden["patch"](standard[:, 1:]), 1)
    scene = keras.layers.Dropout(_SCENE_DROPOUT)(hidden["scene"](standard[:, 0]))
    logits = output(keras.ops.concatenate([patches, scene], -1))
    model = keras.Model(inputs, [logits[:, :4], logits[:, 4:]])
    steps = _EPOCHS * -(-len(tokens) // _BATCH)
    schedule = keras.optimizers.schedules.CosineDecay(_LEARNING_RATE, steps)
    model.compile(
        keras.optimizers.AdamW(schedule, weight_decay=_WEIGHT_DECAY),
        [
            keras.losses.SparseCategoricalCrossentropy(from_logits=True),
            keras.losses.BinaryCrossentropy(from_logits=True),
        ],
    )
    for _ in range(steps):
        rows = rng.integers(len(tokens), size=_BATCH)
        shown = np.append(0, 1 + rng.permutation(tokens.shape[1] - 1)[:_PATCHES_SHOWN])
        batch = tokens[rows[:, None], shown].astype(np.float32)
        model.train_on_batch(batch, [labels[rows, 0], labels[rows, 1:].astype(np.float32)])
    weights = dict(zip(("output.kernel", "output.bias"), output.get_weights(), strict=True))
    for name, layer in hidden.items():
        kernel, bias = layer.get_weights()
        weights[f"{name}.kernel"] = kernel / deviation[:, None]
        weights[f"{name}.bias"] = bias - (mean / deviation) @ kernel
    return weights


@click.command()
@click.argument("folder")
@click.option("--examples", "count", default=11000, type=click.IntRange(1), show_default=True)
@click.option("--seed", default=0, type=click.IntRange(0), show_default=True)
@click.option("-o", "--out", required=True, type=click.Path(dir_okay=False, path_type=Path))
def main(folder: str, count: int, seed: int, out: Path) -> None:
    """Train the probe on the upright, positive photos in FOLDER."""
    rng = np.random.default_rng(seed)
    try:
        weights = fit(*encode(folder_sources(folder), count, rng), rng)
        write_atomically(out, save(weights))
    except (InputError, OSError) as error:
        raise click.ClickException(str(error)) from None
    click.echo(out)


if __name__ == "__main__":
    main()
