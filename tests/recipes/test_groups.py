"""The made-up photos for tuning on groups, from a small stand-in for the collection."""

import bz2

import cv2
import numpy as np
import pytest
import scipy.io
from skimage import data

from recipes.groups import collecting, kodachromes, making, measures
from recipes.groups.people import Person
from recipes.groups.pictures import to_lab
from recipes.groups.redressing import redressed
from recipes.groups.wardrobe import Wardrobe
from tfgcrf.datasets.collection import SHIPPED_LIST, PhotoList
from tfgcrf.training.config import load_config

COAT, SKIN = np.s_[160:560, 140:300], np.s_[60:160, 180:260]
HELD_OUT, TRAINED_ON = 2017877360, 2017877370


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    root = tmp_path_factory.mktemp("groups")

    def write(name, rgb):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        cv2.imwrite(str(root / name), rgb[..., ::-1])

    labels, portrait = np.zeros((600, 440), np.uint8), np.full((600, 440, 3), 170, np.uint8)
    labels[COAT], labels[SKIN], portrait[COAT], portrait[SKIN] = (
        13,
        41,
        (50, 70, 120),
        (200, 150, 120),
    )
    (annotations := root / collecting.STREET / "annotations/pixel-level").mkdir(parents=True)
    for number, own in enumerate([labels, labels, labels, 0 * labels]):
        write(f"{collecting.STREET}/photos/{number}.png", portrait)
        scipy.io.savemat(annotations / f"{number}.mat", {"groundtruth": own})
    for name in ("flickr8k", "msed", "news", "street"):
        write(f"train/{name}/1.png", portrait)
    write("train/houses/1.png", data.coffee())
    rows = ["filename,height,class,prob,x0,y0,x1,y1"]
    for number, cloth in ((HELD_OUT, (40, 160, 60)), (TRAINED_ON, (120, 85, 50))):
        slide = np.full((120, 150, 3), 200, np.uint8)
        slide[20:110, 50:100] = cloth
        write(f"{collecting.KODACHROMES}/{number}.jpg", slide)
        rows.append(f"{number},1200,person,0.99,500,200,1000,1100")
    table = root / collecting.KODACHROMES / "fsac_nn_inst.csv.bz2"
    table.write_bytes(bz2.compress("\n".join(rows).encode()))
    return root


def test_the_held_out_photos_are_those_of_the_shipped_list_and_the_config_loads():
    held_out = [s for s in PhotoList.read(SHIPPED_LIST).sets if not s.folder.startswith("train")]
    assert list(collecting.photo_list().sets[: len(held_out)]) == held_out
    assert load_config("recipes/groups/config.yaml").data.aged_shares["period-groups"] > 0.5


def test_making_resumes_to_the_same_files_and_takes_no_held_out_slide(photos):
    making.make(photos, 10, print)
    made = {path: path.read_bytes() for path in photos.glob("train/*groups/*")}
    assert len(set(made.values())) == 10
    min(made).unlink()
    making.make(photos, 10, print)
    assert {path: path.read_bytes() for path in photos.glob("train/*groups/*")} == made
    assert [path.stem for path in photos.glob("train/kodachromes/*")] == [str(TRAINED_ON)]
    # The only cloth of the period is brown.
    dressed = to_lab(cv2.imread(str(min(photos.glob("train/redressed/*"))))[..., ::-1])
    assert dressed[270, 165, 2] > 10


def test_a_dye_changes_the_garment_and_not_the_skin(photos):
    person = Person.read(photos / collecting.STREET / "photos/0.png")
    rng = np.random.default_rng(0)
    lab, opacity = person.posed(250, False, lambda _: np.array([-20.0, 10.0]), rng)
    middle = lab.shape[1] // 2
    assert opacity[150, middle] == 1 and opacity[5, 2] == 0
    np.testing.assert_allclose(lab[150, middle, 1:], (-20, 10), atol=1)
    assert lab[20, middle, 1] > 8


def test_the_sky_and_the_sea_are_not_redressed():
    rgb = np.full((200, 300, 3), 150, np.uint8)
    rgb[:50], rgb[150:] = (40, 80, 150), (30, 60, 110)
    brown, rng = Wardrobe([np.array([35, 8, 20])]), np.random.default_rng(0)
    assert redressed(to_lab(rgb), brown, rng) is None


def test_a_slides_clothes_lie_within_its_box_without_the_film_edge(photos):
    slide = next(kodachromes.slides(photos / collecting.KODACHROMES))
    (window,) = slide.clothes(least_height=0.25)
    assert slide.is_held_out and (slide.lab[window][..., 1] < -30).all()


def test_each_person_of_a_group_is_clicked_once_and_the_others_are_watched(photos):
    ((gray, clicks),) = measures.groups(photos / collecting.STREET / "photos")
    assert gray.shape == (300, 600) and [click.x // 200 for click, _ in clicks] == [0, 1, 2]
    for click, others in clicks:
        assert not (click.label & others).any() and others.sum() > 2 * click.label.sum()
