import json
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from safetensors.numpy import load_file
from skimage import data
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from tests.distributed.launching import launch
from tfgcrf import Colorizer, InputError
from tfgcrf.engine.checkpoint import CHECKPOINT_FILE, Checkpoint
from tfgcrf.model.folder import read_folder
from tfgcrf.training.config import load_config
from tfgcrf.training.trainer import train

pytestmark = pytest.mark.usefixtures("unoptimized_graphs")

FIXTURES = Path(__file__).parent.parent / "fixtures"
CONFIG = str(FIXTURES / "training-v1.yaml")


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    folder = tmp_path_factory.mktemp("photos")
    for part in ("train", "val"):
        (folder / part).mkdir()
    for name, photo in {"a": data.astronaut(), "r": data.rocket()}.items():
        for number in range(3):
            Image.fromarray(photo[30 * number :]).save(folder / "train" / f"{name}{number}.jpg")
    Image.fromarray(data.astronaut()[:300, 100:]).save(folder / "val" / "held out.jpg")
    gray = data.camera()
    Image.fromarray(gray).save(folder / "train" / "gray.png")
    sepia = (gray[..., None] * np.array([1, 0.85, 0.65])).astype(np.uint8)
    Image.fromarray(sepia).save(folder / "train" / "sepia.png")
    (folder / "train" / "broken.jpg").write_bytes(b"\xff\xd8\xff not a photo")
    return folder


@pytest.fixture(scope="module")
def changes(tmp_path_factory):
    return [f"data.cache={tmp_path_factory.mktemp('cache')}"]


