from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io
from skimage import data

from tfgcrf.cli.console import run


@pytest.fixture(scope="session")
def crops():
    """uint8 [240,48,48]: places of a bundled portrait."""
    photo = data.camera()[::2, ::2]
    corners = np.random.default_rng(0).integers(0, 256 - 48, (240, 2))
    return np.stack([photo[y : y + 48, x : x + 48] for y, x in corners])


@pytest.fixture(scope="session")
def mat_file(crops, tmp_path_factory):
    path = tmp_path_factory.mktemp("faces") / "TFD_48x48.mat"
    folds = (np.arange(len(crops))[:, None] + np.arange(5)) % 4
    scipy.io.savemat(path, {"images": crops, "folds": folds})
    return path


@pytest.fixture(scope="session")
def stored_run():
    """A narrow structured VAE, as format 1 wrote it, with the faces that it drew then."""
    return Path(__file__).parents[1] / "fixtures" / "face-model-v1"


@pytest.fixture
def command(capsys):
    """Run a command in this process."""

    def call(program, *args):
        with pytest.raises(SystemExit) as stop:
            run(program, [str(arg) for arg in args], "extensions")
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, said=err)

    return call
