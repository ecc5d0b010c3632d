import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from skimage import data

from tfgcrf import Colorizer, InputError
from tfgcrf.model.folder import model_id

STORED = Path(__file__).parent.parent / "fixtures" / "compact-v1"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "model"))


@pytest.mark.parametrize(("name", "diversity"), [("compact-v1", 0), ("sites-v1", 1)])
def test_a_version_1_folder_gives_the_colors_that_it_gave(name, diversity):
    stored = STORED.with_name(name)
    pick = Colorizer.load(stored).open(data.camera()).result(0, diversity=diversity).preview(8)
    np.testing.assert_allclose(pick, np.load(stored.with_suffix(".npy")), atol=2)


def test_the_first_release_s_weights_give_the_results_that_they_gave(tmp_path):
    """They are taken from the history, as CHANGELOG.md says."""
    archive = tmp_path / "compact.zip"
    command = ["git", "archive", "-o", archive, "ccad703:tfgcrf/model/pretrained/compact"]
    if not shutil.which("git") or subprocess.call(command, cwd=Path(__file__).parents[2]):
        pytest.skip("this copy of the project has no history")
    shutil.unpack_archive(archive, tmp_path / "compact")
    colorizer = Colorizer.load(tmp_path / "compact")
    results = [result.preview(8) for result in colorizer.open(data.camera()).colorize(samples=3)]
    expected = np.load(STORED.with_name(f"{colorizer.model_id}.npy"))
    np.testing.assert_allclose(results, expected, atol=2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_that_windows_saved_is_the_same_model(folder, encoding):
    (folder / "config.json").write_text((STORED / "config.json").read_text(), encoding)
    assert model_id(folder) == model_id(STORED) != model_id()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda config: config.update(format_version=2), "upgrade tfgcrf"),
        (lambda config: config["model"].update(slot=3), "slot: unknown key"),
        (lambda config: config["model"].update(cell_width=16), "do not fit the config"),
    ],
)
def test_a_wrong_config_is_named(folder, change, cause):
    config = json.loads((folder / "config.json").read_text())
    change(config)
    (folder / "config.json").write_text(json.dumps(config))
    with pytest.raises(InputError, match=cause):
        Colorizer.load(folder)


@pytest.mark.parametrize("name", ["config.json", "weights.safetensors"])
def test_a_cut_off_or_missing_file_is_named(folder, name):
    (folder / name).write_bytes((STORED / name).read_bytes()[:100])
    with pytest.raises(InputError, match=name):
        Colorizer.load(folder)
    (folder / name).unlink()
    with pytest.raises(InputError, match=f"has no {name}"):
        Colorizer.load(folder)
