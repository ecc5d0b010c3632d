"""Training a colorization model: from photos and a config to a model folder."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import keras
import numpy as np
import tensorflow as tf

from tfgcrf.datasets.sources import Source, cache_root, source_name, training_sources
from tfgcrf.engine.batches import Arrays, Batches, deal, stack
from tfgcrf.engine.checkpoint import CHECKPOINT_FILE, Checkpoint
from tfgcrf.engine.cluster import Cluster, lost_workers_explained
from tfgcrf.engine.loop import Run
from tfgcrf.engine.monitor import Monitor
from tfgcrf.engine.record import record_of
from tfgcrf.engine.weights import assign, named_variables, values_of
from tfgcrf.errors import InputError
from tfgcrf.imaging.render import render_field
from tfgcrf.model.assembly import new_model
from tfgcrf.model.base import ColorModel
from tfgcrf.model.compact.model import CompactModel
from tfgcrf.model.folder import CONFIG_FILE, read_folder, write_folder
from tfgcrf.model.paper import PaperModel
from tfgcrf.model.sites import SitesModel
from tfgcrf.training.cache import SKIP_REASONS, FeatureCache, read_entry
from tfgcrf.training.compact_recipe import CompactRecipe
from tfgcrf.training.config import STAGE_NAMES, DataConfig, TrainingConfig
from tfgcrf.training.paper_recipe import PaperRecipe
from tfgcrf.training.recipe import Recipe
from tfgcrf.training.rounds import Round, rounds_of, unfinished
from tfgcrf.training.sites_recipe import SitesRecipe

_GRID_PHOTOS = 4


@lost_workers_explained()
def train(config: TrainingConfig, data: str, out: Path) -> None:
    cluster = Cluster.join()
    photos, held_out = training_sources(data)
    photos = _with_views(photos, config.data.views)
    photos, held_out = (sorted(part, key=lambda s: s.number) for part in (photos, held_out))
    photos, held_out = photos[: config.data.limit], held_out[: config.data.validation_limit]
    name = source_name(data)
    rounds = rounds_of(config, photos, out)
    if not all(part.photos for part in rounds):
        raise InputError(f"{len(photos)} photos are too few for {config.rounds} rounds")
    if Checkpoint.read(out, rounds[-1].settings) is None and (out / CONFIG_FILE).exists():
        raise InputError(f"{out} already holds a model; choose another --out")
    for part in rounds[:-1]:
        Checkpoint.read(part.out, part.settings)  # refuses what other settings began
    for part in unfinished(rounds[:-1]):
        _train_round(cluster, part, held_out, name)
        cluster.wait_for_all()  # until the chief has written what the next round starts from
    _train_round(cluster, rounds[-1], held_out, name)


def _train_round(cluster: Cluster, part: Round, held_out: Sequence[Source], source: str) -> None:
    config, photos, out, settings = part
    monitor = Monitor(out if cluster.is_chief else None)
    if config.rounds > 1:
        monitor.log(f"round {settings['round']} of {config.rounds}")
    keras.utils.set_random_seed(config.seed)
    with cluster.strategy.scope():
        model = new_model(config.model)
    if config.start_from and not (out / CHECKPOINT_FILE).exists():  # which has all the weights
        start = read_folder(None if config.start_from == "shipped" else config.start_from)
        if start.config.architecture != config.model.architecture:
            raise InputError(
                f"start_from={config.start_from} is a {start.config.architecture} model, and the "
                f"config trains a {config.model.architecture} one; name a folder of that kind"
            )
        assign(named_variables(model), start.weights, start.folder)
    recipe = _recipe(model, config)

    shards, counts = _cache_share(cluster, monitor, recipe, photos)
    validation = _validation(monitor, recipe, held_out) if cluster.is_chief else []
    size = config.batch_size
    run = Run(
        cluster,
        monitor,
        out,
        settings,
        model,
        recipe.stages(_steps(config, counts["used"])),
        size,
        Batches(shards, partial(_load, recipe.mirrors_entries), config.seed),
        [stack(validation[i : i + size]) for i in range(0, len(validation), size)],
        partial(_sample_grid, recipe, validation[:_GRID_PHOTOS]) if validation else None,
        config.validate_every,
        config.checkpoint_every,
    )
    run.train()
    weights = values_of(named_variables(model))
    if cluster.is_chief:
        summary = {"source": source, **counts, "validation": len(validation)}
        record = record_of(run, summary)
        if origin := settings["start_from"]:  # by its name alone, since records are passed on
            record["settings"] = settings | {"start_from": source_name(origin)}
        write_folder(out, config.model, weights, record)


def _with_views(photos: Sequence[Source], views: Mapping[str, int]) -> list[Source]:
    return [
        replace(photo, view=view)
        for photo in photos
        for view in range(views.get(photo.subfolder, 1))
    ]


def _recipe(model: ColorModel, config: TrainingConfig) -> Recipe:
    if isinstance(model, PaperModel):
        return PaperRecipe(model, config)
    if isinstance(model, SitesModel):
        return SitesRecipe(model, config)
    assert isinstance(model, CompactModel)
    return CompactRecipe(model, config)


def _steps(config: TrainingConfig, photos: int) -> dict[str, int]:
    steps = {}
    for name in STAGE_NAMES:
        stage = getattr(config.stages, name)
        count = math.ceil(stage.epochs * photos / config.batch_size)
        steps[name] = count if stage.max_steps is None else min(count, stage.max_steps)
    return steps


def _fill(
    monitor: Monitor, recipe: Recipe, title: str, sources: Sequence[Source], data: DataConfig
) -> tuple[dict[str, Path], Counter[str]]:
    folder = Path(data.cache).expanduser() if data.cache else cache_root() / "features"
    cache = FeatureCache(folder, recipe.extractor())
    with monitor.progress(title, len(sources)) as advance:
        return cache.fill(sources, data, advance), cache.skipped


def _cache_share(
    cluster: Cluster, monitor: Monitor, recipe: Recipe, photos: Sequence[Source]
) -> tuple[dict[int, list[Path]], dict[str, int]]:
    """Cache this worker's photos. Returns their entries by shard, and counts over all workers."""
    size = recipe.config.batch_size
    dealt = deal(photos, size, cluster.shards(size))
    mine = list({source.key: source for shard in dealt.values() for source in shard}.values())
    entries, skipped = _fill(monitor, recipe, "features", mine, recipe.config.data)
    totals = cluster.total(
        np.array([len(entries), not entries, *map(skipped.__getitem__, SKIP_REASONS)])
    )
    used, idle_workers, *rest = totals.tolist()
    counts = {"used": used, **dict(zip(SKIP_REASONS, rest, strict=True))}
    reasons = ", ".join(f"{counts[reason]} {reason}" for reason in SKIP_REASONS)
    if idle_workers:
        raise InputError(f"too few usable color photos to train on: {used} (skipped: {reasons})")
    monitor.log(f"training on {used} photos (skipped: {reasons})")
    # A shard whose photos were all skipped borrows from the worker's others.
    return {
        shard: [entries[s.key] for s in sources if s.key in entries] or list(entries.values())
        for shard, sources in dealt.items()
    }, counts


