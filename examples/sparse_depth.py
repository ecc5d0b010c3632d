"""Depth from a gray picture and a twentieth of its depths. Writes depth.keras and depth.png."""

import keras
import numpy as np
from keras import layers, ops
from PIL import Image

from tfgcrf import GaussianCRF

SIDE = 20
PLACES = np.moveaxis(np.mgrid[:SIDE, :SIDE], 0, -1).astype("float32")  # [H,W,2], in pixels


def scenes(count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Tilted discs before a wall: (gray, known depth, known) [N,H,W,3], and depth [N,H,W,1]."""
    rng, (y, x) = np.random.default_rng(seed), np.split(PLACES / SIDE, 2, -1)
    gray, depth = np.zeros((2, count, SIDE, SIDE, 1))
    for radius in (2, 0.45, 0.35, 0.3):
        left, top, shade, distance, tilt = rng.random((5, count, 1, 1, 1))
        disc = np.hypot(x - left, y - top) < radius
        gray, depth = np.where(disc, shade, gray), np.where(disc, distance + tilt * y / 4, depth)
    known = rng.random(depth.shape) < 0.05
    return np.concatenate([rng.normal(gray, 0.01), depth * known, known], -1), depth


def trained(with_crf: bool) -> keras.Model:
    keras.utils.set_random_seed(0)
    x = given = keras.Input((SIDE, SIDE, 3))
    gray, known_depth, known = ops.split(given, 3, -1)
    for rate in (1, 2, 4):
        x = layers.Conv2D(16, 3, padding="same", dilation_rate=rate, activation="relu")(x)
    depth = known_depth + (1 - known) * layers.Dense(1)(x)
    if with_crf:
        looks = layers.Dense(4)(layers.Conv2D(16, 3, padding="same", activation="relu")(gray))
        # With its place in the embedding, a pixel starts out attending to its neighbors.
        embedding = ops.concatenate([looks, ops.ones_like(gray) * 0.3 * PLACES], -1)
        # The small weight everywhere holds a region that has no known depth to its guess.
        depth = GaussianCRF(metric="distance")([depth, embedding, known + 1e-4])
    model = keras.Model(given, depth)
    model.compile(keras.optimizers.Adam(0.01), "mse")
    model.fit(*scenes(1600, seed=0), batch_size=4, verbose=2)
    return model


trained(with_crf=True).save("depth.keras")
given, truth = scenes(128, seed=1)
rows = [given[..., :1], given[..., 1:2]]
for name, model in {
    "without": trained(False),
    "with": keras.saving.load_model("depth.keras"),
}.items():
    rows.append(model.predict(given, verbose=0))
    print(f"Mean squared error {name} the layer: {np.mean((rows[-1] - truth) ** 2):.4f}")
sheet = np.vstack([np.hstack([*row[:10, ..., 0]]) for row in [*rows, truth]])
Image.fromarray(np.uint8(204 * sheet.clip(0, 1.25)).repeat(4, 0).repeat(4, 1)).save("depth.png")
