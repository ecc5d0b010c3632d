import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tfgcrf import Hint, InputError, Link, Stroke
from tfgcrf.colorizer.edits import Edits, parse_color, to_hex

FIREBRICK = (178, 34, 34)


@pytest.mark.parametrize(
    "color",
    [
        *("#b22222", "B22222", " #B22222\n", "#b22222ff", "Fire Brick", "rgb(178, 34, 34)"),
        *(FIREBRICK, [178.2, 34, 33.9], np.array(FIREBRICK, np.uint8)),
    ],
)
def test_colors_as_people_write_them(color):
    assert Hint(1, 2, color).rgb == FIREBRICK


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Hint(float("nan"), 0, "red"), "x must be from"),
        (lambda: Hint(0, float("inf"), "red"), "y must be from"),
        (lambda: Hint(True, 0, "red"), "x must be a number"),
        (lambda: Hint(np.True_, 0, "red"), "x must be a number"),
        (lambda: Hint("1", 0, "red"), "x must be a number"),
        (lambda: Hint(0, 0, "red", -1), "radius must be from 0"),
        (lambda: Hint(0, 0, "reddish"), "'reddish' is not a color"),
        (lambda: Hint(0, 0, "erase"), "'erase' is not a color"),
        (lambda: Hint(0, 0, "#b2222280"), "not a color"),
        (lambda: Hint(0, 0, "rgb(300,0,0)"), "0 to 255, not 300"),
        (lambda: Hint(0, 0, (0.7, 0.1, 0.1)), "not from 0 to 1"),
        (lambda: Stroke([], "red"), "one or more"),
        (lambda: Stroke((1, 2), "red"), r"points\[0\] must be an \(x, y\) pair"),
        (lambda: Link((1, 2), (1, 2, 3)), "end must be"),
        (lambda: Edits(seed=2**31), "seed must be from 0 to 2147483647"),
        (lambda: Edits(pick=1.5), "pick must be a whole number"),
        (lambda: Edits(diversity=4.1), "diversity must be from 0 to 4"),
        (lambda: Edits(saturation=float("nan")), "saturation"),
        (lambda: Edits(hints=[(1, 2, "red")]), r"hints\[0\] must be a Hint"),
        (lambda: Edits(hints=Hint(1, 2, "red")), "hints must be a list"),
        (lambda: Edits(hints=[Hint(1, 2, "red")] * 100_001), "limit is 100,000"),
    ],
)
def test_refusals_name_the_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_edits_are_frozen_values_whatever_they_were_made_from():
    from_numpy = {
        Hint(np.uint8(200), np.float32(2.5), np.array([1, 2, 3]), np.int64(4)),
        Stroke(np.array([[1, 2], [3, 4]]), "red"),
        Link([1, 2], np.array([3.0, 4.0])),
    }
    plain = [Hint(200, 2.5, (1, 2, 3), 4), Stroke([(1, 2), (3, 4)], "red"), Link((1, 2), (3, 4))]
    assert from_numpy == set(plain)
    with pytest.raises(dataclasses.FrozenInstanceError):
        plain[0].x = 1


def test_only_the_eraser_erases():
    assert Stroke([(0, 0)], " Erase").erases
    assert not Stroke([(0, 0)], "gray").erases


@given(st.tuples(*[st.integers(0, 255)] * 3))
def test_hex_round_trips(rgb):
    assert parse_color(to_hex(rgb)) == rgb


@given(st.text() | st.from_regex(r"(#|rgba?\(|hs[lv]\()[0-9a-f,.%]{0,14}\)?", fullmatch=True))
def test_any_text_is_a_color_or_an_input_error(text):
    try:
        rgb = parse_color(text)
    except InputError:
        return
    assert len(rgb) == 3 and all(0 <= channel <= 255 for channel in rgb)
