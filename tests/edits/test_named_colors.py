import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageColor

from tfgcrf import Hint, InputError
from tfgcrf.cli.colors import colors
from tfgcrf.colorizer.edits import parse_color
from tfgcrf.colorizer.edits.named_colors import DYED, table
from tfgcrf.imaging.color import rgb_to_lab

NAMES = [(name, material) for material, names in table().items() for name in names]


def chroma_and_hue(color):
    _, a, b = rgb_to_lab(np.uint8(parse_color(color)))
    return np.hypot(a, b), np.degrees(np.arctan2(b, a)) % 360


@pytest.mark.parametrize(
    ("color", "chroma", "hue"),
    [
        ("dark green cloth", (10, 22), (130, 170)),
        ("olive drab cloth", (10, 22), (85, 110)),
        ("burgundy", (20, 35), (5, 25)),
        ("auburn hair", (18, 30), (35, 55)),
        ("Blonde", (18, 30), (70, 90)),
        ("hazel eyes", (12, 22), (70, 95)),
        ("red brick", (22, 35), (35, 50)),
    ],
)
def test_a_name_gives_the_color_of_the_real_thing(color, chroma, hue):
    found = chroma_and_hue(color)
    assert chroma[0] < found[0] < chroma[1] and hue[0] < found[1] < hue[1]
    assert Hint(1, 2, color).color == color


def test_a_bare_css_name_keeps_its_meaning():
    for name in ("green", "dark green", "olive drab", "navy", "Light Blue", "tan"):
        assert parse_color(name) == ImageColor.getrgb(name.replace(" ", ""))


def test_every_listed_name_is_read_as_listed():
    assert all(parse_color(f"{name} {m}") == table()[m][name] for name, m in NAMES)


@given(st.sampled_from(list(table()["cloth"])), st.sampled_from(list(DYED)))
def test_light_and_dark_keep_the_hue_and_lose_chroma(name, material):
    chroma, hue = chroma_and_hue(f"{name} {material}")
    for shade in ("light", "DARK "):
        paler, same = chroma_and_hue(f"{shade} {name.replace(' ', '-')} {material}")
        assert paler < chroma + 0.5 and (chroma < 12 or abs((same - hue + 180) % 360 - 180) < 6)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("aubern hair", "auburn hair"),
        ("dark gren cloth", "dark green cloth"),
        ("burgandy", "burgundy"),
    ],
)
def test_an_unknown_name_is_refused_with_the_nearest(typed, meant):
    with pytest.raises(InputError, match=f"did you mean '{meant}'"):
        parse_color(typed)


def test_the_command_lists_them_and_draws_them(tmp_path):
    listed = " ".join(CliRunner().invoke(colors).output.split())
    assert all(name in listed and material in listed for name, material in NAMES)
    sheet = ["-o", str(tmp_path / "sheet.png")]
    assert CliRunner().invoke(colors, sheet).exit_code == 0
    drawn = {rgb for _, rgb in Image.open(sheet[1]).getcolors(100_000)}
    assert drawn >= {table()[material][name] for name, material in NAMES}
    assert "exists already" in str(CliRunner().invoke(colors, sheet).exception)
