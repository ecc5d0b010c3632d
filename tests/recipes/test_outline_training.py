import cv2
import numpy as np
import pytest
import scipy.io
from click.testing import CliRunner
from PIL import Image
from skimage import data

from recipes.outlines.__main__ import main
from recipes.outlines.face_labels import face_labels
from tfgcrf.outlines.face_parts import IRIS, LIPS
from tfgcrf.outlines.weights import load_own_networks


def drawn_face(lips=(190, 90, 100)):
    face = np.full((256, 256, 3), (215, 170, 140), np.uint8)
    for x in (84, 176):
        cv2.ellipse(face, (x, 84), (22, 10), 0, 0, 360, (240, 240, 240), -1)
        cv2.circle(face, (x + 3, 84), 9, (60, 70, 90), -1)
    cv2.ellipse(face, (130, 184), (42, 19), 0, 0, 360, lips, -1)
    cv2.ellipse(face, (130, 182), (26, 5), 0, 0, 360, (240, 240, 235), -1)
    return face


def test_the_rules_label_irises_and_lips_or_pass_a_face_over():
    labels = face_labels(drawn_face())
    assert labels[84, [87, 179], IRIS].all() and not labels[84, [72, 192], IRIS].any()
    assert labels[[170, 196], 130, LIPS].all() and not labels[[182, 210], 130, LIPS].any()
    assert face_labels(drawn_face(lips=(210, 165, 135))) is None


def arguments(folder, portrait_name):
    labels = np.zeros((512, 512), np.uint8)
    labels[250:, 30:300], labels[80:170, 185:265] = 13, 41
    for photos, annotations, name, variable in [
        ("photos", "annotations/pixel-level", portrait_name, "groundtruth"),
        ("images", "ground truth", "1", "imageGroundTruth"),
    ]:
        for made in (photos, annotations):
            (folder / made).mkdir(parents=True)
        Image.fromarray(data.astronaut()).save(folder / photos / f"{name}.jpg")
        scipy.io.savemat(folder / annotations / f"{name}.mat", {variable: labels})
    Image.fromarray(drawn_face()).save(folder / "face.jpg", quality=95)
    sources = [f"--{kind}={folder}" for kind in ("portraits", "scenes", "faces")]
    return [*sources, f"--out={folder / 'out'}", "--scale=0.01"]


def test_the_portraits_kept_for_measuring_are_not_trained_on(tmp_path):
    done = CliRunner().invoke(main, arguments(tmp_path, "0905"))
    assert done.exit_code == 1 and "has no labels such as" in done.output


@pytest.mark.slow
def test_the_command_writes_networks_that_load(tmp_path):
    done = CliRunner().invoke(main, arguments(tmp_path, "0001"), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    trained = load_own_networks(tmp_path / "out")
    assert trained.ranker.alone.bias.numpy().any()  # it starts at zero
