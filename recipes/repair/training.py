"""Training in rounds. Each ends with an annealed rate, and the next goes on from its weights."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import cv2
import keras
import numpy as np

from recipes.repair import losses
from recipes.repair.config import RepairConfig, Round
from recipes.repair.examples import SIDE, CleanPhoto, Examples
from recipes.repair.mining import false_alarms, hard_places, lone_details
from recipes.repair.sheets import RealShapes, draw_sheets
from tfgcrf import engine
from tfgcrf.datasets.sources import Source, training_sources
from tfgcrf.engine.folder import RECORD_FILE
from tfgcrf.errors import InputError
from tfgcrf.networks.parts import default_keras_settings
from tfgcrf.repair.network import NETWORKS, SHIPPED, Name, Trained, UNetConfig
from tfgcrf.repair.tones import Tones

_VALIDATION_BATCHES = 16


@dataclass(frozen=True)
class Training:
    config: RepairConfig
    photos: str  # a folder with train/ and val/
    film_damage: Path
    cluster: engine.Cluster

    def run(self, name: Name, out: Path, from_shipped: bool) -> Path | None:
        """Does the rounds that `out` lacks, and returns the last one's model folder."""
        start = SHIPPED / name if from_shipped else None
        rounds = self.config.networks[name].rounds
        for number in range(len(_records(start)) + 1, len(rounds) + 1):
            folder = out / f"{name}-{number}"
            if not (folder / engine.CONFIG_FILE).exists():
                self._round(name, number, start, folder)
                self.cluster.wait_for_all()  # until the chief has written the next one's start
            start = folder
        return start

    @default_keras_settings()
    def _round(self, name: Name, number: int, start: Path | None, out: Path) -> None:
        schedule, cluster = self.config.networks[name], self.cluster
        settings, size = schedule.rounds[number - 1], schedule.rounds[number - 1].batch_size
        monitor = engine.Monitor(out if cluster.is_chief else None)
        keras.utils.set_random_seed(number)
        keras.config.set_dtype_policy(self.config.precision)
        model = UNetConfig(architecture=name, widths=schedule.widths)
        with cluster.strategy.scope():
            network = NETWORKS[name](model)
        variables = engine.named_variables(network)
        if start:
            engine.assign(variables, engine.read_model_folder(start, UNetConfig).weights, start)

        rng = np.random.default_rng(number)
        sheets = draw_sheets(RealShapes(self.film_damage), settings.sheets, rng)
        example, loss = getattr(Examples(sheets, rng), name), getattr(losses, name)
        sources, held_out = training_sources(self.photos)
        items: Sequence[Any]
        unseen: Sequence[Any]
        if name == "faces":
            sources, pairs = self._faces_and_backgrounds(sources, monitor)
            items, unseen = pairs[size:], pairs[:size]
        else:
            sources = [sources[i] for i in rng.permutation(len(sources))[: settings.photos]]
            mined = false_alarms(Trained(start)) if start and name == "damage" else lone_details
            items = _read(sources, monitor, mined, settings.mined_share)
            items = [items[i] for i in rng.permutation(len(items))]
            unseen = _read(held_out[: _VALIDATION_BATCHES * size], monitor)
        validation = engine.Batches(engine.deal(unseen, size, range(size)), example, 0)

        objective = engine.Objective(network.trainable_variables, lambda: self._muon(settings))
        stage = engine.Stage(
            name,
            settings.steps,
            lambda batch, *_: loss(network(batch["features"]), batch),
            {"loss": objective},
        )
        run = engine.Run(
            cluster,
            monitor,
            out,
            settings.model_dump() | self.config.model_dump(include={"weight_decay", "precision"}),
            network,
            [stage],
            size,
            engine.Batches(engine.deal(items, size, cluster.shards(size)), example, number),
            [validation(step) for step in range(_VALIDATION_BATCHES)],
            validate_every=1000,
            checkpoint_every=250,
        )
        run.train()
        weights = {key: v.astype(np.float16) for key, v in engine.values_of(variables).items()}
        if cluster.is_chief:
            record = engine.record_of(run, {"photos": Counter(map(_subfolder, sources))})
            engine.write_folder(out, model, weights, {"rounds": [*_records(start), record]})

    def _faces_and_backgrounds(
        self, sources: Sequence[Source], monitor: engine.Monitor
    ) -> tuple[list[Source], list[tuple[CleanPhoto, CleanPhoto]]]:
        faces = [each for each in sources if _subfolder(each) == self.config.aligned_faces]
        grounds = [each for each in sources if _subfolder(each) in self.config.backgrounds]
        grounds = sorted(grounds, key=lambda source: source.number)[: len(faces)]
        aligned, backgrounds = _read(faces, monitor), _read(grounds, monitor)
        return faces + grounds, list(zip(aligned, cycle(backgrounds)))

    def _muon(self, settings: Round) -> keras.optimizers.Optimizer:
        warmup = max(1, min(100, settings.steps // 10))
        rate = keras.optimizers.schedules.CosineDecay(
            settings.learning_rate / warmup,
            max(1, settings.steps - warmup),
            alpha=0.02,
            warmup_target=settings.learning_rate,
            warmup_steps=warmup,
        )
        return keras.optimizers.Muon(rate, weight_decay=self.config.weight_decay, momentum=0.9)


def _records(folder: Path | None) -> list[dict[str, Any]]:
    """One for each round that made the weights in `folder`."""
    return json.loads((folder / RECORD_FILE).read_bytes())["rounds"] if folder else []


def _subfolder(source: Source) -> str:
    return source.name.rpartition("/")[0]


def _read(
    sources: Sequence[Source],
    monitor: engine.Monitor,
    mined: Callable[[np.ndarray], np.ndarray] = lone_details,
    mined_share: float = 0.0,
) -> list[CleanPhoto]:
    def read(source: Source, is_mined: bool) -> list[CleanPhoto]:
        try:
            gray = cv2.cvtColor(source.load(), cv2.COLOR_RGB2GRAY)
        except InputError:  # a file that is no photo
            return []
        if min(gray.shape) < SIDE:
            return []
        places = hard_places(gray, mined if is_mined else lone_details)
        # Mining is slow, so what it finds is shown more often.
        return [CleanPhoto(gray, Tones.of(gray), places)] * (1 + is_mined * len(places))

    photos = []
    are_mined = np.random.default_rng(len(sources)).random(len(sources)) < mined_share
    with monitor.progress("photos", len(sources)) as advance, ThreadPoolExecutor(2) as readers:
        for copies in readers.map(read, sources, are_mined.tolist()):
            photos += copies
            advance()
    if not photos:
        raise InputError(
            f"found no photo of {SIDE} pixels a side or more to train on: "
            "check the folder, and the config's aligned_faces and backgrounds"
        )
    return photos
