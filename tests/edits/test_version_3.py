import base64
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tfgcrf import Hint, InputError, Link
from tfgcrf.colorizer.edits import (
    Edits,
    EditsFile,
    PageEdits,
    PrintEdits,
    edits_to_json,
    load_edits,
    parse_edits,
)
from tfgcrf.colorizer.edits.stored import decode_field, encode_field
from tfgcrf.scans.settings import ScanSettings

VERSION_3 = Path(__file__).parents[1] / "fixtures" / "edits-v3.json"
CORNERS = [[10, 10], [90, 10], [90, 60], [10, 60]]


def test_version_3_reads_and_is_written_as_it_was():
    file = load_edits(VERSION_3)
    assert edits_to_json(file) == VERSION_3.read_text()
    assert sorted(file.pages) == [1, 3] and file.page(2) == PageEdits()
    assert file.page(3) == PageEdits(
        scan=ScanSettings(rotate=90, as_is=True), whole=Edits(pick=2), done=True
    )
    first, second = file.page(1).prints
    assert (first.edits.pick, first.edits.hints[0].color) == (3, "#3f8a5a")
    assert (second.number, second.edits.saturation) == (2, 1.2)
    assert first.edits.coloring.edited.counts == (1, 0, 0)
    assert not file.page(1).lacks_colorings and file.page(3).lacks_colorings


@pytest.mark.parametrize(
    ("pages", "cause"),
    [
        ([{"page": 2}, {"page": 2}], "page 2 is given twice"),
        ([{"page": 0}], r"pages\[0\]: page: page must be from 1"),
        ([{"hints": []}], r"pages\[0\]: unknown field 'hints'"),
        ([{"done": "yes"}], "done: must be true or false"),
        ([{"prints": [{"pick": 1}]}], r"prints\[0\]: a print needs its corners or its number"),
        ([{"prints": [{"corners": CORNERS[::-1]}]}], "corners must be four places, clockwise"),
        ([{"prints": [{"corners": [[0, 0]] * 4}]}], "corners must be"),
        ([{"prints": [{"number": 1, "rotate": 45}]}], "rotate must be"),
        ([{"prints": [{"number": 1, "hints": [{"x": 1}]}]}], r"prints\[0\]: hints\[0\]: the field"),
        ([{"prints": [{}] * 1001}], "prints: 1,001 are too many"),
    ],
)
def test_a_wrong_field_is_named(pages, cause):
    with pytest.raises(InputError, match=cause):
        parse_edits(json.dumps({"version": 3, "pages": pages}))


def test_a_damaged_coloring_is_refused_with_a_way_on():
    document = json.loads(VERSION_3.read_text())
    coloring = document["pages"][0]["prints"][0]["coloring"]
    coloring["sample"] = base64.b64encode(base64.b64decode(coloring["sample"])[:300]).decode()
    with pytest.raises(InputError, match=r"coloring: sample: it is damaged; without"):
        parse_edits(json.dumps(document))


def test_too_many_outline_points_are_refused_before_they_are_checked():
    hint = {"x": 1, "y": 1, "color": "red", "within": [[0] * 100_000]}
    with pytest.raises(InputError, match="points in the outlines of all edits"):
        parse_edits(json.dumps({"version": 3, "pages": [{"whole": {"hints": [hint] * 11}}]}))


def test_a_field_comes_back_and_even_noise_stays_small():
    smooth = np.dstack(np.meshgrid(np.linspace(-90, 90, 200), np.linspace(-40, 60, 150)))
    assert np.abs(decode_field(encode_field(smooth)) - smooth).max() <= 0.25
    noise = np.random.default_rng(0).normal(0, 30, (256, 256, 2))
    assert len(encode_field(noise)) <= 36_000


def test_options_reach_every_print_and_scribbles_the_page_alone():
    own = PrintEdits(Edits(saturation=2, scribbles=b"old"), number=1, restore=True)
    page = PageEdits(prints=[own]).with_options(saturation=0.5, restore=False, scribbles=b"new")
    assert page.prints == (PrintEdits(Edits(saturation=0.5), number=1),)
    assert page.whole == Edits(saturation=0.5, scribbles=b"new")


numbers = st.floats(0, 500)
points = st.tuples(numbers, numbers)
edits = st.builds(
    Edits,
    pick=st.none() | st.integers(0, 9),
    hints=st.lists(st.builds(Hint, numbers, numbers, st.just("olive")), max_size=2),
    links=st.lists(st.builds(Link, points, points), max_size=1),
)
turns = st.sampled_from([0, 90])
prints = st.builds(
    PrintEdits, edits, corners=st.none() | st.just(CORNERS), number=st.integers(1, 4), rotate=turns
)
pages = st.builds(
    PageEdits,
    scan=st.builds(ScanSettings, turns, st.booleans(), as_is=st.booleans()),
    whole=edits,
    prints=st.lists(prints, max_size=3),
    done=st.booleans(),
)


@given(st.dictionaries(st.integers(1, 50), pages, max_size=3))
def test_round_trip_is_exact(pages):
    assert parse_edits(edits_to_json(EditsFile(pages))) == EditsFile(pages)


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.just("number"), inner),
    max_leaves=8,
)


@pytest.mark.parametrize("field", ["page", "size", "done", "scan", "whole", "prints"])
@given(value=json_values)
def test_any_value_on_a_page_is_read_or_refused_by_name(field, value):
    try:
        file = parse_edits(json.dumps({"version": 3, "pages": [{field: value}]}))
    except InputError as error:
        assert field in str(error)
    else:
        assert parse_edits(edits_to_json(file)) == file
