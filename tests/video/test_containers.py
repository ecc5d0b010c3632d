"""What goes in comes out: frames, times, sound, subtitles, and how the picture is shown."""

import base64
import re
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from PIL import Image

from tests.find_browser import chromium
from tests.video import reels
from tfgcrf import InputError
from tfgcrf.video.containers import CONTAINERS
from tfgcrf.video.destination import Destination
from tfgcrf.video.opening import open_source
from tfgcrf.video.saving import try_writing

FRAMES = reels.pan("astronaut", 6)
COLOR = reels.in_color(6)
UNEVEN = [0, 40, 55, 140, 180, 200]


def colorized(colorizer, source, name, **options):
    film = colorizer.open_video(source).colorize(**options)
    film.save(source.with_name(name))
    return source.with_name(name), " ".join(film.notes)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_title_comes_through_in_any_encoding(tmp_path, encoding):
    title = "Café, 1950".encode(encoding)
    source = reels.write(tmp_path / "a.avi", COLOR[:2], "ffv1", tags={"title": "?" * len(title)})
    source.write_bytes(source.read_bytes().replace(b"?" * len(title), title, 1))
    with av.open(reels.passed(source, "b.mp4")[0]) as output:
        assert output.metadata["title"] == "Café, 1950"


@pytest.mark.parametrize(
    ("suffix", "converted"),
    [("mp4", ["mov_text"]), ("mov", ["mov_text"]), ("mkv", []), ("webm", ["opus", "webvtt"])],
)
def test_times_sound_and_subtitles_come_through(colorizer, tmp_path, suffix, converted):
    source = reels.write(tmp_path / "a.mkv", FRAMES, times=UNEVEN, sound="aac", subtitles=True)
    out, notes = colorized(colorizer, source, f"b.{suffix}")
    frames = reels.read(out)
    assert [f.time for f in frames] == pytest.approx([f.time for f in reels.read(source)], abs=1e-3)
    for frame, original in zip(frames, FRAMES, strict=True):
        assert frame.colorspace == 1  # BT.709
        assert reels.lightness_error(reels.shown(frame), original) < 1.5
        assert reels.distance(reels.ab(reels.shown(frame)), 0) > 4
    assert reels.tone_of(out) == (pytest.approx(0.24, abs=0.05), pytest.approx(440, abs=3))
    assert reels.lines_of(out) == reels.lines_of(source) != []
    assert notes.count("converted") == len(converted)
    assert all(f"to {codec}" in notes for codec in converted)
    with av.open(str(out)) as container:
        assert container.streams.audio[0].language == ("ger" if suffix == "mov" else "deu")


def test_avi_keeps_uneven_times_and_says_what_it_cannot_hold(tmp_path):
    source = reels.write(tmp_path / "a.mkv", COLOR, times=UNEVEN, sound="aac", subtitles=True)
    out, notes = reels.passed(source, "b.avi")
    with av.open(str(out)) as container:
        times = [1000 * p.dts * p.time_base for p in container.demux(video=0) if p.size]
    assert times == pytest.approx(UNEVEN, abs=1)
    assert reels.tone_of(out)[1] == pytest.approx(440, abs=3)
    assert "subtitle track was left out" in notes


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.avi", {}),  # its B-frames have no times of their own
        ("a.avi", {"codec": "mjpeg", "pixels": "yuvj422p"}),
        ("a.avi", {"codec": "rawvideo", "pixels": "bgr24"}),
        ("a.mkv", {"codec": "ffv1", "pixels": "gray"}),
        ("a.mkv", {"codec": "ffv1", "pixels": "gray16le"}),
        ("a.mov", {"codec": "prores_ks", "pixels": "yuv422p10le"}),
        ("a.mov", {"codec": "rawvideo", "pixels": "uyvy422"}),
        ("a.webm", {"codec": "libvpx-vp9", "color_range": 2}),
        ("a.mpg", {"codec": "mpeg2video"}),  # its clock starts at half a second
    ],
)
def test_every_kind_of_file_gives_the_same_frames(tmp_path, name, options):
    source = open_source(reels.write(tmp_path / name, FRAMES, **options))
    frames = list(source.frames())
    assert source.format.frame_rate == 25
    times = np.array([float(frame.time * source.format.time_base) for frame in frames])
    assert np.diff(times) == pytest.approx([0.04] * 5)
    assert times[0] < 0.1
    for frame, original in zip(frames, FRAMES, strict=True):
        assert np.abs(frame.gray / 257 - original).mean() < 4


