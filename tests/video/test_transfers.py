"""Files as tapes, discs and cameras leave them. They are in color, so no network runs."""

import struct
from fractions import Fraction
from itertools import groupby

import av
import numpy as np
import pytest
from PIL import Image

from tests.video import reels
from tfgcrf.video import frame_folder
from tfgcrf.video.opening import open_source

SECOND = reels.in_color(25)
DISC = {"frames": SECOND, "codec": "mpeg2video", "sound": "ac3"}


def times_of(path):
    return [frame.time for frame in reels.read(path)]


@pytest.mark.parametrize(
    ("name", "starts"),
    [
        ("a.vob", [(0, 0), (0, 0), (0, 0)]),
        ("a.ts", [(0, 0), (600, 600), (30, 30)]),
    ],
)
@pytest.mark.parametrize("suffix", ["mp4", "mkv"])  # the sound is converted, or copied
def test_joined_recordings_follow_each_other_with_their_sound(tmp_path, name, starts, suffix):
    pitches = [440, 880, 660]
    pieces = (
        DISC | {"starts": start, "tone": (hertz, 48000, "mono")}
        for start, hertz in zip(starts, pitches, strict=True)
    )
    out, notes = reels.passed(reels.joined(tmp_path / name, *pieces), f"b.{suffix}")
    assert np.diff(times_of(out)) == pytest.approx([0.04] * 74, abs=1e-3)
    for second, hertz in enumerate(pitches):
        for time in (second + 0.1, second + 0.75):
            assert reels.pitches_at(out, time) == [pytest.approx(hertz, abs=4)]
    assert "clock jumps" in notes


def test_a_still_picture_under_running_sound_is_no_jump(tmp_path):
    times = [0, 40, 12_000, 12_040]
    source = reels.write(
        tmp_path / "a.ts", SECOND[:4], times=times, sound="mp2", options={"bf": "0"}
    )
    frames = list(open_source(source).frames())
    assert (frames[2].time - frames[0].time) / 90 == 12_000


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "avi"])
def test_sound_that_changes_its_rate_and_channels_keeps_its_pitch(tmp_path, suffix):
    first = DISC | {"sound": "mp2", "tone": (440, 32000, "mono")}
    second = first | {"tone": (660, 48000, "stereo"), "starts": (20, 20)}
    out, notes = reels.passed(reels.joined(tmp_path / "a.ts", first, second), f"b.{suffix}")
    assert reels.pitches_at(out, 0.5) == pytest.approx([440, 440], abs=4)
    assert reels.pitches_at(out, 1.5) == pytest.approx([660, 760], abs=4)
    assert reels.tone_of(out)[0] == pytest.approx(2, abs=0.1)
    assert "its rate or its channels change" in notes


def test_a_tape_that_changes_its_sound_keeps_its_pitch(tmp_path):
    tape = {"frames": reels.in_color(7, (720, 576)), "codec": "dvvideo", "sound": "pcm_s16le"}
    pieces = (tape | {"tone": (440, rate, "stereo")} for rate in (48000, 32000))
    out, _ = reels.passed(reels.joined(tmp_path / "a.dv", *pieces), "b.mkv")
    for time in (0, 0.3):
        assert reels.pitches_at(out, time) == pytest.approx([440, 540], abs=4)


@pytest.mark.parametrize("suffix", ["mp4", "webm"])
@pytest.mark.parametrize(("layout", "count"), [("3.0", 3), ("4.0", 4), ("5.0(side)", 5)])
def test_every_channel_is_kept(tmp_path, suffix, layout, count):
    sound = {"sound": "pcm_s16le", "tone": (300, 48000, layout)}
    out, _ = reels.passed(reels.write(tmp_path / "a.mov", SECOND[:8], **sound), f"b.{suffix}")
    assert reels.pitches_at(out, 0.05) == pytest.approx(300 + 100 * np.arange(count), abs=4)


def test_channels_past_eight_are_named(tmp_path):
    sound = {"sound": "pcm_s16le", "tone": (300, 48000, "hexadecagonal")}
    _, notes = reels.passed(reels.write(tmp_path / "a.nut", SECOND[:8], **sound), "b.mp4")
    assert "last 8 channels are lost" in notes


