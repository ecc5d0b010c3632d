"""The files of the three small networks that ship with the package."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
from safetensors.numpy import load_file, save

from tfgcrf.engine.weights import assign, named_variables, values_of
from tfgcrf.files import write_atomically
from tfgcrf.networks.parts import default_keras_settings
from tfgcrf.outlines.face_parts import PartDetector, PartSegmenter
from tfgcrf.outlines.ranker import Ranker

SHIPPED = Path(__file__).parent / "pretrained"


class OwnNetworks(NamedTuple):
    """Those that this project trained. Each is stored as NAME.safetensors, in float16."""

    ranker: Ranker
    part_detector: PartDetector
    part_segmenter: PartSegmenter

    def write(self, folder: Path) -> None:
        for name, network in self._asdict().items():
            values = values_of(named_variables(network))
            halves = {key: value.astype(np.float16) for key, value in values.items()}
            write_atomically(folder / f"{name}.safetensors", save(halves))


@functools.cache
def load_own_networks(folder: Path = SHIPPED) -> OwnNetworks:
    with default_keras_settings():
        networks = OwnNetworks(Ranker(), PartDetector(), PartSegmenter())
    for name, network in networks._asdict().items():
        path = folder / f"{name}.safetensors"
        values = {key: value.astype(np.float32) for key, value in load_file(path).items()}
        assign(named_variables(network), values, path)
    networks.ranker.warm_up()
    return networks