@pytest.fixture(scope="module")
def run(photos, changes, tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    train(load_config(CONFIG, changes), str(photos), out)
    return out


def test_a_run_leaves_a_model_that_colorizes(run):
    first, second = map(np.asarray, Colorizer.load(run).open(data.camera()).colorize(samples=2))
    assert first.shape == (512, 512, 3)
    assert not np.array_equal(first, second)


def test_the_record_counts_what_was_skipped(run):
    record = json.loads((run / "record.json").read_text())
    counts = {name: record["data"][name] for name in ("used", "gray", "unreadable", "validation")}
    assert counts == {"used": 6, "gray": 2, "unreadable": 1, "validation": 1}
    assert record["steps"] == {"unary": 30, "structure": 4, "structure-whole": 1, "mdn": 30}


def test_it_learns_and_draws_curves_and_grids(run):
    events = EventAccumulator(str(run / "tensorboard"), {"tensors": 0}).Reload()
    assert {"structure/hints_10", "mdn/samples", "unary-validation/loss"} <= set(
        events.Tags()["tensors"]
    )
    for stage in ("unary", "mdn"):
        curve = events.Tensors(f"{stage}/loss")
        losses = [
            np.frombuffer(point.tensor_proto.tensor_content, np.float32)[0] for point in curve
        ]
        assert losses[-1] < losses[0]
    assert Image.open(run / "samples.png").size == (5 * 128, 128)


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_weights(run, photos, changes, tmp_path):
    out = tmp_path / "run"
    arguments = ["--config", CONFIG, "--set", *changes, "--data", photos, "--out", out]
    (killed,) = launch(tmp_path / "reports", "tfgcrf.train", arguments, kill_after=13)
    assert killed.status == -signal.SIGKILL, killed.said
    assert Checkpoint.read(out, _settings(changes)).step == 10
    train(load_config(CONFIG, changes), str(photos), out)
    resumed, unbroken = (load_file(folder / "weights.safetensors") for folder in (out, run))
    # It shifts all points alike, so its gradient is rounding noise, which Adam blows up.
    del unbroken["slot_finder.embed.bias"]
    for name, weight in unbroken.items():
        np.testing.assert_allclose(resumed[name], weight, atol=1e-3, err_msg=name)


def test_other_settings_never_overwrite_a_run(run, photos, changes):
    with pytest.raises(InputError, match="batch_size was 2, and is now 4"):
        train(load_config(CONFIG, [*changes, "batch_size=4"]), str(photos), run)


def test_a_model_without_a_checkpoint_is_never_overwritten(run, photos, changes, tmp_path):
    shutil.copy(run / "config.json", tmp_path)
    with pytest.raises(InputError, match="already holds a model"):
        train(load_config(CONFIG, changes), str(photos), tmp_path)


def test_only_gray_photos_is_an_error_with_the_counts(photos, changes, tmp_path):
    for number in range(3):
        shutil.copy(photos / "train" / "gray.png", tmp_path / f"{number}.png")
    with pytest.raises(InputError, match=r"too few usable color photos.*2 gray"):
        train(load_config(CONFIG, changes), str(tmp_path), tmp_path / "out")


def test_a_version_1_checkpoint_resumes(photos, changes, tmp_path, capsys):
    shutil.copy(FIXTURES / "checkpoint-v1.safetensors", tmp_path / CHECKPOINT_FILE)
    train(load_config(CONFIG, changes), str(photos), tmp_path)
    assert "resuming after step 60" in capsys.readouterr().err
    stored, final = (
        load_file(FIXTURES / "checkpoint-v1.safetensors"),
        load_file(tmp_path / "weights.safetensors"),
    )
    np.testing.assert_array_equal(final["trunk.project.kernel"], stored["trunk.project.kernel"])


def test_a_compact_run_from_the_shipped_weights_resumes_but_none_starts(photos, changes, tmp_path):
    config = load_config(CONFIG, [*changes, "start_from=shipped"])
    with pytest.raises(InputError, match="shipped is a sites model, and the config trains a comp"):
        train(config, str(photos), tmp_path)
    shutil.copy(FIXTURES / "checkpoint-v1.safetensors", tmp_path / CHECKPOINT_FILE)
    stopped = Checkpoint.find(tmp_path)
    stopped.settings["start_from"] = "shipped"
    stopped.write(tmp_path)
    train(config, str(photos), tmp_path)
    kernel = read_folder(tmp_path).weights["trunk.project.kernel"]
    np.testing.assert_array_equal(kernel, stopped.values["trunk.project.kernel"])


def _settings(changes):
    return load_config(CONFIG, changes).settings() | {"photos": 9, "round": 1}


def test_further_views_of_a_subfolder_are_other_crops(photos, changes, tmp_path):
    for subfolder, names in {"thrice": ["a0"], "once": ["r0", "r1"]}.items():
        (folder := tmp_path / "photos" / "train" / subfolder).mkdir(parents=True)
        for name in names:
            shutil.copy(photos / "train" / f"{name}.jpg", folder)
    shutil.copytree(photos / "val", tmp_path / "photos" / "val")
    skipped = [f"stages.{stage}.epochs=0" for stage in ("unary", "structure", "mdn")]
    config = load_config(CONFIG, [*skipped, "data.views.thrice=3", f"data.cache={tmp_path / 'c'}"])
    train(config, str(tmp_path / "photos"), tmp_path / "out")
    assert json.loads((tmp_path / "out/record.json").read_text())["data"]["used"] == 5
    assert len({np.load(path)["ab"].tobytes() for path in tmp_path.glob("c/*/*.npz")}) == 5 + 1


def test_rounds_share_out_the_photos_and_go_on_from_each_other(photos, changes, tmp_path):
    steps = {"unary": 2, "structure": 0, "mdn": 2}
    short = [*changes, "rounds=2", *(f"stages.{name}.max_steps={n}" for name, n in steps.items())]
    train(load_config(CONFIG, short), str(photos), tmp_path)
    folders = (tmp_path / "round-1", tmp_path)
    first, last = (json.loads((folder / "record.json").read_text()) for folder in folders)
    assert first["data"]["used"] + last["data"]["used"] == 6
    assert (first["steps"]["unary"], last["steps"]["unary"]) == (2, 0)
    first, last = (load_file(folder / "weights.safetensors") for folder in folders)
    changed = {name.split(".")[0] for name in first if not np.array_equal(first[name], last[name])}
    assert changed == {"mdn"}

    # The first round's model is all that the second needs of it.
    again = tmp_path / "again"
    shutil.copytree(folders[0], again / "round-1", ignore=shutil.ignore_patterns("checkpoint*"))
    train(load_config(CONFIG, short), str(photos), again)
    assert not (again / "round-1" / CHECKPOINT_FILE).exists()
    for name, weight in load_file(again / "weights.safetensors").items():
        np.testing.assert_allclose(weight, last[name], atol=1e-3, err_msg=name)


def test_a_round_is_not_run_if_a_later_one_has_its_model(run, photos, changes, tmp_path):
    shutil.copytree(run, tmp_path / "round-2", ignore=shutil.ignore_patterns("checkpoint*"))
    skipped = [f"stages.{stage}.epochs=0" for stage in ("unary", "structure", "mdn")]
    train(load_config(CONFIG, [*changes, *skipped, "rounds=3"]), str(photos), tmp_path)
    assert not (tmp_path / "round-1").exists()
    assert Colorizer.load(tmp_path).model_id == Colorizer.load(run).model_id


def test_more_rounds_than_photos_is_an_error(photos, changes, tmp_path):
    with pytest.raises(InputError, match="9 photos are too few for 20 rounds"):
        train(load_config(CONFIG, [*changes, "rounds=20"]), str(photos), tmp_path)
