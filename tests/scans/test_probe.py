import cv2
import numpy as np
from click.testing import CliRunner
from safetensors.numpy import load_file

from tfgcrf.imaging.reading import read_picture
from tfgcrf.scans import probe
from tfgcrf.training import scan_probe


def test_real_old_prints_stay_upright_and_most_sideways_ones_are_turned_back(data_folder):
    paths = sorted((data_folder / "historical").iterdir())
    squares = [probe.thumbnail(read_picture(path).gray) for path in paths]
    assert {probe.judge(square).turn for square in squares} == {0}
    turns = [probe.judge(np.rot90(square)).turn for square in squares]
    assert turns.count(90) >= 21 and turns.count(180) + turns.count(270) <= 1


def test_the_training_command_writes_weights_like_the_shipped_ones(photos, tmp_path):
    folder, out = tmp_path / "photos", tmp_path / "probe.safetensors"
    folder.mkdir()
    (folder / "notes.txt").write_text("no photo")
    arguments = [str(folder), "--examples", "6", "--out", str(out)]
    refused = CliRunner().invoke(scan_probe.main, arguments)
    assert refused.exit_code == 1 and "no photo that can be read" in refused.output
    assert not out.exists()

    cv2.imwrite(str(folder / "cat.png"), photos["cat"])
    assert CliRunner().invoke(scan_probe.main, arguments).exit_code == 0
    trained, shipped = load_file(out), load_file(probe.WEIGHTS_FILE)
    assert {k: v.shape for k, v in trained.items()} == {k: v.shape for k, v in shipped.items()}
    assert all(np.isfinite(value).all() for value in trained.values())
