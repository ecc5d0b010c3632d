"""The editor's backend: a film's edits file, its shots, its frames as photos, and its export."""

import io
import json
import os
from dataclasses import replace
from pathlib import Path

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.video import reels
from tests.video.test_colors import CUP, GREEN, ON_SUIT, SUIT, is_green
from tfgcrf import Hint, InputError, Outline
from tfgcrf.colorizer.edits import Edits
from tfgcrf.colorizer.edits.stored import StoredColoring, encode_field
from tfgcrf.video import video_file
from tfgcrf.video.edits_file import (
    FilmEdits,
    edits_path_of,
    film_edits_to_json,
    load_film_edits,
    parse_film_edits,
)
from tfgcrf.video.footage import Footage
from tfgcrf.video.opening import open_source
from tfgcrf.video.project import OutputTaken
from tfgcrf.video.workspace import Workspace

FIXTURE = Path(__file__).parents[1] / "fixtures" / "film-edits-v1" / "reel-edits.json"
SIZE = 192, 192
X, Y = ON_SUIT
SQUARE = Outline([[(X - 30, Y - 25), (X + 20, Y - 25), (X + 20, Y + 25), (X - 30, Y + 25)]])
ON_FRAME_5 = Hint(X - 5, Y, GREEN, within=SQUARE)


@pytest.fixture
def project(colorizer, tmp_path):
    path = reels.write(tmp_path / "reel.mkv", SUIT[:13] + CUP, "ffv1", "gray", sound="flac")
    project = colorizer.open_video(path).project()
    project.find_shots()
    return project


def shown(video):
    with av.open(io.BytesIO(video) if isinstance(video, bytes) else str(video)) as container:
        return [reels.shown(frame) for frame in container.decode(video=0)]


def test_the_first_version_of_the_file_opens_whole():
    edits = load_film_edits(FIXTURE, SIZE)
    assert (edits.added_cuts, edits.removed_cuts, edits.done) == ({17}, {13}, {0})
    assert (edits.settings.warmth, edits.shots[0].pick, edits.shots[0].coloring.pick) == (0.2, 2, 2)
    assert edits.frames == {5: Edits(hints=[ON_FRAME_5])}
    assert parse_film_edits(film_edits_to_json(edits), SIZE) == edits
    assert load_film_edits(FIXTURE, (384, 384)).frames[5].hints[0].y == 2 * Y + 0.5


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"version": 2}, "upgrade tfgcrf"),
        ({"cuts": [3]}, "unknown field 'cuts'"),
        ({"added_cuts": [-1]}, r"added_cuts\[0\]: a frame number"),
        ({"added_cuts": [3], "removed_cuts": [3]}, "both added and removed"),
        ({"shots": [{"frame": 1}, {"frame": 1}]}, "frame 1 is given twice"),
        ({"shots": [{"frame": 1, "links": [[[1, 1], [2, 2]]]}]}, "marks go in 'frames'"),
        ({"frames": [{"frame": 1, "pick": 2}]}, "only hints"),
        ({"frames": [{"frame": 1, "hints": [{"x": 999, "y": 1, "color": "red"}]}]}, "frame 1: "),
    ],
)
def test_a_fault_in_the_file_is_named(fields, cause):
    with pytest.raises(InputError, match=cause):
        parse_film_edits(json.dumps({"kind": "film", "version": 1} | fields), SIZE)


