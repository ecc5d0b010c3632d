import numpy as np
import pytest
import yaml
from PIL import Image
from skimage import data

from tfgcrf.cli.collect import collect
from tfgcrf.cli.console import run
from tfgcrf.datasets.collection import SHIPPED_LIST, PhotoList


@pytest.fixture(scope="module")
def repository(tmp_path_factory, commit_folder):
    folder = tmp_path_factory.mktemp("repository")
    (folder / "a b").mkdir()
    photos = {name: getattr(data, name)() for name in ("astronaut", "coffee", "chelsea", "rocket")}
    photos |= {"gray": data.camera(), "rocket-again": data.rocket()[::2, ::-2]}
    for name, photo in photos.items():
        Image.fromarray(photo).save(folder / "a b" / f"{name}.jpg")
    (folder / "a b" / "broken.jpg").write_bytes(b"\xff\xd8\xff not a photo")
    (folder / "labels.txt").write_text("kept as it is")
    return {"url": str(folder), "commit": commit_folder(folder)}


@pytest.fixture
def call(repository, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def call(sets, *options, **changes):
        sets = [{"repository": "mine", **one} for one in sets]
        listed = {"repositories": {"mine": repository | changes}, "sets": sets}
        (tmp_path / "list.yaml").write_text(yaml.safe_dump(listed))
        arguments = ["--list", tmp_path / "list.yaml", "--out", tmp_path / "out", *options]
        with pytest.raises(SystemExit) as stop:
            run(collect, list(map(str, arguments)))
        return stop.value.code, capsys.readouterr().err

    return call


def test_each_color_photo_goes_to_one_set_and_its_copies_to_none(call, tmp_path):
    (tmp_path / "judged").mkdir()
    Image.fromarray(data.coffee()[::3, ::3]).save(tmp_path / "judged" / "small.png")
    sets = [
        {"folder": "report/cats", "include": ["*/chelsea.*", "*/astronaut.*"], "count": 1},
        {"folder": "train", "include": ["*.jpg"]},
        {"folder": "labels", "include": ["*.txt"], "verbatim": True},
    ]
    for _ in range(2):
        status, err = call(sets, "--avoid", tmp_path / "judged")
        assert status == 0 and "1 gray" in err and "1 unreadable" in err
        found = list((tmp_path / "out").rglob("*.jpg"))
        assert sorted(path.parent.name for path in found) == ["cats", "train", "train"]
        names = sorted(path.stem.removesuffix("-again") for path in found)
        assert names == ["a b_astronaut", "a b_chelsea", "a b_rocket"]
    assert np.asarray(Image.open(found[0])).ndim == 3
    assert (tmp_path / "out/labels/labels.txt").read_text() == "kept as it is"


@pytest.mark.parametrize(
    ("photo_set", "changes", "message"),
    [
        ({"folder": "../up"}, {}, "sets.0.folder"),
        ({"repository": "other"}, {}, "other is not among the repositories"),
        ({"include": ["*.tif"]}, {}, "no file of mine is included"),
        ({}, {"commit": "a" * 40}, "could not fetch commit aaaaaaaa"),
    ],
)
def test_a_wrong_list_is_refused(call, photo_set, changes, message):
    status, err = call([{"folder": "train", "include": ["*"]} | photo_set], **changes)
    assert status == 1 and message in err


def test_the_shipped_list_holds_photos_out_before_it_takes_any_to_train_on():
    training = [one.folder.startswith("train/") for one in PhotoList.read(SHIPPED_LIST).sets]
    assert training == sorted(training) and 0 < sum(training) < len(training)