@pytest.mark.parametrize("suffix", ["avi", "webm"])
def test_sound_that_starts_late_stays_late(tmp_path, suffix):
    source = reels.write(tmp_path / "a.mkv", SECOND, sound="libmp3lame", starts=(0, 0.5))
    out, _ = reels.passed(source, f"b.{suffix}")
    assert reels.pitches_at(out, 0.1) == [0]
    assert reels.pitches_at(out, 0.6) == [pytest.approx(440, abs=4)]


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "webm", "avi"])
def test_what_an_edit_list_cuts_stays_cut(tmp_path, suffix):
    source = reels.write(tmp_path / "a.mp4", SECOND * 2, sound="aac", starts=(-1.4, -1.4))
    out, _ = reels.passed(source, f"b.{suffix}")
    assert len(reels.read(out)) == 15
    assert reels.tone_of(out)[0] == pytest.approx(0.6, abs=0.05)


def test_start_and_end_count_from_where_a_player_starts(tmp_path):
    source = reels.write(tmp_path / "a.mkv", SECOND, sound="flac", starts=(100, 100))
    out, _ = reels.passed(source, "b.mp4", end=0.4)
    assert times_of(out) == pytest.approx(np.arange(10) / 25)
    assert reels.tone_of(out)[0] == pytest.approx(0.4, abs=0.1)
    assert "early" not in reels.passed(source, "c.mp4")[1]


@pytest.mark.parametrize("name", ["a.avi", "a.mkv", "a.mov", "a.flv"])
def test_a_file_that_is_cut_off_says_so(tmp_path, name):
    picture = ("flv",) if name == "a.flv" else ("mjpeg", "yuvj420p")
    options = {"movflags": "faststart"} if name == "a.mov" else None
    path = reels.write(tmp_path / name, SECOND * 2, *picture, muxer_options=options)
    notes = []
    assert len(list(open_source(path).frames(note=notes.append))) == 50
    assert notes == []
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 6 // 10])
    assert 0 < len(list(open_source(path).frames(note=notes.append))) < 35
    assert "ends early" in notes[0]
    assert "of 2.0 s" in notes[0]


@pytest.mark.parametrize(
    ("aspects", "aspect", "picture"),
    [((1, 2), 2, np.s_[:, 16:48]), ((2, 1), 1, np.s_[12:36])],
)
def test_a_part_of_another_shape_gets_bars(tmp_path, aspects, aspect, picture):
    """The longer part gives the film its shape."""
    pieces = (
        {"frames": SECOND[:count], "sample_aspect_ratio": Fraction(shape), "starts": (start, 0)}
        | {"gop_size": 4}
        for count, shape, start in zip((5, 25), aspects, (1, 1.2), strict=True)
    )
    source = open_source(reels.joined(tmp_path / "a.ts", *pieces))
    assert (source.format.size, source.format.pixel_aspect) == ((64, 48), aspect)
    notes = []
    grays = [frame.gray for frame in source.frames(note=notes.append)]
    bars = np.ones((48, 64), bool)
    bars[picture] = False
    assert [gray[bars].any() for gray in grays] == [False] * 5 + [True] * 25
    assert grays[0][picture].mean() == pytest.approx(grays[-1].mean(), rel=0.02)
    assert "changes shape" in notes[0]


@pytest.mark.parametrize("output", ["h264.mp4", "h264.mkv", "h264.avi", "prores.mov", "ffv1.mkv"])
def test_each_part_keeps_its_fields(tmp_path, output):
    orders = [None, "tff", "bff", None]
    pieces = ({"frames": SECOND[:8], "codec": "mpeg2video", "fields": order} for order in orders)
    source = reels.joined(tmp_path / "a.mpg", *pieces)
    frames = list(open_source(reels.passed(source, output, output.split(".")[0])[0]).frames())
    written = [frame.field_order for frame in frames]
    assert written == [frame.field_order for frame in open_source(source).frames()]
    assert [order for order, _ in groupby(written)] == orders
    assert max(np.abs(frame.colors() / 257 - SECOND[0]).mean() for frame in frames) < 12


