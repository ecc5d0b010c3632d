import numpy as np
import pytest

from tests.video import reels
from tfgcrf.video.cuts import Role, steps
from tfgcrf.video.source import Frame

ONE, OTHER = reels.pan("astronaut", 14, step=3), reels.pan("coffee", 14, step=3)


def cuts(pictures):
    frames = (Frame(n, n, 1, gray.astype(np.uint16) * 257) for n, gray in enumerate(pictures))
    return [step.frame.number for step in steps(frames) if step.role is Role.STARTS_SHOT][1:]


def worn(pictures):
    """With a flickering exposure, grain and scratches."""
    random, frames = np.random.default_rng(0), []
    for picture in pictures:
        frame = picture * random.uniform(0.7, 1.2) + random.normal(0, 8, picture.shape)
        frame[:, random.integers(0, picture.shape[1], 3)] = random.choice([0, 255])
        frames.append(frame.clip(0, 255).astype(np.uint8))
    return frames


def letterboxed(pictures):
    return [np.pad(picture, ((30, 30), (0, 0))) for picture in pictures]


@pytest.mark.parametrize("treat", [list, worn, letterboxed])
def test_cuts_are_found_and_nothing_else(treat):
    assert cuts(treat(ONE[:7] + OTHER[:9] + ONE[7:])) == [7, 16]


@pytest.mark.parametrize(("gain", "lift", "length"), [(0, 255, 1), (0, 0, 3), (2, 130, 2)])
def test_a_flash_is_not_a_cut(gain, lift, length):
    frames = list(ONE)
    for n in range(5, 5 + length):
        frames[n] = (gain * frames[n].astype(int) + lift).clip(0, 255).astype(np.uint8)
    assert cuts(frames) == []


def test_a_fade_through_black_parts_two_shots():
    gains = [1, 1, 0.8, 0.6, 0.4, 0.2, 0, 0]
    out = [(gain * frame).astype(np.uint8) for gain, frame in zip(gains, ONE, strict=False)]
    back = [
        (gain * frame).astype(np.uint8) for gain, frame in zip(gains[::-1], OTHER, strict=False)
    ]
    assert cuts(out + back) == [6, 10]


def test_a_cut_to_the_last_frame_is_found():
    assert cuts([*ONE[:4], OTHER[0]]) == [4]
