"""Telling title cards and black bars from pictures."""

import numpy as np
import pytest

from tests.video import reels
from tfgcrf.video.looks import KeyLook, ShotLook, find_bars, is_title_card
from tfgcrf.video.source import Frame

SIZE = 640, 480


def deep(gray):
    return gray.astype(np.uint16) * 257


@pytest.mark.parametrize(
    "card",
    [
        {},
        {"lines": ["THE END"]},
        {"lines": ["THE END"], "ground": 0, "grain": 0},
        {"ground": 220, "ink": 20},
        {"ground": 70, "ink": 170, "grain": 8},
        {"lines": ["Christmas at the farm, in the", "year of the long snow, with", "all of us"]},
    ],
)
def test_letters_on_a_plain_ground_are_a_title(card):
    assert KeyLook.of(Frame(0, 0, 1, deep(reels.title_card(SIZE, **card)))).is_card


@pytest.mark.parametrize("name", ["astronaut", "camera", "coins", "moon", "rocket", "brick"])
def test_a_photo_is_no_title_and_has_no_bars(name):
    gray = deep(reels.gray(name, SIZE))
    assert (is_title_card(gray), find_bars(gray)) == (False, [0] * 4)


def test_a_scene_under_a_caption_is_no_title():
    card = reels.title_card(SIZE, ground=0, ink=255)
    assert not is_title_card(deep(np.maximum(card, reels.gray("rocket", SIZE))))


def test_bars_are_found_to_the_pixel_through_noise():
    framed = np.pad(reels.gray("astronaut", SIZE), ((60, 61), (0, 9)), constant_values=20)
    noisy = (framed + np.random.default_rng(0).normal(0, 3, framed.shape)).clip(0, 255)
    assert find_bars(deep(noisy)) == [60, 61, 0, 9]


@pytest.mark.parametrize(
    ("keys", "neutral"),
    [
        ("bb", None),  # blank film
        ("bcb", None),
        ("pcccp", None),  # the ends of a fade
        ("ccppp", [0, 1]),  # a title dissolves into its scene
        ("ppcpp", []),
        ("cp", []),
    ],
)
def test_one_key_does_not_decide_for_its_shot(keys, neutral):
    looks = [KeyLook(n, None, key == "b", key == "c", [0] * 4) for n, key in enumerate(keys)]
    assert ShotLook.of(looks).neutral_keys == neutral
