import numpy as np
import pytest
from skimage import data

from tfgcrf.colorizer.edits import Edits, Hint, Outline
from tfgcrf.editor.people import find_people
from tfgcrf.editor.suggesting import place_to_check

FACE = Outline([[(185, 85), (265, 85), (260, 160), (225, 175), (190, 160)]])


@pytest.fixture(scope="module")
def astronaut(colorizer):
    return colorizer.open(data.astronaut())


def test_skin_clothes_and_background_are_told_apart():
    classes = find_people(data.camera()).argmax(-1)
    grass, coat, face = ((450, 450), (260, 100), (165, 225))
    assert [classes[y * 28 // 512, x * 28 // 512] for y, x in (grass, coat, face)] == [0, 1, 2]


def test_a_purple_face_is_pointed_at_first_and_then_other_places(astronaut):
    edits = Edits(hints=[Hint(225, 120, "#b090d0", within=FACE)])
    first, second = (place_to_check(astronaut, edits, passed_over) for passed_over in (0, 1))
    assert 185 < first[0] < 265 and 85 < first[1] < 175
    assert np.hypot(*np.subtract(first, second)) > 25
