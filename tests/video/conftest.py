from functools import partial

import pytest

from tests.cli.conftest import tfgcrf  # noqa: F401
from tfgcrf.model import assembly
from tfgcrf.video import key_frames


@pytest.fixture(scope="session")
def _key_frames():
    return {}


@pytest.fixture(autouse=True)
def networks_run(_key_frames, monkeypatch):
    """The key frames that a test asked for. Tests share the networks' outputs for equal ones."""
    make, asked = key_frames.KeyFrame, []

    def remembered(model, gray, as_photo):
        name = gray.shape, gray.tobytes(), as_photo
        asked.append(name)
        if name not in _key_frames:
            _key_frames[name] = make(model, gray, as_photo)
            while len(_key_frames) > 24:
                del _key_frames[next(iter(_key_frames))]
        return _key_frames[name]

    monkeypatch.setattr(key_frames, "KeyFrame", remembered)
    return asked


@pytest.fixture
def command(tfgcrf, colorizer, monkeypatch):  # noqa: F811
    """`tfgcrf video` in this process, with the model that is loaded already."""
    monkeypatch.setattr(assembly, "load_model", lambda stored: colorizer._model)
    return partial(tfgcrf, "video")
