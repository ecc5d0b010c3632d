"""The face models and the paper's colorizer on two replicas, through their real commands."""

import json

import numpy as np
import pytest
import scipy.io
from PIL import Image
from safetensors.numpy import load_file
from skimage import data

from extensions import trainer
from extensions.config import configure
from tests.paper.small_run import STEPS, two_replicas_against_one
from tfgcrf import Colorizer
from tfgcrf.engine.checkpoint import CHECKPOINT_FILE
from tfgcrf.model.folder import CONFIG_FILE

pytestmark = pytest.mark.usefixtures("unoptimized_graphs")

SMALL = ["width=2", "code_width=4", "steps=4", "batch_size=4"]


@pytest.fixture(scope="module")
def faces(tmp_path_factory):
    path = tmp_path_factory.mktemp("faces") / "faces.mat"
    images = np.stack([data.camera()[4 * i :, 200:][:48, :48] for i in range(24)])
    scipy.io.savemat(path, {"images": images, "folds": (np.arange(24)[:, None] + np.arange(5)) % 4})
    return path


@pytest.mark.slow
@pytest.mark.parametrize("family", ["vae", "began"])
def test_a_structured_face_model_on_two_devices_matches_one(
    launch_on_two_devices, faces, family, tmp_path
):
    """BEGAN asks the most of the loop: two optimizers, and a variable set after each step."""
    small = [*SMALL, "average_share=0.5"] if family == "began" else SMALL
    arguments = ["--data", faces, "--out", tmp_path / "two", *(f"--set={one}" for one in small)]
    worker = launch_on_two_devices(f"extensions.{family}_gcrf", arguments)
    assert "strategy MirroredStrategy" in worker.printed, worker.said
    trainer.train(*configure(family, "structured", small), faces, tmp_path / "one")
    alone = load_file(tmp_path / "one" / CHECKPOINT_FILE)
    for name, values in worker.weights.items():
        np.testing.assert_allclose(values, alone[name], atol=2e-4, err_msg=name)


def test_two_replicas_of_the_papers_model_get_the_gradients_and_statistics_of_one(with_two_devices):
    differences = with_two_devices(two_replicas_against_one)
    assert len(differences) == 2 * len(STEPS)
    assert max(differences) < 1e-2


@pytest.mark.slow
def test_the_papers_model_goes_through_its_stages_on_two_devices(launch_on_two_devices, tmp_path):
    (tmp_path / "photos").mkdir()
    for i in range(5):
        Image.fromarray(data.astronaut()[30 * i :][:256, :256]).save(tmp_path / f"photos/{i}.png")
    out = tmp_path / "run"
    arguments = ["--config", "paper", "--smoke", "--data", tmp_path / "photos", "--out", out]
    changes = [f"data.cache={tmp_path / 'cache'}", "batch_size=2"]
    changes += [f"stages.{stage}.max_steps=2" for stage in ("unary", "structure", "mdn")]
    worker = launch_on_two_devices("tfgcrf.train", arguments + [f"--set={one}" for one in changes])
    assert out / CONFIG_FILE in worker.written, worker.said
    record = json.loads((out / "record.json").read_text())
    assert record["replicas"] == 2 and set(record["steps"].values()) == {2}
    assert np.ptp(Colorizer.load(out).open(data.camera()).colorize()[0], axis=2).any()
