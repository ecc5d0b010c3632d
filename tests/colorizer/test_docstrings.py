"""The examples in the public API's docstrings run, and print what they say."""

import doctest

import numpy as np
import pytest
from PIL import Image
from skimage import data

import tfgcrf

NAMES = ["Colorizer", "Photo", "Result", "Hint", "Stroke", "Link", "Outline"]


@pytest.mark.parametrize("name", NAMES)
def test_the_examples_run(name, colorizer, astronaut, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(data.astronaut()).convert("L").save("scan.jpg")
    names = {each: getattr(tfgcrf, each) for each in tfgcrf.__all__}
    names |= {"np": np, "colorizer": colorizer, "photo": astronaut}
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(names[name], globs=names):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0
