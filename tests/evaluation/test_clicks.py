import numpy as np
import pytest
import scipy.io
from PIL import Image

from tfgcrf.evaluation.clicks import garment_clicks, score_clicks
from tfgcrf.evaluation.statistics import Ratio


@pytest.fixture
def files(tmp_path):
    """A plain coat, a black skirt, a striped scarf and a face, on a wall."""
    rgb, labels = np.full((400, 300, 3), 215, np.uint8), np.zeros((400, 300), np.uint8)
    for rows, label, color in [
        (np.s_[20:80], 41, (220, 170, 140)),
        (np.s_[80:120], 37, (240, 200, 40)),
        (np.s_[120:260], 13, (150, 60, 60)),
        (np.s_[260:380], 42, (8, 8, 8)),
    ]:
        rgb[rows, 80:220], labels[rows, 80:220] = color, label
    rgb[80:120, 80:150] = (20, 30, 160)
    Image.fromarray(rgb).save(tmp_path / "photo.jpg", quality=98)
    scipy.io.savemat(tmp_path / "labels.mat", {"groundtruth": labels})
    return tmp_path / "photo.jpg", tmp_path / "labels.mat"


@pytest.mark.parametrize(
    ("moved", "clean"),
    [(np.s_[60:130, 40:110], True), (np.s_[60:110, 40:110], False), (np.s_[60:160, 40:110], False)],
)
def test_a_click_must_cover_its_garment_and_not_spill(files, moved, clean):
    gray, (click,) = garment_clicks(*files)
    assert gray.shape == (200, 150) and (click.x, click.y) == (74, 94)
    change = np.full((200, 150, 2), (-5.0, 3.0))  # too little to count
    change[moved] = (-30, 20)
    assert click.is_clean(change) == clean


def test_the_measure_runs_through_outlines(colorizer, files):
    assert score_clicks(colorizer, *files)["clean_best_outline"] == Ratio(100, 1)
