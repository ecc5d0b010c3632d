import os

import pytest

from tfgcrf.cli.console import run
from tfgcrf.cli.export import export
from tfgcrf.engine.versions import write_next_version


def write(folder):
    (folder / "saved_model.pb").write_text("whole")


def test_the_number_follows_the_highest_and_appears_only_when_whole(tmp_path):
    for name in ("2", "010", "latest", "²"):
        (tmp_path / name).mkdir()

    def watched(folder):
        write(folder)
        assert not (tmp_path / "11").exists() and not folder.name.isdigit()

    assert write_next_version(tmp_path, watched) == tmp_path / "11"
    assert (tmp_path / "11/saved_model.pb").read_text() == "whole"
    assert (tmp_path / "11").stat().st_mode == (tmp_path / "2").stat().st_mode


def test_an_interrupted_export_leaves_nothing(tmp_path):
    def interrupted(folder):
        write(folder)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_next_version(tmp_path / "new/base", interrupted)
    assert os.listdir(tmp_path / "new/base") == []


def test_two_exports_at_once_get_a_number_each(tmp_path, monkeypatch):
    listdir = os.listdir

    def overtaken(path):
        names = listdir(path)
        monkeypatch.undo()
        write_next_version(tmp_path, lambda folder: (folder / "rival").touch())
        return names

    monkeypatch.setattr(os, "listdir", overtaken)
    assert write_next_version(tmp_path, write) == tmp_path / "2"
    assert os.listdir(tmp_path / "1") == ["rival"]


@pytest.mark.parametrize(
    ("args", "status", "cause"),
    [
        (["--out", ""], 2, "--out is empty"),
        (["--out", "gs://bucket/base"], 2, "a local folder"),
        (["--out", "file"], 2, "is a file"),
        (["--out", "file/base"], 1, "file/base: Not a directory"),
        (["--out", "base", "--model", "."], 1, "not a model folder"),
    ],
)
def test_the_command_names_what_is_wrong(args, status, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(SystemExit) as stopped:
        run(export, [*args, "--verbose"])
    assert stopped.value.code == status and cause in capsys.readouterr().err
    assert os.listdir(tmp_path) == ["file"]