@pytest.mark.parametrize("suffix", ["mp4", "mov", "mkv", "webm", "avi"])
@pytest.mark.parametrize(
    ("name", "codec", "sound", "rate"),
    [
        ("a.mp4", "libx264", "aac", 44100),
        ("a.mov", "mjpeg", "pcm_s16be", 48000),
        ("a.mkv", "libx264", "flac", 48000),
        ("a.webm", "libvpx", "libopus", 48000),
        ("a.avi", "mpeg4", "libmp3lame", 11025),  # which MP4 holds only at other rates
        ("a.vob", "mpeg2video", "pcm_dvd", 48000),
        ("a.m2ts", "libx264", "ac3", 48000),
        ("a.ts", "libx264", "aac", 48000),
        ("a.dv", "dvvideo", "pcm_s16le", 48000),  # whose rate FFmpeg gives as 60,000
        ("a.mxf", "mpeg2video", "pcm_s24le", 48000),
        ("a.ogv", "libvpx", "libopus", 48000),
        ("a.wmv", "wmv2", "wmav2", 44100),  # its last sound has no time
        ("a.flv", "flv", "libmp3lame", 22050),
        ("a.nut", "ffv1", "pcm_s16le", 32000),
        ("a.ivf", "libvpx", None, 0),
        ("a.y4m", "rawvideo", None, 0),
        ("a.gif", "gif", None, 0),
    ],
)
def test_every_container_goes_into_every_other(sources, name, codec, sound, rate, suffix):
    if not (sources / name).exists():
        frames = reels.in_color(8, (720, 576) if codec == "dvvideo" else (64, 48))
        pixels = {"gif": "rgb8", "mjpeg": "yuvj420p"}.get(codec, "yuv420p")
        reels.write(sources / name, frames, codec, pixels, sound=sound, tone=(440, rate, "stereo"))
    source = open_source(sources / name)
    assert source.format.frame_rate == 25
    if suffix != "mp4":  # the trial alone, which writes every track and is quicker
        return try_writing(source, Destination(sources / f"b.{suffix}", None, []))
    out, notes = reels.passed(sources / name, f"{name}.mp4")
    times = [frame.time for frame in reels.read(out)]
    assert np.diff(times[1:]) == pytest.approx(
        [0.04] * 6, abs=1e-3
    )  # AVI may hold the first longer
    assert not re.search("left out|early|jumps|damaged|cannot", notes)
    if sound:
        assert reels.pitches_at(out, 0.05) == pytest.approx([440, 540], abs=4)


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    return tmp_path_factory.mktemp("sources")


@pytest.mark.parametrize(
    ("codec", "suffix"), [(codec, s) for s, kind in CONTAINERS.items() for codec in kind.codecs]
)
def test_each_codec_keeps_the_picture_and_its_shape(tmp_path, codec, suffix):
    shape = {"sample_aspect_ratio": Fraction(2)}
    source = reels.write(tmp_path / "a.mov", COLOR[:2], "png", "rgb24", field_order=5, **shape)
    out, notes = reels.passed(source, f"b{suffix}", codec)
    with av.open(str(out)) as container:
        stream, (frame, _) = container.streams.video[0], container.decode(video=0)
        assert stream.codec.canonical_name == codec
        assert "title" not in stream.metadata
        is_told = (codec, suffix) != ("ffv1", ".avi")
        assert frame.width * stream.sample_aspect_ratio == 128 if is_told else "squeeze" in notes
    assert frame.interlaced_frame == (codec != "vp9")
    error = np.abs(cv2.resize(reels.shown(frame), (64, 48)) - COLOR[0].astype(int)).mean()
    assert error == 0 if codec == "ffv1" else error < 9


def test_a_codec_that_the_output_cannot_hold_is_refused(tmp_path):
    film = reels.film_of(reels.write(tmp_path / "a.mp4", COLOR))
    for name, codec, cause in (
        ("b.mp4", "prores", "MP4 cannot hold prores; use .mov, .mkv"),
        ("b.mov", "mpeg2", "must be one of h264, vp9, prores, ffv1"),
        ("frames", "ffv1", "names a folder"),
    ):
        with pytest.raises(InputError, match=cause):
            film.save(tmp_path / name, codec=codec)


def test_a_color_film_gives_its_lightness_and_not_its_luma(tmp_path):
    red = np.full((64, 64, 3), (255, 0, 0), np.uint8)
    (frame,) = open_source(reels.write(tmp_path / "a.mp4", [red])).frames()
    assert frame.gray.mean() / 257 == pytest.approx(127, abs=2)  # L* 53; its luma is 76


@pytest.mark.parametrize("turn", [(90, False), (180, False), (270, True)])
def test_frames_are_read_upright(tmp_path, turn):
    source = open_source(reels.write(tmp_path / "a.mp4", FRAMES[:1], turn=turn))
    upright = np.rot90(FRAMES[0], turn[0] // 90)[:, :: -1 if turn[1] else 1]
    assert source.format.size == upright.shape[::-1]
    assert np.abs(next(source.frames()).gray / 257 - upright).mean() < 2


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "webm"])
def test_rotation_and_the_pixels_shape_are_honored(tmp_path, suffix):
    shape = {"turn": (90,), "sample_aspect_ratio": Fraction(4, 3)}
    frames = reels.in_color(2, (160, 120))
    out, _ = reels.passed(reels.write(tmp_path / "a.mp4", frames, **shape), f"b.{suffix}")
    frame = reels.read(out)[0]
    with av.open(str(out)) as container:
        aspect = frame.width * container.streams.video[0].sample_aspect_ratio / frame.height
    assert (1 / aspect if frame.rotation else aspect) == pytest.approx(9 / 16, abs=0.01)
    upright = np.asarray(Image.fromarray(reels.shown(frame)).resize((120, 160)))
    assert np.abs(upright - np.rot90(frames[0]).astype(int)).mean() < 8


