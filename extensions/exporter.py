"""A generator as a SavedModel: int32 `seed` [B] in, PNG `image_bytes` [B] out."""

from pathlib import Path

import keras
import numpy as np
import tensorflow as tf

from extensions.parts import to_bytes
from extensions.sampler import FaceSampler
from tfgcrf.engine import write_next_version, write_warmup

MAX_BATCH = 256


def export_sampler(sampler: FaceSampler, base: Path) -> Path:
    """Write the next version under `base`, and return its folder."""

    def draw(seed: tf.Tensor) -> tf.Tensor:
        # One at a time: a face's bytes then owe nothing to its batch, and a dense system fits.
        face = to_bytes(sampler.generator.draw(tf.stack([seed, 0])[None]))
        return tf.io.encode_png(face[0, ..., None])

    def serve(seed: tf.Tensor) -> dict[str, tf.Tensor]:
        checks = [
            tf.debugging.Assert(tf.size(seed) <= MAX_BATCH, [f"more than {MAX_BATCH} seeds"]),
            tf.debugging.Assert(tf.reduce_all(seed >= 0), ["a seed is negative"]),
        ]
        with tf.control_dependencies(checks):
            seed = tf.identity(seed)
        faces = tf.map_fn(draw, seed, parallel_iterations=1, fn_output_signature=tf.string)
        return {"image_bytes": faces}

    def write(folder: Path) -> None:
        archive = keras.export.ExportArchive()
        archive.add_endpoint("serving_default", serve, [tf.TensorSpec([None], tf.int32, "seed")])
        options = tf.saved_model.SaveOptions(experimental_custom_gradients=False)
        archive.write_out(str(folder), options, verbose=False)
        write_warmup(folder, [("serving_default", {"seed": np.array([0, 1], np.int32)})])

    return write_next_version(base, write)
