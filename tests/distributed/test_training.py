"""One run on one replica, on two, and on two worker processes of which one is killed."""

import json
import signal

import keras
import numpy as np
import pytest
from PIL import Image
from skimage import data

from tests.distributed.launching import launch
from tfgcrf.engine.weights import named_variables, values_of
from tfgcrf.model.assembly import new_model
from tfgcrf.model.folder import read_folder
from tfgcrf.training import trainer
from tfgcrf.training.config import load_config

pytestmark = pytest.mark.usefixtures("unoptimized_graphs")

# Adam makes whole steps of rounding errors, where a gradient should be zero.
ROUNDING = 0.05
CONFIG = """
model:
  architecture: compact
  backbone_blocks: [1]
  token_width: 12
  cell_width: 12
  embedding_width: 4
  slots: 2
  mdn_width: 8
  components: 2
batch_size: 2
checkpoint_every: 2
stages:
  unary: {epochs: 9, max_steps: 5, learning_rate: 0.002}
  structure: {epochs: 9, max_steps: 2, learning_rate: 0.002}
  mdn: {epochs: 9, max_steps: 2, learning_rate: 0.002}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("training")
    (folder / "tiny.yaml").write_text(CONFIG)
    (folder / "photos").mkdir()
    for i in range(7):  # one is held out
        crop = data.astronaut()[30 * i :, 35 * i :][:256, :256]
        Image.fromarray(crop).save(folder / f"photos/{i}.png")
    return folder


def arguments(folder, out, cache):
    return [
        *("--config", folder / "tiny.yaml", "--data", folder / "photos", "--out", folder / out),
        *("--set", f"data.cache={folder / cache}"),
    ]


@pytest.fixture(scope="module")
def distance_from_one_replica(folder):
    """As a share of how far training moved each network."""
    config = load_config(str(folder / "tiny.yaml"), [f"data.cache={folder / 'cache'}"])
    keras.utils.set_random_seed(config.seed)
    start = values_of(named_variables(new_model(config.model)))
    trainer.train(config, str(folder / "photos"), folder / "alone")
    alone = read_folder(folder / "alone").weights

    def distance(weights, network):
        names = [name for name in alone if name.startswith(f"{network}.")]
        return np.sqrt(sum(np.square(weights[name] - alone[name]).sum() for name in names))

    networks = {name.split(".")[0] for name in alone}
    return lambda weights: {n: distance(weights, n) / distance(start, n) for n in networks}


@pytest.fixture(scope="module")
def two_workers(folder):
    """The outcomes of a run whose second worker is killed, and of its restart."""
    both = [arguments(folder, "two", f"cache-{index}") for index in (0, 1)]
    killed = launch(folder / "killed", "tfgcrf.train", *both, kill_after=3)
    return killed, launch(folder / "restarted", "tfgcrf.train", *both)


def test_the_survivor_stops_and_says_why(two_workers):
    survivor, killed = two_workers[0]
    assert killed.status == -signal.SIGKILL
    assert survivor.status == 1, survivor.said
    assert "lost contact with another worker" in survivor.said and "Traceback" not in survivor.said


def test_a_restart_resumes_from_the_last_checkpoint(two_workers):
    for worker in two_workers[1]:
        assert worker.status == 0 and "resuming after step 2" in worker.said, worker.said
        assert "strategy CollectiveAllReduceStrategy" in worker.printed


def test_both_workers_end_with_the_saved_weights(two_workers, folder):
    for worker in two_workers[1]:
        np.testing.assert_equal(worker.weights, read_folder(folder / "two").weights)


def test_two_workers_match_one(two_workers, distance_from_one_replica):
    distances = distance_from_one_replica(two_workers[1][1].weights)
    # Workers cache in other batches, so a stored feature may round the other way. That can wake
    # a unit, which Adam then moves by a whole step.
    assert np.median(list(distances.values())) < 0.01, distances
    assert max(distances.values()) < 0.1, distances


def test_each_worker_caches_only_its_share(two_workers, distance_from_one_replica, folder):
    chief, other, whole = (
        {path.name for path in (folder / cache).rglob("*.npz")}
        for cache in ("cache-0", "cache-1", "cache")
    )
    assert (len(chief), len(other)) == (3 + 1, 3)  # the chief also validates
    assert chief | other == whole and not chief & other


def test_only_the_chief_writes_to_the_run(two_workers, folder):
    out, (chiefs, others) = folder / "two", zip(*two_workers, strict=True)
    assert set(out.iterdir()) == chiefs[1].written | {out / "tensorboard"}
    assert not any(out in path.parents for worker in others for path in worker.written)
    writers = {int(path.name.split(".")[-3]) for path in (out / "tensorboard").iterdir()}
    assert writers and writers <= {chief.pid for chief in chiefs}
    record = json.loads((out / "record.json").read_text())
    assert (record["replicas"], record["data"]["used"]) == (2, 6)


@pytest.mark.slow
def test_two_devices_match_one(folder, launch_on_two_devices, distance_from_one_replica):
    worker = launch_on_two_devices("tfgcrf.train", arguments(folder, "mirrored", "cache"))
    distances = distance_from_one_replica(worker.weights)
    assert "strategy MirroredStrategy" in worker.printed
    assert max(distances.values()) < ROUNDING, distances
