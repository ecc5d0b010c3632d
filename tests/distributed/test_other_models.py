import numpy as np
import pytest
import scipy.io
from skimage import data

from tfgcrf.model.folder import CONFIG_FILE


@pytest.mark.slow
def test_began_on_two_workers(launch, tmp_path):
    """It asks the most of the loop: two optimizers, and a variable that is set after each step."""
    faces = np.stack([data.camera()[4 * i :, 200:][:48, :48] for i in range(24)])
    folds = (np.arange(24)[:, None] + np.arange(5)) % 4
    scipy.io.savemat(tmp_path / "faces.mat", {"images": faces, "folds": folds})
    arguments = ["--data", tmp_path / "faces.mat", "--out", tmp_path / "run", "--smoke"]
    arguments += ["--variant", "plain", "--set", "width=2", "--set", "gamma=1"]
    chief, other = launch("extensions.began_gcrf", arguments, arguments)
    np.testing.assert_equal(chief.weights, other.weights)
    assert chief.weights["k"] > 0
    assert tmp_path / "run" / CONFIG_FILE in chief.written and not other.written
