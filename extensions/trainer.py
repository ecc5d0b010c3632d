"""Training a face model on tfgcrf's loop: from faces and a config to a model folder."""

from pathlib import Path

import keras
import numpy as np

from extensions.began import Began
from extensions.config import BeganSchedule, FaceModelConfig, Schedule, VaeSchedule
from extensions.faces import Face, open_faces, read_all
from extensions.sampler import FaceSampler, grid
from extensions.vae import Vae
from tfgcrf import InputError
from tfgcrf.cli.console import printable
from tfgcrf.datasets.sources import source_name
from tfgcrf.engine import (
    CONFIG_FILE,
    Arrays,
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


def train(config: FaceModelConfig, schedule: Schedule, data: str | Path, out: Path) -> None:
    """Start a run in `out`, or resume the one that is there."""
    cluster = Cluster.join()
    monitor = Monitor(out if cluster.is_chief else None)
    faces = open_faces(
        data, config.side if "side" in config.model_fields_set else None, config.fold
    )
    config = config.model_copy(update={"side": faces.side})
    settings = config.model_dump(mode="json") | schedule.settings() | {"faces": faces.fingerprint}
    if Checkpoint.read(out, settings) is None and (out / CONFIG_FILE).exists():
        raise InputError(f"{out} already holds a model; choose another --out")

    size = schedule.batch_size
    shards, used = _read_share(cluster, monitor, faces.training[: schedule.limit], size)
    validation = _validation(faces.validation or faces.held_out, size) if cluster.is_chief else []
    del faces  # a .mat file can only be read whole; a worker keeps just its shards of it

    keras.utils.set_random_seed(schedule.seed)
    with cluster.strategy.scope():
        model, stage = _assemble(config, schedule)
    sampler = FaceSampler(config, model.generator)
    run = Run(
        cluster,
        monitor,
        out,
        settings,
        model,
        [stage],
        size,
        Batches(shards, _flipped, schedule.seed),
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
def _assemble(config: FaceModelConfig, schedule: Schedule) -> tuple[Vae | Began, Stage]:
    if isinstance(schedule, VaeSchedule):
        vae = Vae(config)
        return vae, vae.stage(schedule)
    assert isinstance(schedule, BeganSchedule)
    began = Began(config)
    return began, began.stage(schedule)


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
    monitor.say(f"training on {used} faces" + (f"; {unread}" if used < len(faces) else ""))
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
