import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from extensions.config import configure
from extensions.faces import open_faces, read_all
from tfgcrf.errors import InputError

IMAGES = np.arange(8, dtype=np.uint8)[:, None, None] * np.ones((48, 48), np.uint8)
FOLDS = np.tile(np.arange(8)[:, None] % 4, 5)


def saved(folder, **variables):
    scipy.io.savemat(folder / "faces.mat", variables)
    return folder / "faces.mat"


@pytest.mark.parametrize("side", [48, 96])
@pytest.mark.parametrize("dtype", [np.uint8, np.int32, np.float64])
def test_a_mat_file_is_split_by_its_fold_and_not_transposed(tmp_path, side, dtype):
    images = np.random.default_rng(0).integers(256, size=(8, side, side))
    folds = np.zeros((8, 5))
    folds[:, 3] = [0, 1, 2, 3, 3, 1, 0, 0]
    faces = open_faces(saved(tmp_path, images=images.astype(dtype), folds=folds), fold=3)
    assert faces.side == side
    for part, numbers in ((faces.training, [0, 1, 5, 6, 7]), (faces.held_out, [2, 3, 4])):
        found = sorted(face.tobytes() for face in read_all(part, []))
        assert found == sorted(images[n].astype(np.uint8).tobytes() for n in numbers)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"images": IMAGES}, "lacks `folds`"),
        ({"X": IMAGES}, "lacks `images` and `folds`"),
        ({"images": "text", "folds": FOLDS}, "`images` is not a full array"),
        ({"images": IMAGES.reshape(8, -1), "folds": FOLDS}, r"shape \(8, 2304\)"),
        ({"images": IMAGES / 7, "folds": FOLDS}, "runs from 0 to 1,"),
        ({"images": IMAGES * np.nan, "folds": FOLDS}, "runs from nan"),
        ({"images": IMAGES, "folds": FOLDS.T}, r"shape \(5, 8\), not \(8, 5\)"),
        ({"images": IMAGES, "folds": FOLDS - 1}, "values other than"),
        ({"images": IMAGES, "folds": FOLDS * 0 + 3}, "no unlabeled or training faces"),
    ],
)
def test_a_wrong_mat_file_names_its_fault(tmp_path, variables, cause):
    with pytest.raises(InputError, match=cause):
        open_faces(saved(tmp_path, **variables))


def test_a_matlab_7_3_file_says_how_to_save_it(tmp_path):
    (tmp_path / "new.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    with pytest.raises(InputError, match="-v7"):
        open_faces(tmp_path / "new.mat")


@given(st.floats(0, 0.999))
def test_a_cut_off_mat_file_is_refused(mat_file, share):
    content, cut = mat_file.read_bytes(), mat_file.with_name("cut.mat")
    cut.write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=r"cut\.mat"):
        open_faces(cut)


def test_a_folder_gives_gray_central_squares_and_skips_other_files(tmp_path):
    wide = np.zeros((100, 300, 3), np.uint8)
    wide[:, 90:210] = (255, 0, 0)
    for number in range(4):
        Image.fromarray(wide).save(tmp_path / f"{number}.png")
    (tmp_path / "notes.txt").write_text("not a face")
    faces, skipped = open_faces(tmp_path), []
    images = read_all(faces.training + faces.held_out, skipped)
    assert len(faces.held_out) == 1
    np.testing.assert_array_equal(images, np.full((4, 48, 48), 127))  # red's lightness
    assert len(skipped) == 1 and "notes.txt" in skipped[0]


@given(st.sampled_from(["steps", "side", "beta", "window", "variant", "x"]), st.text(max_size=6))
def test_any_setting_is_taken_or_refused_by_name(key, value):
    try:
        model, schedule = configure("vae", "structured", [f"{key}={value}"])
    except InputError as error:
        assert key in str(error)
    else:
        assert (model.model_dump() | schedule.model_dump())[key] == float(value)
