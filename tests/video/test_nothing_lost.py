"""No work is deleted, no file that is not ours, and what would fail at the end fails at once."""

import os
from pathlib import Path

import pytest
from PIL import Image

from tests.video import reels
from tfgcrf import InputError
from tfgcrf.video import saving, tracks

FRAMES = reels.in_color(12)
FIXTURES = Path(__file__).parents[1] / "fixtures" / "film-v1"


@pytest.fixture
def reel(tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "_PART_FRAMES", 4)
    return reels.write(tmp_path / "reel.mp4", FRAMES, sound="aac")


def once(stage, done, act):
    """A `progress` that acts at one moment."""
    return lambda progress: progress[:2] == (stage, done) and act()


def stages(film, path):
    steps = []
    film.save(path, progress=steps.append)
    return {step.stage for step in steps} - {"Comparing shots"}


def test_tracks_that_cannot_be_written_fail_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr(tracks, "_can_hold", lambda *_: True)  # as for a refusal that is not known
    tone = 440, 11025, "mono"
    source = reels.write(tmp_path / "a.avi", FRAMES, "mpeg4", sound="libmp3lame", tone=tone)
    with pytest.raises(InputError, match=r"b\.mp4: FFmpeg cannot write"):
        reels.film_of(source).save(tmp_path / "b.mp4", progress=pytest.fail)
    with pytest.raises(OSError, match="too long"):
        reels.film_of(source).save(tmp_path / f"{'b' * 300}.mkv", progress=pytest.fail)
    assert os.listdir(tmp_path) == ["a.avi"]


@pytest.mark.parametrize("was_there", [False, True])
def test_a_file_that_appears_at_the_outputs_name_stays(reel, tmp_path, was_there):
    out, film = tmp_path / "out.mp4", reels.film_of(reel)
    if was_there:
        out.write_text("old")
    with pytest.raises(InputError, match="appeared or changed"):
        film.save(out, progress=once("Writing", 5, lambda: out.write_text("a person's")))
    assert out.read_text() == "a person's"
    out.rename(tmp_path / "theirs")
    assert stages(film, out) == {"Writing"}
    assert sorted(os.listdir(tmp_path)) == ["out.mp4", "reel.mp4", "theirs"]


def test_a_folder_keeps_all_but_its_earlier_frames(reel, tmp_path):
    (out := tmp_path / "frames").mkdir()
    (out / ".DS_Store").touch()
    reels.film_of(reel).save(out, progress=once("Coloring frames", 3, (out / "notes.txt").touch))
    reels.film_of(reel, end=0.08).save(out)
    assert sorted(os.listdir(out)) == [".DS_Store", "000000.png", "000001.png", "notes.txt"]

    theirs = out / "000005.png"
    save_theirs = once("Coloring frames", 3, lambda: Image.new("L", (4, 4)).save(theirs))
    with pytest.raises(InputError, match=r"000005\.png: it appeared"):
        reels.film_of(reel).save(out, progress=save_theirs)
    assert (Image.open(theirs).size, len(os.listdir(out))) == ((4, 4), 5)


@pytest.mark.parametrize(
    ("stage", "done"), [("Finding cuts", 1), ("Coloring frames", 6), ("Writing", 3)]
)
def test_an_input_that_changes_stops_the_run_and_spoils_no_work(reel, tmp_path, stage, done):
    out, original = tmp_path / "out.mp4", reel.read_bytes()
    other = reels.write(tmp_path / "other.mp4", [frame[::-1].copy() for frame in FRAMES])
    with pytest.raises(InputError, match=r"reel\.mp4: it has changed"):
        reels.film_of(reel).save(out, progress=once(stage, done, lambda: os.replace(other, reel)))
    assert not out.exists()
    reel.write_bytes(original)
    assert ("Finding cuts" in stages(reels.film_of(reel), out)) == (stage == "Finding cuts")
    assert all(abs(reels.shown(f) - FRAMES[0].astype(int)).mean() < 9 for f in reels.read(out))


def test_a_frame_that_changes_stops_the_run(tmp_path):
    (folder := tmp_path / "scans").mkdir()
    for number in range(3):
        Image.fromarray(FRAMES[0]).save(folder / f"{number}.png")
    change = once("Coloring frames", 1, lambda: Image.new("L", (64, 48)).save(folder / "2.png"))
    with pytest.raises(InputError, match=r"2\.png: it has changed"):
        reels.film_of(folder).save(tmp_path / "out.mp4", progress=change)


def test_runs_with_other_options_leave_a_stopped_runs_work(reel, tmp_path):
    def stop():
        raise KeyboardInterrupt

    out = tmp_path / "out.mp4"
    with pytest.raises(KeyboardInterrupt):
        reels.film_of(reel).save(out, progress=once("Writing", 1, stop))
    with pytest.raises(InputError, match="no frame between"):
        reels.film_of(reel, start=60).save(out)
    assert "a stopped run with other options" in reels.passed(reel, "out.mp4", end=0.1)[1]
    assert stages(reels.film_of(reel), out) == {"Writing"}
    assert sorted(os.listdir(tmp_path)) == ["out.mp4", "reel.mp4"]


def test_a_film_of_the_first_release_stays_done(tfgcrf):
    """It was made with a hint, and an edits file of version 2."""
    asked = ["--hint", "0,5,6,navy", "--edits", f"1,{FIXTURES / 'frame1.json'}", "--pick", "2"]
    asked += ["--spread"]  # as its hints did
    arguments = ["video", str(FIXTURES / "reel.mkv"), "-o", str(FIXTURES / "reel-color.mp4")]
    assert "already done" in tfgcrf(*arguments, *asked).said
    for other in (["--no-skip-color"], ["--codec", "vp9"], ["--seed", "1"]):
        assert "already exists" in tfgcrf(*arguments, *asked, *other).said
