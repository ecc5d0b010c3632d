import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from safetensors.numpy import load_file
from skimage import data

from recipes import scan_probe
from recipes.outlines import __main__ as outlines
from tfgcrf.scans import probe


@pytest.mark.parametrize(
    ("recipe", "arguments"),
    [(scan_probe, "."), (outlines, "--portraits . --scenes . --faces .")],
)
def test_no_recipe_chooses_where_to_write(recipe, arguments):
    refused = CliRunner().invoke(recipe.main, arguments)
    assert refused.exit_code == 2 and "--out" in refused.output


def test_the_probe_s_recipe_writes_weights_like_the_shipped_ones(tmp_path):
    folder, out = tmp_path / "photos", tmp_path / "probe.safetensors"
    folder.mkdir()
    (folder / "notes.txt").write_text("no photo")
    arguments = [str(folder), "--examples", "6", "--out", str(out)]
    refused = CliRunner().invoke(scan_probe.main, arguments)
    assert refused.exit_code == 1 and "no photo that can be read" in refused.output
    assert not out.exists()

    cv2.imwrite(str(folder / "man.png"), data.camera())
    assert CliRunner().invoke(scan_probe.main, arguments).exit_code == 0
    trained, shipped = load_file(out), load_file(probe.WEIGHTS_FILE)
    assert {k: v.shape for k, v in trained.items()} == {k: v.shape for k, v in shipped.items()}
    assert all(np.isfinite(value).all() for value in trained.values())
