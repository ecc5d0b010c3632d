"""Frames of any size go through."""

import tempfile
from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.video import reels
from tfgcrf.video.motion import small_gray
from tfgcrf.video.source import Frame
from tfgcrf.video.survey import Survey, run_survey
from tfgcrf.video.workspace import Workspace

SIDES = st.integers(1, 2100)


@settings(max_examples=15)
@given(size=st.tuples(SIDES, SIDES))
@example(size=(720, 480))
@example(size=(704, 576))
@example(size=(1920, 800))
def test_a_key_and_its_flow_have_one_size(size):
    gray = cv2.resize(reels.gray("coffee", (300, 200)), size).astype(np.uint16) * 257
    frames = [Frame(number, number, 1, gray) for number in range(2)]
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        run_survey(Survey(), lambda *_: iter(frames), workspace, lambda _: None)
        key, warps = workspace.load_arrays("key-1"), workspace.load_arrays("warps-0-1")
    assert small_gray(key["gray"]).shape == warps["warps"].shape[1:3] == small_gray(gray).shape


@pytest.mark.parametrize("size", [(720, 480), (9, 601)])
def test_a_film_is_colored_at_its_own_size(colorizer, tmp_path, size):
    frames = reels.pan("coffee", 3, size)
    film = colorizer.open_video(reels.write(tmp_path / "a.mkv", frames, "ffv1", "gray")).colorize()
    for rgb, original in zip(film, frames, strict=True):
        assert reels.lightness_error(rgb, original) < 0.5


@given(
    size=st.tuples(st.integers(1, 99), st.integers(1, 99)),
    output=st.sampled_from(["h264.mp4", "h264.avi", "vp9.webm", "prores.mov", "ffv1.mkv"]),
    fields=st.sampled_from([None, "tff"]),
)
@example(size=(1, 1), output="h264.mp4", fields="tff")
@example(size=(1, 1), output="ffv1.mkv", fields=None)
@example(size=(33, 17), output="prores.mov", fields="tff")
def test_every_codec_writes_every_size(size, output, fields):
    gray = np.full(size[::-1], 100, np.uint8)  # blank, so no network runs
    with tempfile.TemporaryDirectory() as folder:
        source = reels.write(Path(folder, "a.mkv"), [gray] * 2, "ffv1", "gray", fields=fields)
        frames = reels.read(reels.passed(source, output, Path(output).stem)[0])
    assert [(frame.width, frame.height) for frame in frames] == [size] * 2
    assert np.abs(reels.shown(frames[1]) - 100.0).max() <= 3
