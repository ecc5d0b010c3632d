"""A command's start. Half of it is Python, which one core runs; the other core takes the rest."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import tensorflow as tf

from tfgcrf.imaging.render import render_field
from tfgcrf.library import Colorizer
from tfgcrf.model.folder import Folder
from tfgcrf.networks.backbone import load_backbone
from tfgcrf.repair.finding import is_plainly_damaged

_SWITCH_SECONDS = 2e-4  # at Python's 5 ms, a thread that calls TensorFlow often would mostly wait


def started_colorizer(model: Folder) -> Colorizer:
    """`Colorizer.load`. The graphs for a photo's last steps are made while its first ones run."""
    sys.setswitchinterval(_SWITCH_SECONDS)
    beside = ThreadPoolExecutor(1)
    loading = beside.submit(Colorizer.load, model)
    load_backbone()  # here, since Ctrl-C must be able to stop its download
    beside.submit(_trace_last_steps)
    beside.shutdown(wait=False)
    return loading.result()


def _trace_last_steps() -> None:
    render_field(tf.zeros([2, 2]), tf.zeros([2, 2, 2]))
    is_plainly_damaged(np.zeros((32, 32), np.uint16))
