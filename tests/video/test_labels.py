"""Dates, captions, chapters, XMP and time code come through, or a note names them."""

from datetime import datetime
from fractions import Fraction

import av
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.video import reels
from tfgcrf.imaging.metadata.xmp import Packet
from tfgcrf.imaging.reading import read_picture
from tfgcrf.video import camcorder, quicktime
from tfgcrf.video.opening import open_source
from tfgcrf.video.time_code import advanced

FRAMES = reels.in_color(10)
TAGS = {
    "title": "Omas Hochzeit",
    "genre": "Family",
    "com.apple.quicktime.creationdate": "1962-05-04T10:00:00+0100",
    "com.apple.quicktime.description": "Vor der Kirche, groß und klein",
    "timecode": "01:02:03:04",
}
CHAPTERS = [
    {"id": n, "start": n, "end": n + 1, "time_base": Fraction(1, 5), "metadata": {"title": title}}
    for n, title in enumerate(["Church", "Inn"])
]


def keywords(*words):
    packet = Packet()
    packet.set("dc:subject", words)
    return packet.to_bytes()


def said(path):
    with av.open(str(path), options={"export_xmp": "1"}) as container:
        tags = container.streams.video[0].metadata | container.metadata
        chapters = [
            (float(chapter["start"] * chapter["time_base"]), chapter["metadata"]["title"])
            for chapter in container.chapters()
        ]
    return {name.lower(): text for name, text in tags.items()}, chapters


@pytest.fixture
def wedding(tmp_path):
    (tmp_path / "a.xmp").write_bytes(keywords("Graz"))
    return reels.write(
        tmp_path / "a.mov",
        FRAMES,
        tags=TAGS | {"xmp": keywords("Oma").decode()},
        chapters=CHAPTERS,
        muxer_options={"movflags": "use_metadata_tags"},
    )


@pytest.mark.parametrize("suffix", ["mp4", "mov", "mkv", "webm"])
def test_all_that_a_film_says_is_kept(wedding, suffix):
    first, notes = reels.passed(wedding, f"b.{suffix}")
    for out in (first, reels.passed(first, "again.mov")[0]):
        tags, chapters = said(out)
        assert {name: tags[name] for name in TAGS} == TAGS
        assert chapters == [(0, "Church"), (0.2, "Inn")]
        xmp = Packet(tags["xmp"].encode())
        assert sorted(xmp.values("dc:subject")) == ["Graz", "Oma"]
        assert xmp.values("photoshop:DateCreated") == ["1962-05-04T10:00:00+01:00"]
        assert "Trained" in xmp.values("Iptc4xmpExt:DigitalSourceType")[0]
        assert len(reels.read(out)) == 10
    assert "cannot hold" not in notes
    assert "left out" not in notes


def test_a_note_names_what_avi_cannot_hold(wedding):
    out, notes = reels.passed(wedding, "b.avi")
    assert "AVI cannot hold its description, chapters, XMP" in notes
    tags, _ = said(out)
    assert (tags["date"][:4], tags["timecode"]) == ("1962", TAGS["timecode"])


def test_frames_say_it_as_photos_do(wedding):
    xmp = Packet(read_picture(reels.passed(wedding, "frames")[0] / "000000.png").metadata.xmp)
    assert xmp.values("dc:description") == [TAGS["com.apple.quicktime.description"]]
    assert xmp.values("photoshop:DateCreated")[0].startswith("1962")


def test_chapters_and_time_code_follow_the_start(wedding):
    tags, chapters = said(reels.passed(wedding, "b.mov", start=0.12)[0])
    assert tags["timecode"] == "01:02:03:07"
    assert chapters == [(0, "Church"), (0.08, "Inn")]


@pytest.mark.parametrize("source", ["a.mkv", "a.mov"])
@pytest.mark.parametrize("output", ["b.mp4", "b.mov", "b.mkv"])
def test_a_date_before_1970_stays_there(tmp_path, source, output):
    date = "1962-05-04T10:00:00.000000Z"
    path = reels.write(tmp_path / source, FRAMES[:1], tags={"creation_time": date})
    assert said(reels.passed(path, output)[0])[0]["creation_time"] == date


def test_a_tapes_date_and_time_code_are_read_from_its_frames(tmp_path):
    tags = {"creation_time": "1999-07-04T12:30:00Z", "timecode": "00:10:00:05"}
    tape = reels.write(tmp_path / "a.dv", reels.in_color(1, (720, 576)), "dvvideo", tags=tags)
    with av.open(str(tape)) as source, av.open(str(tmp_path / "a.avi"), "w") as capture:
        packet = next(source.demux(video=0))
        packet.stream = capture.add_stream_from_template(packet.stream)
        capture.mux(packet)
    found = open_source(tmp_path / "a.avi").labels.tags
    assert (found["date"], found["timecode"]) == ("1999-07-04T12:30:00", tags["timecode"])


def test_an_avchd_date_is_read():
    message = b"\0\0\1\6\5MDPM\3\x13\1\2\3\4\x18\2\x20\x09\x12\x19\x24\0\0\3\1"
    assert camcorder.recorded_at("h264", message) == datetime(2009, 12, 24, 0, 0, 1)


@given(content=st.binary(max_size=64), kind=st.sampled_from([b"moov", b"mvhd", b"\x62", b"\x13"]))
def test_damaged_headers_give_no_error(tmp_path_factory, content, kind):
    path = tmp_path_factory.getbasetemp() / "damaged.mov"
    path.write_bytes(b"\0\0\0\0moov" + content[:4] + kind + content[4:])
    assert isinstance(quicktime.creation_time(path), datetime | None)
    frame = ((kind + content) * 12_000)[:12_000]
    assert isinstance(camcorder.recorded_at("dvvideo", frame), datetime | None)
    assert isinstance(camcorder.dv_time_code(frame), str | None)


@pytest.mark.parametrize(
    ("code", "frames", "later"),
    [
        ("00:00:59;29", 1, "00:01:00;02"),
        ("00:09:59;29", 1, "00:10:00;00"),
        ("00:01:00;02", 107_892, "01:01:00;02"),
        ("23:59:59:29", 2, "00:00:00:01"),
    ],
)
def test_time_code_skips_the_numbers_that_ntsc_drops(code, frames, later):
    assert advanced(code, frames, Fraction(30000, 1001)) == later
