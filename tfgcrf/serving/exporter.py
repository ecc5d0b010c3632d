"""From a model folder to a version that TF Serving can load."""

from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from tfgcrf.engine.versions import write_next_version
from tfgcrf.engine.warmup import write_warmup
from tfgcrf.imaging.writing import Provenance
from tfgcrf.model.assembly import load_model
from tfgcrf.model.folder import StoredModel
from tfgcrf.networks.backbone import load_backbone
from tfgcrf.serving.signatures import add_signatures


def export_model(stored: StoredModel, base: Path) -> Path:
    """Write the next version under `base`, and return its folder."""

    def write(folder: Path) -> None:
        model, archive = load_model(stored), keras.export.ExportArchive()
        archive.track(load_backbone())  # first made here, since a trace cannot make variables
        add_signatures(archive, model, str(Provenance(stored.id)))
        options = tf.saved_model.SaveOptions(experimental_custom_gradients=False)
        archive.write_out(str(folder), options, verbose=False)
        write_warmup(folder, _warmup_requests())

    return write_next_version(base, write)


def _warmup_requests() -> list[tuple[str, dict[str, Any]]]:
    """Both decoders, result 0 and a sample, with a hint and without."""
    ramp = np.linspace(0, 255, 96 * 128).astype(np.uint8).reshape(96, 128, 1)
    photos = [tf.io.encode_jpeg(ramp.repeat(3, -1)).numpy(), tf.io.encode_png(ramp).numpy()]
    numbers = np.array([0, 1], np.int32)
    hints = np.array([[[0, 0, -1, 0, 0, 0]], [[64, 48, 3, 178, 34, 34]]], np.float32)
    return [
        ("serving_default", {"image_bytes": photos[:1]}),
        ("colorize", {"image_bytes": photos, "seed": numbers, "pick": numbers, "hints": hints}),
    ]
