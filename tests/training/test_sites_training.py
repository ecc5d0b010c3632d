"""The shipped model's recipe: a narrow model from the start, and the shipped weights further."""

import keras
import numpy as np
import pytest
import tensorflow as tf
from PIL import Image
from skimage import data

from tests.graphs import without_grappler
from tfgcrf.datasets.sources import Source
from tfgcrf.engine.batches import stack
from tfgcrf.engine.cluster import Cluster
from tfgcrf.engine.loop import Run
from tfgcrf.engine.monitor import Monitor
from tfgcrf.engine.weights import named_variables
from tfgcrf.model.assembly import new_model
from tfgcrf.model.folder import read_folder
from tfgcrf.training.cache import FeatureCache, read_entry
from tfgcrf.training.config import load_config
from tfgcrf.training.sites_recipe import SitesRecipe
from tfgcrf.training.trainer import train

# Without decay, only a gradient moves a weight.
NO_DECAY = ["weight_decay=0", "data.precision=float32"]
NARROW = "model={architecture: sites, tuned_blocks: 1, token_width: 16, cell_width: 16, sites: 8}"
RATES = [f"stages.{stage}.learning_rate=0.005" for stage in ("unary", "structure", "mdn")]
STEPS = {"unary": 12, "structure": 7, "mdn": 7}

UNARY = {"trunk", "structure_encoder", "bins"}
SAMPLER = {"style_head", "mdn", "decoder"}
EVERYTHING = {*UNARY, "pixel_decoder", *SAMPLER}
HINTED = {"hints_2", "hints_10", "hints_32", "hints_96"}


@pytest.fixture(scope="module")
def recipe():
    config = load_config("sites", [*NO_DECAY, NARROW, "model.mdn_width=16", *RATES])
    keras.utils.set_random_seed(0)
    return SitesRecipe(new_model(config.model), config)


@pytest.fixture(scope="module")
def batch(recipe, tmp_path_factory):
    sources = [Source(photo.__name__, "", photo) for photo in (data.astronaut, data.rocket)]
    cache = FeatureCache(tmp_path_factory.mktemp("cache"), recipe.extractor())
    entries = cache.fill(sources, recipe.config.data, lambda: None)
    assert len(entries) == len(sources)
    seeds = np.int32([[1, 2], [3, 4]])
    return stack([read_entry(path) for path in entries.values()]) | {"seed": seeds}


def metrics(stage, batch):
    """As a step computes them."""
    return stage.metrics(tf.nest.map_structure(tf.constant, batch), tf.constant(0.5), True)


@pytest.fixture(scope="module")
def falls(recipe, batch, tmp_path_factory):
    """Trains the model on one batch, and returns how far each stage lowered each of its metrics."""
    cluster, falls = Cluster.join(), {}
    for stage in (stage for stage in recipe.stages(STEPS) if stage.steps):
        before, out = metrics(stage, batch), tmp_path_factory.mktemp(stage.name)
        with without_grappler():
            Run(cluster, Monitor(None), out, {}, recipe.model, [stage], 2, lambda _: batch).train()
        after = metrics(stage, batch)
        falls[stage.name] = {name: np.mean(before[name] - after[name]) for name in before}
    return falls


@pytest.mark.parametrize(
    ("stage", "losses"),
    [
        ("unary", {"bins", "mean", "hinted"}),
        ("structure", {"bins", "mean", *HINTED, "spread", "style", "mdn", "decoded"}),
        ("mdn", {"style", "mdn", "decoded"}),
    ],
)
def test_each_loss_falls(falls, stage, losses):
    print(falls)
    assert all(falls[stage][name] > 0.01 for name in {"loss", *losses}), falls[stage]


@pytest.mark.usefixtures("falls")  # a layer that starts at zero passes no gradient until it moves
@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("unary", UNARY),
        ("structure", EVERYTHING),
        ("structure-whole", EVERYTHING),
        ("mdn", SAMPLER),
    ],
)
def test_every_weight_of_a_stages_parts_gets_a_gradient(recipe, batch, name, parts):
    (stage,) = (stage for stage in recipe.stages(STEPS) if stage.name == name)
    everything = {key: w for key, w in named_variables(recipe.model).items() if w.trainable}
    assert {key.split(".")[0] for key in everything} == EVERYTHING
    weights = {key: weight for key, weight in everything.items() if key.split(".")[0] in parts}
    assert set(map(id, stage.objectives["loss"].variables)) == set(map(id, weights.values()))
    with tf.GradientTape() as tape:
        loss = metrics(stage, batch)["loss"]
    gradients = tape.gradient(loss, weights, unconnected_gradients="zero")
    assert [key for key, gradient in gradients.items() if not 0 < tf.norm(gradient) < np.inf] == []


@pytest.mark.slow
def test_training_goes_on_from_the_shipped_weights(tmp_path):
    (photos := tmp_path / "photos").mkdir()
    for number in range(3):
        Image.fromarray(data.astronaut()[30 * number :]).save(photos / f"{number}.jpg")
    few_steps = ["stages.unary.epochs=0", "stages.mdn.epochs=0", "stages.structure.max_steps=3"]
    changes = [*NO_DECAY, *few_steps, "start_from=shipped", "batch_size=2"]
    train(load_config("sites", changes, smoke=True), str(photos), tmp_path / "run")
    before, after = read_folder(None).weights, read_folder(tmp_path / "run").weights
    moved = {key: np.abs(after[key] - before[key]).max() for key in before}
    assert {key.split(".")[0] for key in moved if moved[key] > 1e-4} == EVERYTHING
    assert max(moved.values()) < 0.01
