import numpy as np
import pytest
import scipy.io
from pytest import approx

from tfgcrf import InputError
from tfgcrf.evaluation import measures, people
from tfgcrf.evaluation.statistics import Ratio, estimate
from tfgcrf.evaluation.truth import Truth
from tfgcrf.imaging.color import lab_to_rgb


def painted(ab, lightness=55):
    ab = np.broadcast_to(np.float32(ab), (256, 256, 2))
    return np.rint(255 * lab_to_rgb(np.dstack([np.full((256, 256), lightness), ab]))).astype("u1")


def polar(chroma, hue):
    return chroma * np.cos(np.radians(hue)), chroma * np.sin(np.radians(hue))


@pytest.mark.parametrize(
    ("chroma", "hue", "percent"),
    [(10, 330, 100), (10, 15, 100), (5, 0, 0), (10, 320, 0), (25, 45, 0), (10, 180, 0)],
)
def test_mauve_is_a_range_of_hues_with_some_chroma(chroma, hue, percent):
    assert measures.mauve(np.full((4, 4, 2), polar(chroma, hue))) == percent


def test_gray_and_one_tint_are_flat_and_several_hues_are_not():
    rng = np.random.default_rng(0)
    tint = rng.uniform(0, 30, (20, 20, 1)) * [0.4, 0.9]
    samples = np.stack([0 * tint, tint, tint + rng.normal(0, 1, tint.shape)])
    assert measures.flat(samples) == 100
    assert measures.flat(np.stack([*samples, rng.normal(0, 5, tint.shape)])) == 75


def test_only_large_plain_garments_count_and_one_of_two_has_two_colors():
    labels, true_ab = np.zeros((256, 256), np.uint8), np.zeros((256, 256, 2))
    for column, label in enumerate([5, 6, 7, 41]):  # plain, plain, striped, skin
        labels[:200, 60 * column : 60 * column + 60] = label
    labels[220:240, :20] = 8  # too small
    true_ab[::2, 120:180] = 30
    truth, ours = Truth("", 0, painted(true_ab)), np.zeros_like(true_ab)
    assert list(people.plain_garments(labels, truth.ab)) == [5, 6]
    ours[100:, 60:] = 20
    assert people.score_garments(painted(ours), truth, labels)["two_colored"] == Ratio(100, 2)
    assert np.isfinite(estimate([Ratio(100, 2), Ratio(0, 1), *[Ratio(0, 0)] * 9])).all()


def test_labels_are_found_beside_the_photos(tmp_path):
    path = people.labels_file(str(tmp_path / "photos"), "0905.jpg")
    with pytest.raises(InputError, match=r"0905\.mat: no pixel labels"):
        people.read_labels(path)
    path.parent.mkdir(parents=True)
    scipy.io.savemat(path, {"groundtruth": np.uint8([[1, 2]])})
    assert people.read_labels(path, (4, 1)).tolist() == [[1, 1, 2, 2]]


def test_cheeks_are_compared_in_each_quarter_by_lightness():
    photos = [
        people.score_cheeks(
            painted(polar(20 + extra, 65), lightness),
            Truth("", 0, painted(polar(20, 50), lightness)),
        )
        for lightness, extra in [(70, 4), (40, 1), (60, 3), (50, 2)]
    ]
    rows = people.cheeks_by_quarter(photos)
    for quarter in people.QUARTERS:
        chroma, hue = (
            estimate([row[f"cheek_{name}_error_{quarter}"] for row in rows]).value
            for name in ("chroma", "hue")
        )
        assert (chroma, hue) == (approx(quarter, abs=0.6), approx(15, abs=2.5))


def test_a_garment_is_loud_and_wrong_only_if_it_is_both():
    labels, (true_ab, ours) = np.zeros((256, 256), np.uint8), np.zeros((2, 256, 256, 2))
    # Each garment's true a, and ours: loud and wrong, loud and right, quiet and wrong.
    for number, (true, given) in enumerate([(0, 20), (25, 20), (25, 5)]):
        garment = np.s_[:, 80 * number : 80 * number + 80]
        labels[garment], true_ab[garment][..., 0], ours[garment][..., 0] = 5 + number, true, given
    scores = people.score_garments(painted(ours), Truth("", 0, painted(true_ab)), labels)
    assert scores["loud_and_wrong"] == Ratio(100, 3)
