"""Stops, damage, and input that must be refused."""

import doctest
import http.server
import os
import resource
import shutil
import subprocess
import sys
import threading
import weakref

import av
import numpy as np
import pytest
from PIL import Image

from tests.video import reels
from tfgcrf import Hint, InputError
from tfgcrf.video import saving, survey
from tfgcrf.video.clip import Clip
from tfgcrf.video.film import Film
from tfgcrf.video.opening import open_source
from tfgcrf.video.video_file import VideoFile

FRAMES = reels.pan("astronaut", 30, (96, 72), step=0.5)


@pytest.fixture
def reel(tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "_PART_FRAMES", 10)
    monkeypatch.setattr(survey, "_SAVE_EVERY", 10)
    return reels.write(tmp_path / "reel.mp4", FRAMES, sound="aac")


def pictures(path):
    return [(frame.time, frame.to_ndarray().tobytes()) for frame in reels.read(path)]


def test_a_job_that_is_killed_in_any_stage_goes_on(colorizer, reel, tmp_path, networks_run):
    """A kill leaves the disk as it is at that moment, so each moment's folder is copied."""
    film = colorizer.open_video(reel).colorize(hints={3: [Hint(30, 50, "green")]})
    moments = [("Finding cuts", 28), ("Coloring key frames", 6), ("Coloring frames", 15)]

    def copy_folder(progress):
        if progress[:2] in moments:
            shutil.copytree(tmp_path / "whole", tmp_path / progress.stage)

    film.save(tmp_path / "whole/out.mp4", progress=copy_folder)
    keys = [len(networks_run)]
    for stage, done in moments:
        assert not (tmp_path / stage / "out.mp4").exists()
        networks_run.clear()
        steps = []
        film.save(tmp_path / stage / "out.mp4", progress=steps.append)
        assert pictures(tmp_path / stage / "out.mp4") == pictures(tmp_path / "whole/out.mp4")
        assert os.listdir(tmp_path / stage) == ["out.mp4"]
        if stage != "Coloring key frames":
            assert done - 10 < next(step.done for step in steps if step.stage == stage) <= done
        keys.append(len(networks_run))
    assert keys[0] == keys[1] > keys[2] > keys[3] == 0


def test_a_full_disk_is_named_and_the_job_goes_on(colorizer, reel, tmp_path, networks_run):
    film, limits = colorizer.open_video(reel).colorize(), resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill_disk(progress):
        if progress.stage == "Writing":
            resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))

    try:
        with pytest.raises(OSError, match=r"File too large.*out\.mp4"):
            film.save(tmp_path / "out.mp4", progress=fill_disk)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not (tmp_path / "out.mp4").exists()
    networks_run.clear()
    film.save(tmp_path / "out.mp4")
    assert (len(reels.read(tmp_path / "out.mp4")), networks_run) == (30, [])


def test_two_runs_do_not_share_an_output(colorizer, reel, tmp_path):
    film = colorizer.open_video(reel).colorize()
    with pytest.raises(InputError, match="another run"):
        film.save(tmp_path / "out.mp4", progress=lambda _: film.save(tmp_path / "out.mp4"))


def test_only_the_frames_between_two_keys_are_held(colorizer, tmp_path, monkeypatch):
    reel = reels.write(tmp_path / "still.mkv", FRAMES[:1] * 100, "ffv1", "gray")
    alive, counts, frames = weakref.WeakSet(), [], VideoFile.frames

    def counted(*arguments):
        for frame in frames(*arguments):
            alive.add(frame)
            counts.append(len(alive))
            yield frame

    monkeypatch.setattr(VideoFile, "frames", counted)
    film = list(colorizer.open_video(reel).colorize())
    assert len(film) == 100
    assert max(counts) < 45  # with those that wait for the encoder
    assert reels.distance(reels.ab(film[0]), reels.ab(film[48])) < 0.5  # and nothing fades


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.mp4", {}), ("a.mkv", {}), ("a.avi", {"codec": "mjpeg", "pixels": "yuvj420p"})],
)
def test_a_damaged_frame_keeps_its_place(tmp_path, name, options):
    path = reels.write(tmp_path / name, FRAMES, **options)
    times = [frame.time for frame in open_source(path).frames()]
    with av.open(str(path)) as container:
        packet = bytes(list(container.demux(video=0))[15])
    path.write_bytes(path.read_bytes().replace(packet, b"\xff" * len(packet)))
    frames = list(open_source(path).frames())
    assert [frame.time for frame in frames] == times
    assert 1 <= sum(frame.damaged for frame in frames) < 15


