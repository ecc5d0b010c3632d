"""What goes in comes out: frames, times, sound, subtitles, and how the picture is shown."""

import base64
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from PIL import Image

from tests.find_browser import chromium
from tests.video import reels
from tfgcrf.video.opening import open_source

FRAMES = reels.pan("astronaut", 6)
UNEVEN = [0, 40, 55, 140, 180, 200]


def colorized(colorizer, source, name, **options):
    film = colorizer.open_video(source).colorize(**options)
    film.save(source.with_name(name))
    return source.with_name(name), " ".join(film.notes)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_title_comes_through_in_any_encoding(colorizer, tmp_path, encoding):
    title = "Café, 1950".encode(encoding)
    source = reels.write(tmp_path / "a.avi", FRAMES[:2], "ffv1", title="?" * len(title))
    source.write_bytes(source.read_bytes().replace(b"?" * len(title), title, 1))
    with av.open(colorized(colorizer, source, "b.mp4")[0]) as output:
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


def test_avi_keeps_uneven_times_and_says_what_it_cannot_hold(colorizer, tmp_path):
    source = reels.write(tmp_path / "a.mkv", FRAMES, times=UNEVEN, sound="aac", subtitles=True)
    out, notes = colorized(colorizer, source, "b.avi")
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
def test_rotation_and_the_pixels_shape_are_honored(colorizer, tmp_path, suffix):
    shape = {"turn": (90,), "sample_aspect_ratio": Fraction(4, 3)}
    out, _ = colorized(colorizer, reels.write(tmp_path / "a.mp4", FRAMES, **shape), f"b.{suffix}")
    frame = reels.read(out)[0]
    with av.open(str(out)) as container:
        aspect = frame.width * container.streams.video[0].sample_aspect_ratio / frame.height
    assert (1 / aspect if frame.rotation else aspect) == pytest.approx(9 / 16, abs=0.01)
    upright = np.asarray(Image.fromarray(reels.shown(frame)).resize((120, 160)))
    assert reels.lightness_error(upright, np.rot90(FRAMES[0])) < 3


@pytest.mark.parametrize("order", ["tff", "bff"])
def test_interlacing_is_flagged_as_it_was(colorizer, tmp_path, order):
    source = reels.write(tmp_path / "a.mpg", FRAMES, "mpeg2video", fields=order, sound="mp2")
    assert open_source(source).format.field_order == order
    out, _ = colorized(colorizer, source, "b.mp4")
    assert all(frame.interlaced_frame for frame in reels.read(out))
    assert open_source(out).format.field_order == order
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


def test_the_default_output_plays_in_chromium_in_its_colors(colorizer, tfgcrf, tmp_path, unusual):
    reels.write(tmp_path / "a.avi", FRAMES, "mjpeg", "yuvj420p", sound="pcm_s16le")
    assert tfgcrf("video", "a.avi").written == ["a-color.mp4"]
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
