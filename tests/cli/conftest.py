from types import SimpleNamespace

import pytest
from cachetools import LRUCache, cached

from tfgcrf.cli.console import run
from tfgcrf.cli.main import program


@pytest.fixture
def tfgcrf(capsys, tmp_path, monkeypatch):
    """Run the program in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*args):
        with pytest.raises(SystemExit) as stop:
            run(program, args, "tfgcrf")
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, written=out.splitlines(), said=err)

    return call


@pytest.fixture(scope="session")
def encodings():
    return LRUCache(6)


@pytest.fixture
def shipped_model_loaded_once(colorizer, encodings, monkeypatch):
    """These tests open the same few pictures again and again, so the networks read each once."""
    model = type(colorizer._model)

    def key(self, gray, crf=True):
        return id(self), crf, tuple(gray.shape), gray.numpy().tobytes()

    monkeypatch.setattr(model, "encode", cached(encodings, key)(model.encode))
    monkeypatch.setattr(type(colorizer), "load", lambda folder=None: colorizer)