def _validation(monitor: Monitor, recipe: Recipe, held_out: Sequence[Source]) -> list[Arrays]:
    unaltered = recipe.config.data.model_copy(
        update={"aged_share": 0, "aged_shares": {}, "cropped_share": 0}
    )
    entries, _ = _fill(monitor, recipe, "validation features", held_out, unaltered)
    if not entries:
        monitor.log("no held-out photo is usable, so there will be no validation metrics")
    return [
        {**read_entry(path), "seed": np.array([number, 0], np.int32)}
        for number, path in enumerate(entries.values())
    ]


def _load(mirrors: bool, path: Path, rng: np.random.Generator) -> Arrays:
    """A mirrored photo takes the mirrored tokens: not what the backbone would give, but close."""
    example = read_entry(path)
    if mirrors and rng.random() < 0.5:
        example |= {name: grid[:, ::-1] for name, grid in example.items() if grid.ndim == 3}
    return example


def _sample_grid(recipe: Recipe, examples: Sequence[Arrays]) -> np.ndarray:
    """A row a photo: its true colors, then the model's results."""
    rows = []
    for example in examples:
        batch = {name: tf.constant(value[None]) for name, value in example.items()}
        gray = tf.image.convert_image_dtype(batch["gray"][0, ..., 0], tf.float32)
        fields = [tf.cast(batch["ab"], tf.float32), *recipe.colorings(batch)]
        rows.append(np.hstack([render_field(gray, field[0]) for field in fields]))
    return np.vstack(rows)