def test_the_command_writes_once_and_never_over_anything(command, reel, tmp_path):
    done = command("reel.mp4")
    assert (done.status, done.written, done.said) == (0, ["reel-color.mp4"], "")
    again = command("reel.mp4")
    assert (again.status, again.written, again.said) == (0, [], "reel.mp4: already done\n")
    assert "--overwrite" in command("reel.mp4", "--pick", "1").said
    assert command("reel.mp4", "--saturation", "0", "--overwrite").status == 0
    assert reels.distance(reels.ab(reels.shown(reels.read("reel-color.mp4")[0])), 0) < 1

    original = reel.read_bytes()
    os.link(reel, "same.mp4")
    for out, cause in (("same.mp4", "never written over"), (".", "new or empty folder")):
        refused = command("reel.mp4", "-o", out, "--overwrite")
        assert (refused.status, cause in refused.said) == (1, True)
    assert reel.read_bytes() == original


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["--hint", "40,30,red"], 2, "FRAME,X,Y,COLOR"),
        (["--hint", "3,400,30,red"], 1, "frame 3: the hint at (400, 30) is outside"),
        (["--hint", "30,40,30,red"], 1, "frames to be colorized are 0 to 29"),
        (["--edits", "3,none.json"], 1, "none.json"),
        (["--start", "1:00"], 1, "no frame between"),
        (["--start", "2", "--end", "1"], 2, "after --start"),
        (["--end", "soon"], 2, "not a time"),
        (["--frame-rate", "24/0"], 2, "24000/1001"),
        (["--codec", "prores", "-o", "out.mp4"], 2, "use .mov, .mkv"),
        (["-o", "out.gif"], 2, "cannot write .gif"),
    ],
)
def test_a_bad_request_is_refused(command, reel, tmp_path, arguments, status, cause):
    refused = command("reel.mp4", *arguments)
    assert (refused.status, cause in refused.said) == (status, True), refused.said
    assert os.listdir(tmp_path) == ["reel.mp4"]


def test_a_file_without_a_usable_picture_is_refused_before_tensorflow(tmp_path):
    with av.open(str(tmp_path / "song.mp4"), "w") as song:
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 4800), np.float32), "flt", "mono")
        silence.rate = 48000
        stream = song.add_stream("aac")
        song.mux([*stream.encode(silence), *stream.encode(None)])
    reels.write(tmp_path / "wide.mkv", [np.zeros((16, 8200), np.uint8)], "ffv1", "gray")
    (tmp_path / "empty.mp4").touch()
    os.mkfifo(tmp_path / "pipe.mp4")
    (tmp_path / "folder").mkdir()
    Image.new("L", (8, 8)).save(tmp_path / "photo.png")
    causes = {
        "song.mp4": "no picture",
        "wide.mkv": "8200×16 pixels; the limit",
        "empty.mp4": "not a video",
        "photo.png": "not a video",
        "pipe.mp4": "not a regular file",
        "folder": "no numbered pictures",
        "none.mp4": "no such file",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            open_source(tmp_path / name)
    command = [sys.executable, "-X", "importtime", "-m", "tfgcrf", "video", tmp_path / "song.mp4"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, " tensorflow\n" in done.stderr) == (1, False)


def test_no_url_and_no_playlist_is_followed(tmp_path):
    reels.write(tmp_path / "part.ts", FRAMES[:3])
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/part.ts"
        hls = "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{}\n#EXT-X-ENDLIST\n"
        playlists = {
            "local.m3u8": hls.format("part.ts"),
            "remote.m3u8": hls.format(url),
            "disguised.mp4": "ffconcat version 1.0\nfile part.ts\n",
        }
        for name, text in playlists.items():
            (tmp_path / name).write_text(text)
        assert len(reels.read(tmp_path / "disguised.mp4")) == 3  # FFmpeg alone would follow it
        for name in [url, f"concat:{tmp_path}/part.ts", *(tmp_path / name for name in playlists)]:
            with pytest.raises(InputError, match=r"playlist|no URL"):
                open_source(name)
        server.shutdown()
    assert asked == []


def test_a_name_that_looks_like_a_url_is_a_file(reel, monkeypatch):
    monkeypatch.chdir(reel.parent)
    assert open_source(reel.rename("concat:1938 %03d.mp4")).format.size == (96, 72)


@pytest.mark.parametrize("documented", [Clip, Film])
def test_the_docstrings_examples_run(documented, colorizer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reels.write(tmp_path / "reel.mp4", FRAMES[:1] * 20, options={"qp": "0"})
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(
        documented, globs={"colorizer": colorizer, "Hint": Hint}
    ):
        runner.run(example)
    assert (runner.tries > 0, runner.failures) == (True, 0)
