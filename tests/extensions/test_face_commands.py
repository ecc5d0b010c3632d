import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import tensorflow as tf
from PIL import Image
from tensorflow.core.protobuf.saved_model_pb2 import SavedModel

from extensions import measures
from extensions.evaluate import evaluate
from extensions.export import export
from extensions.folders import SHIPPED, read_face_model
from extensions.sample import sample
from extensions.sampler import FaceSampler, grid
from tfgcrf.errors import InputError
from tfgcrf.model.folder import PRETRAINED


@pytest.fixture(scope="module")
def sampler(stored_run):
    return FaceSampler.load(stored_run)


def assert_alike(faces, others):
    np.testing.assert_allclose(np.array(faces, int), np.array(others, int), atol=1)


def test_a_face_depends_on_its_seed_and_place_alone(sampler):
    faces = sampler.sample(66, seed=3)
    assert faces.shape == (66, 48, 48) and faces.dtype == np.uint8
    assert len({face.tobytes() for face in (*faces, *sampler.sample(2, seed=4))}) == 68
    assert_alike(sampler.sample(2, seed=3), faces[:2])


@pytest.mark.parametrize("options", [{"count": 0}, {"seed": -1}, {"seed": 2**31}, {"seed": 0.5}])
def test_a_wrong_count_or_seed_is_refused(sampler, options):
    with pytest.raises(InputError, match=next(iter(options))):
        sampler.sample(**options)


def test_a_format_1_folder_still_draws_the_same_grid(command, stored_run, tmp_path):
    done = command(sample, stored_run, "-o", tmp_path / "grid.png", "--seed", 7, "--count", 3)
    assert done.status == 0
    assert_alike(Image.open(tmp_path / "grid.png"), Image.open(stored_run / "seed-7.png"))


def test_the_export_draws_the_samplers_faces_with_core_ops(command, sampler, stored_run, tmp_path):
    assert command(export, stored_run, "--out", tmp_path).out == f"{tmp_path / '1'}\n"
    assert (tmp_path / "1" / "assets.extra" / "tf_serving_warmup_requests").stat().st_size
    graph = SavedModel.FromString((tmp_path / "1" / "saved_model.pb").read_bytes()).meta_graphs[0]
    nodes = [node for function in graph.graph_def.library.function for node in function.node_def]
    ops = {node.op for node in nodes}
    assert "StatelessRandomNormalV2" in ops
    assert not [op for op in ops if "PyFunc" in op or op.startswith(("Xla", "Random", "Rng"))]

    loaded = tf.saved_model.load(str(tmp_path / "1"))
    serve = loaded.signatures["serving_default"]
    encoded = serve(seed=tf.constant([5, 9, 5]))["image_bytes"].numpy()
    assert encoded[0] == encoded[2] != encoded[1]
    assert_alike(Image.open(io.BytesIO(encoded[1])), sampler.sample(1, seed=9)[0])
    for seeds, cause in (([-1], "negative"), ([0] * 257, "more than 256")):
        with pytest.raises(tf.errors.InvalidArgumentError, match=cause):
            serve(seed=tf.constant(seeds))


def test_evaluate_replaces_a_format_1_report_with_its_like(command, crops, stored_run, tmp_path):
    data, report = tmp_path / "twice.mat", tmp_path / "table.json"
    folds = np.repeat([1, 3], 8)[:, None].repeat(5, 1)
    scipy.io.savemat(data, {"images": np.tile(crops[:8], (2, 1, 1)), "folds": folds})
    report.write_bytes(stored_run.with_name("face-evaluation-v1.json").read_bytes())
    earlier = json.loads(report.read_text())
    done = command(evaluate, stored_run, "--data", data, "--json", report)
    table = json.loads(report.read_text())
    assert table["faces"] == 8 and table.keys() == earlier.keys()
    real, blurred, *_, model = table["rows"]
    assert model.keys() == earlier["rows"][-1].keys() | {"variety", "margins"}
    assert model["model_id"].startswith("vae-")
    assert (real["kl"], real["laplacian"]) == pytest.approx((0, 100))
    assert f"{blurred['laplacian']:.1f} %" in done.out


