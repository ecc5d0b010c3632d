import pytest

from tfgcrf.datasets.sources import evaluation_sources, training_sources
from tfgcrf.errors import InputError


def make(folder, count, prefix="photo"):
    folder.mkdir(parents=True, exist_ok=True)
    for i in range(count):
        (folder / f"{prefix}{i}.jpg").touch()
    return str(folder)


def names(sources):
    return {source.name for source in sources}


@pytest.mark.parametrize("name", ["val", "validation"])
def test_train_and_val_folders_are_used_as_such(tmp_path, name):
    make(tmp_path / "train", 3, "t")
    make(tmp_path / name, 2, "v")
    train, validation = training_sources(str(tmp_path))
    assert names(train) == {"t0.jpg", "t1.jpg", "t2.jpg"}
    assert names(validation) == names(evaluation_sources(str(tmp_path))) == {"v0.jpg", "v1.jpg"}


@pytest.mark.parametrize(("count", "held"), [(2, 1), (30, 1), (200, 4), (13_000, 256)])
def test_a_plain_folder_gets_a_hold_out(tmp_path, count, held):
    train, validation = training_sources(make(tmp_path, count))
    assert (len(train), len(validation)) == (count - held, held)
    assert not names(train) & names(validation)


def test_the_hold_out_depends_on_names_alone(tmp_path):
    here, there = (training_sources(make(tmp_path / name, 100))[1] for name in "ab")
    assert names(here) == names(there)


def test_evaluation_uses_all_of_a_plain_folder(tmp_path):
    assert len(evaluation_sources(make(tmp_path, 5))) == 5


def test_too_little_data_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        training_sources(str(tmp_path / "missing"))
    with pytest.raises(InputError, match="holds no files"):
        training_sources(str(tmp_path))
    with pytest.raises(InputError, match="at least 2 photos"):
        training_sources(make(tmp_path, 1))


def test_an_empty_name_does_not_mean_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(make(tmp_path, 3))
    for sources in (training_sources, evaluation_sources):
        with pytest.raises(InputError, match="names no photos"):
            sources("")
