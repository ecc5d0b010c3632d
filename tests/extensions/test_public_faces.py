from dataclasses import replace

import numpy as np
import pytest
import scipy.io
from PIL import Image

from extensions import public_faces
from extensions.collect import collect
from extensions.faces import open_faces, read_all

PEOPLE = 100


@pytest.fixture(scope="module")
def local_set(tmp_path_factory, commit_folder):
    """Two photos of each person, whose number is the gray level inside the box."""
    folder = tmp_path_factory.mktemp("repository")
    for person in range(PEOPLE):
        (folder / "faces" / str(person)).mkdir(parents=True)
        for number in range(2):
            photo = np.full((40, 30), 255 - number, np.uint8)
            photo[10:30, 4:24] = person
            Image.fromarray(photo).save(folder / "faces" / str(person) / f"{number}.png")
    (folder / "faces/0/copy.png").write_bytes((folder / "faces/0/0.png").read_bytes())
    (folder / "faces/0/broken.png").write_text("not a face")
    commit = commit_folder(folder)
    return public_faces.PublicSet("local", str(folder), commit, "faces/*", (4, 10, 20), True)


@pytest.fixture(autouse=True)
def local_sets(local_set, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(public_faces, "SETS", [local_set])


def test_each_face_is_cropped_once_and_each_person_has_one_role(command, tmp_path):
    done = command(collect, "--out", tmp_path / "faces.mat", "--side", 96)
    assert (done.status, done.said) == (0, f"local: {2 * PEOPLE} faces\n")
    images = scipy.io.loadmat(tmp_path / "faces.mat")["images"]
    assert images.shape == (2 * PEOPLE, 96, 96) and not np.ptp(images, axis=(1, 2)).any()
    held_out = []
    for fold in range(5):
        faces = open_faces(tmp_path / "faces.mat", fold=fold)
        parts = (faces.training, faces.validation, faces.test)
        people = [{face[0, 0] for face in read_all(part, [])} for part in parts]
        assert all(people) and sum(map(len, people)) == PEOPLE
        held_out += [*people[1], *people[2]]
    assert len(held_out) == len(set(held_out))


def test_an_existing_file_is_kept(command, tmp_path):
    (tmp_path / "TFD.mat").write_text("asked for by letter")
    done = command(collect, "--out", tmp_path / "TFD.mat")
    assert done.status == 1 and "exists already" in done.said
    assert (tmp_path / "TFD.mat").read_text() == "asked for by letter"


def test_a_set_with_no_faces_leaves_no_file(command, local_set, tmp_path, monkeypatch):
    monkeypatch.setattr(public_faces, "SETS", [replace(local_set, pattern="*broken*")])
    done = command(collect, "--out", tmp_path / "faces.mat")
    assert done.status == 1 and "none of its faces" in done.said
    assert not (tmp_path / "faces.mat").exists()
