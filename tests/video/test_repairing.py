"""`--repair` takes off what is on the film, and leaves what was before the camera."""

import cv2
import numpy as np
import pytest
from PIL import Image

from tests.video import reels
from tfgcrf.video.opening import open_source
from tfgcrf.video.repairing import repaired
from tfgcrf.video.source import Frame

CLEAN = np.array(reels.pan("coffee", 14, (320, 240), step=2))


def mended(pictures):
    frames = (Frame(n, n, 1, gray.astype(np.uint16) * 257) for n, gray in enumerate(pictures))
    return np.array([frame.gray for frame in repaired(frames)]) / 257


def dusty(pictures):
    random, frames = np.random.default_rng(0), pictures.copy()
    for frame in frames:
        for x, y in random.integers(0, 240, (6, 2)).tolist():
            cv2.circle(frame, (x, y), int(random.integers(1, 3)), int(random.choice([0, 255])), -1)
    return frames


def squared_error(pictures):
    return np.square(pictures - CLEAN.astype(float)).mean()


@pytest.mark.parametrize("count", [1, 2, 14])
def test_clean_film_stays_as_it_is(count):
    assert (np.abs(mended(CLEAN[:count]) - CLEAN[:count]) > 8).mean() < 1e-4


def test_dust_comes_off():
    assert squared_error(mended(dusty(CLEAN))) < 0.35 * squared_error(dusty(CLEAN))


def test_a_scratch_that_stands_still_comes_off():
    frames = CLEAN.copy()
    frames[:, :, 100], frames[:, :, 200:202] = 255, 0
    assert squared_error(mended(frames)) < 0.05 * squared_error(frames)


def test_a_thrown_ball_is_no_dust():
    frames = dusty(CLEAN)
    places = [(20 + 21 * n, round(200 - 25 * n + 1.2 * n * n)) for n in range(len(frames))]
    for frame, place in zip(frames, places, strict=True):
        cv2.circle(frame, place, 3, 255, -1)
    assert [
        n
        for n, ((x, y), gray) in enumerate(zip(places, mended(frames), strict=True))
        if gray[y, x] < 240
    ] == []


def test_flicker_is_evened_and_a_fade_is_kept():
    fade = np.linspace(1, 0.6, 14)
    gains = 0.8 * fade * (1 + 0.15 * np.random.default_rng(0).uniform(-1, 1, 14))
    after = mended(np.rint(gains[:, None, None] * CLEAN)).mean((1, 2)) / CLEAN.mean((1, 2))
    assert np.diff(after).std() < 0.3 * np.diff(gains).std()
    assert after[-1] < 0.85 * after[0]


def test_the_command_repairs_and_says_so(command, tmp_path):
    reels.write(tmp_path / "a.mkv", dusty(CLEAN[:5]), "ffv1", "gray")
    assert command("a.mkv", "--repair", "--saturation", "0", "-o", "out/").status == 0
    frames = np.array([Image.open(path).convert("L") for path in sorted(tmp_path.glob("out/*"))])
    assert np.abs(frames - mended(dusty(CLEAN[:5]))).max() <= 1
    assert command("a.mkv", "--repair").status == 0
    assert ", repaired," in open_source(tmp_path / "a-color.mp4").labels.tags["comment"]
    assert "already done" in command("a.mkv", "--repair").said
    assert "already exists" in command("a.mkv").said
