"""`paper-lfw`: the paper's networks with their trained weights."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import skimage.data
from click.testing import CliRunner
from PIL import Image

from recipes import halve, paper_claims
from tfgcrf import Colorizer, InputError
from tfgcrf.cli.main import program
from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.model.folder import model_id, read_folder, write_folder

NARROW = Path(__file__).parent.parent / "fixtures" / "paper-model-v1"
FACE = np.array(Image.fromarray(skimage.data.astronaut()[:240, 105:345]).resize((256, 256)))
GRAY = np.array(Image.fromarray(FACE).convert("L"))


@pytest.fixture(scope="module")
def photo():
    return Colorizer.load("paper-lfw").open(GRAY)


def test_it_is_the_papers_model_for_the_papers_epochs_within_15_mb():
    stored = read_folder("paper-lfw")
    assert stored.config.architecture == "paper" and stored.config.crf
    assert sum(path.stat().st_size for path in stored.folder.iterdir()) < 15e6
    record = json.loads((stored.folder / "record.json").read_text())
    runs = [*record["earlier"], record]
    for stage in "unary", "structure":
        *_, steps = (run["steps"][stage] for run in runs if run["steps"][stage])  # the latest
        assert steps * record["settings"]["batch_size"] >= 15 * record["data"]["used"] > 190_000


def test_it_colors_a_face_as_skin_in_results_that_differ(photo):
    ab = rgb_to_lab(np.stack([np.asarray(result) for result in photo.colorize(samples=8)]))[..., 1:]
    face = paper_claims.REGIONS["face"]
    true_skin = rgb_to_lab(FACE)[face, 1:].mean(0)
    assert np.linalg.norm(ab[0, face].mean(0) - true_skin) < 0.6 * np.linalg.norm(true_skin)
    assert np.linalg.norm(ab.std(0), axis=-1).mean() > 4


def test_one_hint_spreads_over_the_face_and_not_the_background(photo):
    plain, green, _ = (paper_claims.ab_of(rgb) for rgb in paper_claims.edited(photo))
    asked = paper_claims.GREEN - plain[paper_claims.CHEEK[::-1]]
    moved = (green - plain) @ asked / (asked @ asked)
    assert moved[paper_claims.REGIONS["far half"]].mean() > 0.1  # without the layer it is 0
    assert np.abs(moved[paper_claims.OUTSIDE["background"]]).mean() < 0.05


def test_the_command_takes_the_name_even_beside_its_outputs_of_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(GRAY).save("old.png")
    Path("paper-lfw").mkdir()
    done = CliRunner().invoke(program, "colorize old.png --model paper-lfw -o paper-lfw")
    assert done.exit_code == 0, done.output
    (written,) = Path("paper-lfw").glob("old*")
    assert model_id("paper-lfw").encode() in written.read_bytes()


@pytest.mark.parametrize("begun", ["checkpoint.safetensors", "weights.safetensors", "config.json"])
def test_a_model_of_ones_own_comes_before_the_name_finished_or_not(begun, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="not a model folder"):
        read_folder("./paper-lfw")
    Path("paper-lfw").mkdir()
    Path("paper-lfw", begun).touch()
    with pytest.raises(InputError, match="not a model folder"):
        read_folder("paper-lfw")
    shutil.copytree(NARROW, "paper-lfw", dirs_exist_ok=True)
    assert model_id("paper-lfw") == model_id(NARROW)


def test_halving_keeps_the_weights_to_rounding_and_replaces_nothing(tmp_path):
    narrow = read_folder(NARROW)
    weights = {name: np.float32(values) * 1.0001 for name, values in narrow.weights.items()}
    write_folder(tmp_path / "run", narrow.config, weights, {"steps": 3})
    arguments = [str(tmp_path / "run"), str(tmp_path / "half")]
    assert CliRunner().invoke(halve.halve, arguments).exit_code == 0
    for name, values in read_folder(tmp_path / "half").weights.items():
        assert values.dtype == np.float16
        np.testing.assert_allclose(values, weights[name], rtol=1e-3, atol=1e-7)
    assert "exists already" in str(CliRunner().invoke(halve.halve, arguments).exception)


@pytest.mark.slow
def test_the_claims_set_each_baseline_beside_the_model(tmp_path):
    stored = read_folder("paper-lfw")
    config = stored.config.model_copy(update={"crf": False, "loss": "rebalanced"})
    write_folder(tmp_path / "baseline", config, stored.weights, {})
    (tmp_path / "photos").mkdir()
    Image.fromarray(FACE).save(tmp_path / "photos" / "face.png")
    arguments = ["paper-lfw", str(tmp_path / "baseline"), str(tmp_path / "photos")]
    lines = CliRunner().invoke(paper_claims.main, arguments).output.splitlines()
    assert "With the G-CRF; VAE-MDN; VAE-MDN, smoothed; Shipped" in lines[0]
    (row,) = (line for line in lines if line.startswith("1 edit: far half"))
    model, baseline, smoothed, _ = map(float, row.split()[4::4])
    # This baseline is the model without its layer, so with the layer it is the model again.
    assert smoothed == model > 0.1 and abs(baseline) < 0.01