def test_evaluate_takes_one_part_of_the_held_out_faces(command, crops, stored_run, tmp_path):
    folds = np.repeat([1, 2, 3], [4, 3, 2])[:, None].repeat(5, 1)
    scipy.io.savemat(tmp_path / "faces.mat", {"images": crops[:9], "folds": folds})
    for part, count in ("validation", 3), ("test", 2):
        done = command(evaluate, stored_run, "--data", tmp_path / "faces.mat", "--held-out", part)
        assert done.out.startswith(f"Against {count} held-out faces")


def test_wrong_paths_are_refused_and_nothing_is_lost(command, mat_file, stored_run, tmp_path):
    for args, status, cause in [
        (
            (evaluate, stored_run, "--data", mat_file, "--json", mat_file),
            1,
            "not an earlier report",
        ),
        ((evaluate, stored_run, "--data", tmp_path / "none"), 1, "no such .mat file"),
        ((sample, tmp_path, "-o", tmp_path / "a.png"), 1, "not a model folder"),
        ((sample, stored_run, "-o", mat_file), 2, "must end in .png"),
        ((export, PRETRAINED, "--out", tmp_path), 1, "'vae' or 'began'"),
    ]:
        done = command(*args)
        assert done.status == status and cause in done.said
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_model_draws_by_name_and_overwrites_nothing(command, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command(sample, name).out == "faces.png\n"
    assert command(sample, name, "--seed", 1).out == "faces-2.png\n"
    faces = FaceSampler.load(name).sample()
    assert_alike(Image.open("faces.png"), grid(faces))
    # On average a face is symmetric and has its eyes darker than its cheeks; no two are alike.
    mean = faces.mean(0)
    assert np.corrcoef(mean.ravel(), mean[:, ::-1].ravel())[0, 1] > 0.8
    assert mean[15:19, 13:18].mean() < mean[24:28, 13:18].mean() - 20
    assert measures.nearest_distance(faces) > 0.5


def test_the_shipped_models_are_the_two_structured_ones_and_are_small():
    models = [read_face_model(name) for name in SHIPPED]
    kinds = [(model.config.architecture, model.config.variant) for model in models]
    assert kinds == [("vae", "structured"), ("began", "structured")]
    assert sum(path.stat().st_size for model in models for path in model.folder.iterdir()) < 10e6


def test_a_run_of_ones_own_comes_before_a_shipped_name(stored_run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = tmp_path / "vae"
    own.mkdir()
    assert read_face_model("vae").folder != Path("vae")
    (own / "checkpoint.safetensors").touch()
    with pytest.raises(InputError, match="not a model folder"):
        read_face_model("vae")
    shutil.copytree(stored_run, own, dirs_exist_ok=True)
    assert read_face_model("vae").id == read_face_model(stored_run).id


def test_the_shipped_vae_is_sharper_when_drawn_from_its_likelihood():
    mode, drawn = (FaceSampler.load("vae", temperature).sample(16) for temperature in (0, 1))
    assert measures.laplacian_variance(drawn) > 2 * measures.laplacian_variance(mode)


@pytest.mark.parametrize("temperature", [-0.1, 2, float("nan"), "1"])
def test_a_wrong_temperature_is_refused(temperature):
    with pytest.raises(InputError, match="temperature"):
        FaceSampler.load("vae", temperature)


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_model_exports_by_name(command, name, tmp_path):
    assert command(export, name, "--out", tmp_path).status == 0
    loaded = tf.saved_model.load(str(tmp_path / "1"))
    (encoded,) = loaded.signatures["serving_default"](seed=tf.constant([9]))["image_bytes"].numpy()
    assert_alike(Image.open(io.BytesIO(encoded)), FaceSampler.load(name).sample(1, seed=9)[0])


def test_help_needs_no_tensorflow():
    script = (
        "from extensions import began_gcrf, collect, evaluate, export, sample, vae_gcrf; "
        "import sys; sys.exit('tensorflow' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])
