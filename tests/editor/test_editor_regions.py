import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from tfgcrf.colorizer.edits import Outline
from tfgcrf.editor.regions import combine
from tfgcrf.errors import InputError

SIZE = (100, 80)
SCRAWLS = st.lists(st.tuples(st.integers(-20, 120), st.integers(-20, 100)), min_size=1, max_size=12)


def square(left, top, side):
    return [(left, top), (left + side, top), (left + side, top + side), (left, top + side)]


def test_a_cut_leaves_a_hole_and_moves_the_hint_out_of_it():
    rings, place = combine([square(10, 10, 60)], [square(30, 30, 20)], "subtract", SIZE, (40, 40))
    region = shapely.Polygon(rings[0], rings[1:])
    assert region.area == 60**2 - 20**2 and shapely.contains_xy(region, *place)
    rings, kept = combine(rings, [square(20, 20, 40)], "add", SIZE, place)
    assert shapely.Polygon(rings[0], rings[1:]).area == 60**2 and kept == place


def test_cutting_everything_away_is_refused():
    with pytest.raises(InputError, match="nothing"):
        combine([square(10, 10, 5)], [square(0, 0, 50)], "subtract", SIZE, None)


@given(SCRAWLS, SCRAWLS, st.sampled_from(["new", "add", "subtract"]))
def test_any_scrawl_gives_a_usable_outline_or_a_refusal(first, second, operation):
    try:
        rings, (x, y) = combine([first], [second], operation, SIZE, None)
    except InputError:
        return
    assert Outline(rings).polygons and 0 <= x < SIZE[0] and 0 <= y < SIZE[1]
    assert all(-0.5 <= x <= 99.5 and -0.5 <= y <= 79.5 for ring in rings for x, y in ring)