@pytest.mark.parametrize("order", ["tff", "bff"])
def test_interlacing_is_flagged_as_it_was(tmp_path, order):
    source = reels.write(tmp_path / "a.mpg", COLOR, "mpeg2video", fields=order, sound="mp2")
    assert next(open_source(source).frames()).field_order == order
    out, _ = reels.passed(source, "b.mp4")
    assert all(frame.interlaced_frame for frame in reels.read(out))
    assert next(open_source(out).frames()).field_order == order
    assert reels.tone_of(out)[1] == pytest.approx(440, abs=3)


@pytest.fixture
def unusual(colorizer, tmp_path):
    """Ten bits, the full range and odd sides."""
    frames = [frame[:119, :159] for frame in FRAMES]
    source = reels.write(tmp_path / "u.mkv", frames, "ffv1", "yuv444p10le", color_range=2)
    return colorized(colorizer, source, "u.mp4")


def test_depth_range_and_an_odd_size_are_kept(unusual):
    frame = reels.read(unusual[0])[0]
    assert (frame.width, frame.height, frame.color_range) == (159, 119, 2)
    assert frame.format.components[0].bits == 10
    assert reels.lightness_error(reels.shown(frame), FRAMES[0][:119, :159]) < 1.5
    assert "some players do not" in unusual[1]


def test_start_and_end_cut_all_tracks(colorizer, tmp_path):
    source = reels.write(tmp_path / "a.mkv", FRAMES, sound="aac", subtitles=True)
    out, _ = colorized(colorizer, source, "b.mkv", start=0.08, end=0.2)
    frames = reels.read(out)
    assert [frame.time for frame in frames] == pytest.approx([0, 0.04, 0.08])
    assert reels.lightness_error(reels.shown(frames[0]), FRAMES[2]) < 1.5
    assert reels.lines_of(out) == [(0, 40, "Grüße"), (80, 40, "1938")]
    assert reels.tone_of(out)[0] == pytest.approx(0.12, abs=0.045)


def test_a_folder_of_frames_in_and_out(colorizer, tmp_path):
    (folder := tmp_path / "reel").mkdir()
    for number, frame in enumerate(FRAMES, 8):  # 10 comes after 9
        Image.fromarray(frame).save(folder / f"take2 {number}.png")
    Image.new("L", (8, 8)).save(folder / "cover.png")
    (folder / "take2 11.png").write_bytes(b"\x89PNG")
    clip = colorizer.open_video(folder, frame_rate=18)
    assert (clip.size, clip.frame_rate) == ((160, 120), 18)
    film = clip.colorize()
    film.save(tmp_path / "color")
    written = [np.asarray(Image.open(path)) for path in sorted((tmp_path / "color").iterdir())]
    assert np.array_equal(written, list(film))
    for rgb, original in zip(written, [*FRAMES[:3], FRAMES[2], *FRAMES[4:]], strict=True):
        assert reels.lightness_error(rgb, original) < 0.3
    assert "left out" in film.notes[0]
    assert "damaged frames: 3." in film.notes[1]


PLAY = """async ([data, width, height]) => {
  const video = Object.assign(document.createElement("video"), {muted: true, src: data});
  await new Promise((ended, failed) => {
    video.onended = ended;
    video.onerror = () => failed(video.error.message);
    video.play();
  });
  // A busy machine drops frames in play, so ask for the last one.
  await new Promise((seeked) => {
    video.onseeked = seeked;
    video.currentTime = video.duration - 0.01;
  });
  const canvas = new OffscreenCanvas(width, height).getContext("2d");
  canvas.drawImage(video, 0, 0);
  const pixels = [...canvas.getImageData(0, 0, width, height).data];
  return [video.videoWidth, video.videoHeight, video.webkitAudioDecodedByteCount, pixels];
}"""


def test_the_default_output_plays_in_chromium_in_its_colors(colorizer, command, tmp_path, unusual):
    reels.write(tmp_path / "a.avi", FRAMES, "mjpeg", "yuvj420p", sound="pcm_s16le")
    assert command("a.avi").written == ["a-color.mp4"]
    with chromium() as browser:
        page = browser.new_page()
        for source, out in (("a.avi", "a-color.mp4"), ("u.mkv", "u.mp4")):
            *_, last = colorizer.open_video(tmp_path / source).colorize()
            data = (
                "data:video/mp4;base64," + base64.b64encode((tmp_path / out).read_bytes()).decode()
            )
            *size, sound, pixels = page.evaluate(PLAY, [data, last.shape[1], last.shape[0]])
            assert size[::-1] == list(last.shape[:2])
            assert bool(sound) == (source == "a.avi")
            error = np.reshape(pixels, (*last.shape[:2], 4))[..., :3].astype(np.float32) - last
            assert np.abs(cv2.blur(error, (9, 9))).mean() < 2  # the blur hides compression
