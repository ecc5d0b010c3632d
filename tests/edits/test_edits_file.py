import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tfgcrf import Hint, InputError, Link, Stroke
from tfgcrf.colorizer.edits import (
    Edits,
    EditsFile,
    PageEdits,
    edits_to_json,
    load_edits,
    parse_edits,
)

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "edits-v1.json"


def test_version_1_still_reads():
    file = load_edits(VERSION_1)
    edits = file.page(1).whole
    assert file == EditsFile({1: PageEdits(whole=edits)})
    keywords = vars(edits).copy()
    assert keywords.pop("reference").startswith(b"\x89PNG")
    assert keywords.pop("scribbles").startswith(b"\x89PNG")
    assert (keywords.pop("pick"), keywords.pop("size")) == (2, (800, 600))
    assert keywords == {
        "coloring": None,
        "warmth": 0,
        "reference_strength": 1,
        "seed": 7,
        "diversity": 1.5,
        "saturation": 0.8,
        "hints": (Hint(412, 300, "#b22222", 3), Hint(20.5, 30, (0, 128, 0), 0)),
        "strokes": (Stroke([(40, 80), (120, 95)], "gray", 6), Stroke([(80, 88)], "erase", 10)),
        "links": (Link((90, 500), (640, 520)),),
    }
    assert parse_edits(edits_to_json(file)) == file
    assert load_edits(VERSION_1, page=2).pages == {2: file.page(1)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_as_windows_saves_it(encoding):
    text = VERSION_1.read_text().replace("\n", "\r\n")
    assert parse_edits(text.encode(encoding)) == load_edits(VERSION_1)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ('"hint": []', "unknown field 'hint'; did you mean 'hints'"),
        ('"hints": [{"x": 1, "y": 2, "colour": "red"}]', r"hints\[0\]: unknown field 'colour'"),
        ('"hints": [{"x": 1, "color": "red"}]', r"hints\[0\]: the field 'y' is missing"),
        ('"hints": [{"x": NaN, "y": 2, "color": "red"}]', r"hints\[0\]: x must be"),
        ('"hints": {"x": 1}', "hints: must be a list"),
        ('"hints": [], "hints": []', "'hints' is given twice"),
        ('"links": [[1, 2]]', r"links\[0\]: start must be"),
        ('"links": [' + "0," * 1000 + "0]", "links: 1,001 are too many"),
        ('"seed": true', "seed must be a number"),
        ('"size": [800]', r"size: must be \[width, height\]"),
        ('"size": [0, 600]', r"size\[0\]"),
        ('"reference": "photos/aunt.jpg"', "reference: .* a path is not accepted"),
        ('\n"seed": 1,', "not valid JSON at line 2"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_field_is_named(fields, cause):
    with pytest.raises(InputError, match=cause):
        parse_edits(f'{{"version": 1, {fields}}}')


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"version": 4, "layers": []}', "version 4.*upgrade"),
        (b'{"hints": []}', "'version' is missing"),
        (b"", "not valid JSON"),
        (b"\x89PNG\r\n", "not an edits file"),
        (b"[" * 100_000, "not an edits file"),
    ],
    ids=range(5),
)
def test_other_files_are_refused_by_name(tmp_path, content, cause):
    (tmp_path / "mine.json").write_bytes(content)
    with pytest.raises(InputError, match=f"mine.json: .*{cause}"):
        load_edits(tmp_path / "mine.json")


def test_edits_fit_a_scan_three_times_as_large():
    fitted = load_edits(VERSION_1).page(1).whole.fitted_to((2400, 1800))
    assert fitted.hints[0] == Hint(1237, 901, "#b22222", 10)  # pixels 409..415 are now 1227..1247
    assert fitted.strokes[1] == Stroke([(241, 265)], "erase", 31)
    assert fitted.links == (Link((271, 1501), (1921, 1561)),)


def test_corners_stay_on_a_smaller_scan_and_strokes_may_overrun():
    hints = [Hint(0, 0, "red", 0), Hint(799, 599, "red")]
    edits = Edits(size=(800, 600), hints=hints, strokes=[Stroke([(5, 5), (-25, 5)], "red")])
    fitted = edits.fitted_to((80, 60))
    assert fitted.hints == (Hint(0, 0, "red", 0), Hint(79, 59, "red", 0))
    assert fitted.strokes[0].points[1] == pytest.approx((-2.95, 0.05))


def test_edits_do_not_fit_another_shape():
    with pytest.raises(InputError, match=r"800×600.*600×800"):
        load_edits(VERSION_1).page(1).whole.fitted_to((600, 800))
    with pytest.raises(InputError, match="outside the 800×600"):
        Edits(size=(800, 600), hints=[Hint(800, 0, "red")]).fitted_to((80, 60))


numbers = st.floats(0, 5000)
points = st.tuples(numbers, numbers)
colors = st.just("olive") | st.tuples(*[st.integers(0, 255)] * 3)


@given(
    hints=st.lists(st.builds(Hint, numbers, numbers, colors, numbers), max_size=3),
    strokes=st.lists(st.builds(Stroke, st.lists(points, min_size=1), colors), max_size=3),
    links=st.lists(st.builds(Link, points, points), max_size=3),
    diversity=st.floats(0, 4),
    reference=st.none() | st.binary(min_size=1),
)
def test_round_trip_is_exact(**fields):
    edits = EditsFile({1: PageEdits(whole=Edits(**fields))})
    assert parse_edits(edits_to_json(edits).encode()) == edits


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["x", "y", "color", "points"]), inner)
    ),
    max_leaves=8,
)


@pytest.mark.parametrize("field", [*vars(Edits()), "scan"])
@given(value=json_values)
def test_any_value_is_read_or_refused_by_name(field, value):
    try:
        edits = parse_edits(json.dumps({"version": 1, field: value}))
    except InputError as error:
        assert field in str(error)
    else:
        assert parse_edits(edits_to_json(edits)) == edits