def test_the_clean_aperture_is_what_is_shown(tmp_path):
    path = reels.write(tmp_path / "a.mov", SECOND[:1], "png", "rgb24")
    data = bytearray(path.read_bytes())
    clap = struct.pack(">I4s8i", 40, b"clap", 48, 1, 40, 1, 2, 1, 0, 1)  # 2 right of the middle
    entry = data.rindex(b"stsd") + 12
    end = entry + int.from_bytes(data[entry : entry + 4])
    boxes = (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd")
    for at in (entry, *(data.rindex(kind) - 4 for kind in boxes)):
        data[at : at + 4] = (int.from_bytes(data[at : at + 4]) + len(clap)).to_bytes(4)
    path.write_bytes(data[:end] + clap + data[end:])
    (frame,) = reels.read(reels.passed(path, "b.mkv", "ffv1")[0])
    assert np.array_equal(reels.shown(frame), SECOND[0][4:44, 10:58])


def test_ycgco_is_converted_and_other_matrices_are_named(tmp_path):
    red, green, blue = np.moveaxis(SECOND[0].astype(float), -1, 0)
    planes = [
        (red + 2 * green + blue) / 4,
        (2 * green - red - blue) / 4 + 128,
        (red - blue) / 2 + 128,
    ]
    for matrix in (8, 14):
        with av.open(str(tmp_path / f"{matrix}.mkv"), "w") as output:
            stream = output.add_stream("ffv1", width=64, height=48, pix_fmt="yuv444p")
            frame = av.VideoFrame.from_ndarray(np.rint(planes).astype(np.uint8), "yuv444p")
            stream.colorspace, stream.color_range = frame.colorspace, frame.color_range = matrix, 2
            output.mux([*stream.encode(frame), *stream.encode(None)])
    (frame,) = open_source(tmp_path / "8.mkv").frames()
    assert np.abs(frame.colors() / 257 - SECOND[0]).max() < 3
    source = open_source(tmp_path / "14.mkv")
    assert "color matrix (number 14" in source.notes[0]
    assert len(list(source.frames())) == 1


@pytest.mark.parametrize(
    ("codec", "pixels", "options"),
    [
        ("dpx", "gbrp10le", {}),
        ("dpx", "gray16be", {}),
        ("exr", "gbrpf32le", {"format": "half"}),
        ("exr", "grayf32le", {"format": "float", "compression": "zip16"}),
    ],
)
def test_a_scanners_frames_are_read(tmp_path, codec, pixels, options):
    gray = reels.gray("camera", (62, 48)) / 255
    if codec == "exr":  # which holds light
        light = np.where(gray < 0.04045, gray / 12.92, ((gray + 0.055) / 1.055) ** 2.4)
        light = np.dstack([light] * 3) if "gbr" in pixels else light
        frame = av.VideoFrame.from_ndarray(light.astype(np.float32), pixels)
    else:
        frame = av.VideoFrame.from_ndarray(np.rint(gray * 65535).astype(np.uint16), "gray16le")
    encoder = av.CodecContext.create(codec, "w")
    encoder.width, encoder.height, encoder.pix_fmt, encoder.options = 62, 48, pixels, options
    encoder.time_base = Fraction(1, 24)
    content = bytes((encoder.encode(frame) + encoder.encode(None))[0])
    for number, kept in enumerate([content[:40], content, b"", content], 86400):
        (tmp_path / f"reel.{number:07}.{codec}").write_bytes(kept)
    source = open_source(tmp_path)
    frames = list(source.frames())
    assert (source.format.deep, source.format.frame_rate) == (True, 24)
    assert [frame.damaged for frame in frames] == [True, False, True, False]
    assert max(np.abs(frame.gray / 65535 - gray).max() for frame in frames) < 0.005


def test_each_of_many_damaged_frames_is_read_once(tmp_path, monkeypatch):
    Image.fromarray(SECOND[0]).save(tmp_path / "0.png")
    for number in range(1, 50):
        (tmp_path / f"{number}.png").touch()
    source, read, asked = open_source(tmp_path), frame_folder.read_picture, []
    monkeypatch.setattr(frame_folder, "read_picture", lambda path: asked.append(path) or read(path))
    assert sum(frame.damaged for frame in source.frames()) == 49
    assert len(asked) == 50


def test_the_command_takes_a_fraction_and_names_the_output_for_its_codec(command, tmp_path):
    (tmp_path / "scans").mkdir()
    for number in range(3):
        Image.fromarray(SECOND[0]).save(tmp_path / f"scans/{number}.png")
    done = command("scans", "--frame-rate", "24000/1001", "--codec", "prores")
    assert done.written == ["scans-color.mov"]
    with av.open("scans-color.mov") as container:
        stream = container.streams.video[0]
        assert (stream.average_rate, stream.profile) == (Fraction(24000, 1001), "HQ")