NAMES = st.sampled_from(["size", "settings", "shots", "frames", "done", "frame", "pick", "hints"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda values: st.lists(values, max_size=2) | st.dictionaries(NAMES, values, max_size=2),
)


@given(st.dictionaries(NAMES, VALUES, max_size=2))
def test_any_json_gives_edits_or_an_input_error(fields):
    try:
        edits = parse_film_edits(json.dumps({"kind": "film", "version": 1} | fields), SIZE)
    except InputError:
        return
    assert parse_film_edits(film_edits_to_json(edits), SIZE) == edits


def test_a_film_does_not_take_the_edits_of_a_photo_of_its_name(tmp_path):
    (film := tmp_path / "a.mov").touch()
    assert edits_path_of(film).name == "a-edits.json"
    (tmp_path / "a.JPG").touch()
    assert edits_path_of(film).name == "a.mov-edits.json"
    (tmp_path / "a-edits.json").write_text('{"version": 3}')
    assert edits_path_of(film).name == "a.mov-edits.json"
    (tmp_path / "a-edits.json").write_text(film_edits_to_json(FilmEdits()))
    assert edits_path_of(film).name == "a-edits.json"


@pytest.mark.parametrize(
    ("name", "codec", "seeks"),
    [
        ("a.mp4", "libx264", True),
        ("a.avi", "mjpeg", True),
        ("a.ts", "mpeg2video", True),
        ("joined.ts", "mpeg2video", False),
    ],
)
def test_a_seek_gives_the_frame_that_reading_from_the_start_does(
    tmp_path, monkeypatch, name, codec, seeks
):
    pixels = "yuvj420p" if codec == "mjpeg" else "yuv420p"
    piece = {
        "codec": codec,
        "pixels": pixels,
        "gop_size": 10,
        "max_b_frames": 2 * (codec != "mjpeg"),
    }
    frames = reels.pan("astronaut", 110, (256, 48), step=0.5)
    pieces = [frames] if seeks else [frames[:50], frames[50:]]
    path = reels.joined(tmp_path / name, *({"frames": each} | piece for each in pieces))
    source = open_source(path)
    footage, expected = Footage(source, Workspace(tmp_path), lambda _: None), list(source.frames())
    decode, decoded = video_file.decode, []
    monkeypatch.setattr(
        video_file, "decode", lambda *given: (decoded.append(0) or x for x in decode(*given))
    )
    for number in (0, 30, 55, 109):
        decoded.clear()
        frame = footage.frame(number)
        assert (frame.number, frame.time) == (number, expected[number].time)
        assert np.array_equal(frame.gray, expected[number].gray)
    assert (len(decoded) < 110) == seeks


def test_cuts_are_set_by_hand(project):
    def spans(edits):
        return [shot.frames for shot in project.shots(edits)]

    assert spans(FilmEdits()) == [range(13), range(13, 21)]
    edits = project.with_cut(project.with_cut(FilmEdits(), 13, False), 4, True)
    assert spans(edits) == [range(4), range(4, 21)]
    assert [shot.done for shot in project.shots(project.with_done(edits, 9, True))] == [False, True]
    assert project.with_cut(project.with_cut(edits, 13, True), 4, False) == FilmEdits()
    assert np.array_equal(project.original(15, 500)[..., 0], CUP[2])
    assert project.original(15, 64).shape == (64, 64, 3)
    with pytest.raises(InputError, match="no frame 21"):
        project.original(21, 64)


def test_a_click_on_any_frame_holds_for_its_shot(project):
    own = project.edits_at(FilmEdits(), 5)
    edits = project.with_edits(FilmEdits(), 5, replace(own, hints=[ON_FRAME_5]))
    assert (list(edits.shots), edits.shots[0].coloring is None) == ([0], False)
    assert [(shot.marked, shot.edited) for shot in project.shots(edits)] == [
        ([5], True),
        ([], False),
    ]
    preview = shown(project.preview(edits, range(13), side=192))
    assert all(is_green(preview[frame], X - frame, Y) for frame in (0, 5, 12))
    assert project.with_edits(edits, 5, own) == FilmEdits()

    # Another frame's photo looks as the film does there, and its sample can become the shot's.
    there = project.edits_at(edits, 12)
    photo = np.asarray(project.photo(12).apply(there))
    assert reels.distance(reels.ab(photo), reels.ab(preview[12])) < 3
    assert project.with_edits(edits, 12, there) == edits
    picked = project.with_edits(edits, 12, replace(there, pick=2))
    assert (list(picked.shots), picked.frames) == ([12], edits.frames)


def test_a_coloring_that_other_weights_drew_is_kept(project):
    corners, green = ((0, 0), (1, 0), (1, 1), (0, 1)), np.full((8, 8, 2), (-25.0, 15.0))
    coloring = StoredColoring("other", 0, 0, corners, encode_field(green))
    edits = FilmEdits(shots={0: Edits(coloring=coloring)})
    assert is_green(shown(project.preview(edits, range(12, 13), side=192))[0], X - 12, Y)


def test_an_export_goes_on_and_redoes_only_what_changed(project, colorizer, command, networks_run):
    def stop(progress):
        if progress[:2] == ("Coloring frames", 15):
            raise KeyboardInterrupt

    def painted(edits):
        steps = []
        networks_run.clear()
        again = colorizer.open_video(project.path).project()  # as after a kill
        again.export(edits, steps.append)
        return [step.done - 1 for step in steps if step.stage == "Coloring frames"]

    with pytest.raises(KeyboardInterrupt):
        project.export(FilmEdits(), stop)
    assert (painted(FilmEdits()), networks_run) == (list(range(13, 21)), [])
    plain = shown(project.output)

    edits = project.with_edits(FilmEdits(), 5, Edits(hints=[ON_FRAME_5]))
    assert not project.is_exported(edits)
    assert painted(edits) == list(range(13))
    film = shown(project.output)
    assert is_green(film[12], X - 12, Y) and not is_green(plain[12], X - 12, Y)
    assert np.array_equal(film[13:], plain[13:])
    assert reels.tone_of(project.output)[1] == pytest.approx(440, abs=3)
    assert sorted(os.listdir(project.path.parent)) == ["reel-color.mp4", "reel.mkv"]

    edits_path_of(project.path).write_text(film_edits_to_json(edits))
    assert project.is_exported(edits) and "already done" in command("reel.mkv").said
    project.output.write_text("a person's")
    with pytest.raises(OutputTaken):
        project.export(edits)
    assert project.output.read_text() == "a person's"


def test_no_color_crosses_a_cut_that_was_added(project):
    edits = FilmEdits(frames={5: Edits(hints=[ON_FRAME_5])}, added_cuts=frozenset({12}))
    edits_path_of(project.path).write_text(film_edits_to_json(edits))
    project.export(load_film_edits(edits_path_of(project.path), SIZE))
    film = shown(project.output)
    assert is_green(film[11], X - 11, Y) and not is_green(film[12], X - 12, Y)
