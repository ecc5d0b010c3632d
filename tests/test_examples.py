"""The programs in examples/, as a person runs them."""

import re
import runpy
from pathlib import Path

import pytest
from PIL import Image

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.mark.slow
def test_the_layer_halves_the_error_in_depth_after_a_reload(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / "sparse_depth.py"), run_name="__main__")
    errors = dict(re.findall(r"error (\w+) the layer: (\S+)", capsys.readouterr().out))
    assert float(errors["with"]) < float(errors["without"]) / 2
    with Image.open("depth.png") as sheet:
        assert sheet.size == (800, 400) and sheet.entropy() > 5
