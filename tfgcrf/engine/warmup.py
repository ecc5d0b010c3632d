"""Requests that TF Serving runs before it takes traffic, so that no caller pays for the first."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import tensorflow as tf
from tensorflow_serving.apis.prediction_log_pb2 import PredictionLog

WARMUP_FILE = Path("assets.extra", "tf_serving_warmup_requests")


def write_warmup(folder: Path, requests: Iterable[tuple[str, Mapping[str, Any]]]) -> None:
    """Add `requests` to the SavedModel in `folder`.

    Each is a signature's name, and its inputs by name: arrays or tensors of the signature's dtypes.
    """
    path = folder / WARMUP_FILE
    path.parent.mkdir(exist_ok=True)
    with tf.io.TFRecordWriter(str(path)) as writer:
        for signature, inputs in requests:
            log = PredictionLog()
            request = log.predict_log.request
            request.model_spec.signature_name = signature
            for name, value in inputs.items():
                request.inputs[name].CopyFrom(tf.make_tensor_proto(tf.constant(value).numpy()))
            writer.write(log.SerializeToString())
