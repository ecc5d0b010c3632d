"""Training a face model on tfgcrf's loop: from faces and a config to a model folder."""

import math
from collections.abc import Callable
from pathlib import Path

import keras
import numpy as np
import tensorflow as tf

from extensions.began import Began
from extensions.config import BeganSchedule, FaceModelConfig, Schedule, VaeSchedule
from extensions.faces import Face, open_faces, read_all
from extensions.prior import Survey
from extensions.sampler import FaceSampler, grid
from extensions.vae import Vae
from tfgcrf import InputError
from tfgcrf.cli.console import printable
from tfgcrf.datasets.sources import source_name
from tfgcrf.engine import (
    CONFIG_FILE,
    Arrays,
    Batch,
    Batches,
    Checkpoint,
    Cluster,
    Monitor,
    Run,
    Stage,
    deal,
    named_variables,
    record_of,
    stack,
    values_of,
    write_folder,
)
from tfgcrf.networks.parts import default_keras_settings

_VALIDATION_BATCHES = 16
_MOST_SURVEYED = 20_000  # faces whose codes a prior is fitted to


def train(config: FaceModelConfig, schedule: Schedule, data: str | Path, out: Path) -> None:
    """Start a run in `out`, or resume the one that is there."""
    cluster = Cluster.join()
    monitor = Monitor(out if cluster.is_chief else None)
    faces = open_faces(
        data, config.side if "side" in config.model_fields_set else None, config.fold
    )
    config = config.model_copy(update={"side": faces.side})
    settings = config.settings() | schedule.settings() | {"faces": faces.fingerprint}
    if Checkpoint.read(out, settings) is None and (out / CONFIG_FILE).exists():
        raise InputError(f"{out} already holds a model; choose another --out")

    size = schedule.batch_size
    shards, used = _read_share(cluster, monitor, faces.training[: schedule.limit], size)
    validation = _validation(faces.validation or faces.held_out, size) if cluster.is_chief else []
    del faces  # a .mat file can only be read whole; a worker keeps just its shards of it

    batches = Batches(shards, _flipped, schedule.seed)
    keras.utils.set_random_seed(schedule.seed)
    with cluster.strategy.scope():
        model, stages = _assemble(config, schedule, _survey(cluster, batches, size, used))
    sampler = FaceSampler(config, model.generator)
    run = Run(
        cluster,
        monitor,
        out,
        settings,
        model,
        stages,
        size,
        batches,
        validation,
        lambda: grid(sampler.sample())[..., None],
        schedule.validate_every,
        schedule.checkpoint_every,
    )
    run.train()
    weights = values_of(named_variables(model.generator))
    # A finished run that is started again keeps its record, which holds the last validation.
    if cluster.is_chief and (run.validated or not (out / CONFIG_FILE).exists()):
        summary = {"source": source_name(str(data)), "used": used}
        write_folder(out, config, weights, record_of(run, summary))


@default_keras_settings()
def _assemble(
    config: FaceModelConfig, schedule: Schedule, survey: Survey
) -> tuple[Vae | Began, list[Stage]]:
    if isinstance(schedule, VaeSchedule):
        vae = Vae(config)
        return vae, vae.stages(schedule, survey)
    assert isinstance(schedule, BeganSchedule)
    began = Began(config)
    return began, began.stages(schedule, survey)


def _survey(cluster: Cluster, batches: Batches, batch_size: int, faces: int) -> Survey:
    steps = math.ceil(min(2 * faces, _MOST_SURVEYED) / batch_size)  # a face may come mirrored

    def codes_of(encode: Callable[[Batch], tf.Tensor]) -> np.ndarray:
        traced = tf.function(encode, autograph=False)
        mine = np.stack([traced(batches(step)) for step in range(steps)])
        codes = np.zeros((steps, batch_size, mine.shape[-1]), np.float32)
        codes[:, cluster.shards(batch_size)] = mine
        return np.concatenate(cluster.total(codes))

    return codes_of


def _read_share(
    cluster: Cluster, monitor: Monitor, faces: list[Face], batch_size: int
) -> tuple[dict[int, list[np.ndarray]], int]:
    """This worker's faces by shard, and how many all workers have together."""
    skipped: list[str] = []
    dealt = deal(faces, batch_size, cluster.shards(batch_size))
    shards = {shard: read_all(share, skipped) for shard, share in dealt.items()}
    mine = [face for share in shards.values() for face in share]
    distinct = sum(len(share) for shard, share in shards.items() if shard < len(faces))
    used, idle_workers = cluster.total(np.array([distinct, not mine], np.int64)).tolist()
    example = f", such as {printable(skipped[0])}" if skipped else ""
    unread = f"{len(faces) - used} files could not be read{example}"
    if idle_workers:
        raise InputError(f"too few faces to train on: {unread}")
    monitor.log(f"training on {used} faces" + (f"; {unread}" if used < len(faces) else ""))
    # A shard whose files were all skipped borrows from the worker's others.
    return {shard: share or mine for shard, share in shards.items()}, used


def _validation(held_out: list[Face], batch_size: int) -> list[Arrays]:
    examples = [
        {"face": face, "seed": np.array([number, 0], np.int32)}
        for number, face in enumerate(read_all(held_out[: _VALIDATION_BATCHES * batch_size], []))
    ]
    return [stack(examples[i : i + batch_size]) for i in range(0, len(examples), batch_size)]


def _flipped(face: np.ndarray, rng: np.random.Generator) -> Arrays:
    return {"face": face[:, ::-1] if rng.random() < 0.5 else face}
