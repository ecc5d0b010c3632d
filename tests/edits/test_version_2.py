import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tfgcrf import Hint, InputError, Outline, Stroke
from tfgcrf.colorizer.edits import (
    Edits,
    EditsFile,
    PageEdits,
    PrintEdits,
    edits_to_json,
    load_edits,
    parse_edits,
)
from tfgcrf.scans.settings import ScanSettings

VERSION_2 = Path(__file__).parents[1] / "fixtures" / "edits-v2.json"
TRIANGLE = Outline([[(400, 280), (450, 280), (420.5, 340)]])


def test_version_2_reads():
    edits = Edits(
        size=(800, 600),
        seed=7,
        warmth=-0.25,
        pick=1,
        hints=[Hint(412, 300, "#b22222", strength=0.5, within=TRIANGLE)],
        strokes=[Stroke([(40, 80), (120, 95)], "gray", 6, reach=6)],
        reference_strength=0.75,
    )
    own = PrintEdits(edits, number=2, rotate=90, restore=True)
    page = PageEdits(scan=ScanSettings(negative=True, print_number=2), prints=[own])
    assert load_edits(VERSION_2) == EditsFile({1: page})


numbers = st.floats(0, 500)
rings = st.lists(st.tuples(numbers, numbers), min_size=3, max_size=6)
outlines = st.lists(rings, min_size=1, max_size=3).map(Outline)


@given(st.none() | numbers, st.floats(0, 1), st.none() | outlines)
def test_new_fields_come_back(reach, strength, within):
    whole = Edits(hints=[Hint(1, 2, "red", 3, reach, strength, within)])
    edits = EditsFile({1: PageEdits(whole=whole)})
    text = edits_to_json(edits)
    assert parse_edits(text) == edits
    assert json.loads(text)["version"] == 3


def test_outlines_and_reaches_grow_with_the_scan():
    larger = load_edits(VERSION_2).page(1).prints[0].edits.fitted_to((1600, 1200))
    assert larger.hints[0].within == Outline([[(800.5, 560.5), (900.5, 560.5), (841.5, 680.5)]])
    assert larger.strokes[0].reach == larger.strokes[0].radius == 12.5


@pytest.mark.parametrize(
    ("field", "cause"),
    [
        ('"strength": 1.5', "strength must be"),
        ('"reach": -1', "reach must be"),
        ('"within": []', "within: polygons must be"),
        ('"within": [[1, 2], [3, 4], [5, 6]]', r"within: polygons\[0\] must be a ring"),
        ('"within": [[[1, 2], [3, 4], [5, NaN]]]', r"within: y of polygons\[0\]\[2\]"),
        (f'"within": [{[[1, 2]] * 100_001}]', "points in an outline"),
    ],
    ids=lambda value: value[:24],
)
def test_a_wrong_field_is_named(field, cause):
    with pytest.raises(InputError, match=rf"hints\[0\]: .*{cause}"):
        parse_edits(f'{{"version": 2, "hints": [{{"x": 1, "y": 2, "color": "red", {field}}}]}}')
