from types import SimpleNamespace

import pytest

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


@pytest.fixture
def shipped_model_loaded_once(colorizer, monkeypatch):
    monkeypatch.setattr(type(colorizer), "load", lambda folder=None: colorizer)
