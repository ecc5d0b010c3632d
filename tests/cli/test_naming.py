import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.cli.photos import GRAY, put_pages
from tfgcrf.jobs.file_names import fold
from tfgcrf.jobs.finding import Shard, Source, find_photos
from tfgcrf.jobs.naming import Layout, plan

OUT = Path("out")


def outputs(jobs):
    """With --split, each page is taken to hold two prints."""
    return {
        (job.source, job.page): [
            str(path)
            for number in ((1, 2) if job.layout.split else (None,))
            for path in (*job.results(number).values(), job.sheet(number))
            if path
        ]
        for job in jobs
    }


@pytest.mark.parametrize(
    "files, layout, expected",
    [
        ("a.JPEG:jpg b.gif:gif c.jpg:png", Layout(OUT), "out/a.JPEG out/b.png out/c.png"),
        ("a.jpg:jpg", Layout(), "a-color.jpg"),
        ("1920.05:tif", Layout(), "1920.05-color.tif"),
        (
            "a.jpg:jpg",
            Layout(OUT, samples=2, sheet=True),
            "out/a-0.jpg out/a-1.jpg out/a-sheet.jpg",
        ),
        ("a.jpg:jpg", Layout(OUT, samples=4, pick=2), "out/a.jpg"),
        ("a.jpg:jpg", Layout(file=Path("b.png"), samples=2), "b-0.png b-1.png"),
        ("a.jpg:jpg a.heic:heif", Layout(OUT), "out/a.jpg out/a.png"),
        ("a.jpg:jpg A.heic:heif", Layout(OUT, format="png"), "out/a.jpg.png out/A.heic.png"),
        ("x/a.jpg:jpg y/A.jpg:jpg a~2.jpg:jpg", Layout(OUT), "out/a.jpg out/A~3.jpg out/a~2.jpg"),
        ("a.jpg:jpg", Layout(split=True), "a-print1.jpg a-print2.jpg"),
        ("a.jpg:jpg", Layout(OUT, split=True), "out/a-print1.jpg out/a-print2.jpg"),
        ("a.jpg:jpg", Layout(file=Path("b.png"), split=True), "b-print1.png b-print2.png"),
        (
            "a.jpg:jpg",
            Layout(samples=2, sheet=True, split=True),
            "a-print1-0.jpg a-print1-1.jpg a-print1-sheet.jpg "
            "a-print2-0.jpg a-print2-1.jpg a-print2-sheet.jpg",
        ),
        ("a.pdf:pdf", Layout(), "a-color.png"),
        ("a.pdf:pdf:1 a.pdf:pdf:2", Layout(), "a-page1-color.png a-page2-color.png"),
        ("a.pdf:pdf:3", Layout(split=True), "a-page3-print1.png a-page3-print2.png"),
        ("a-page1.png:png a.pdf:pdf:1", Layout(OUT), "out/a-page1.png.png out/a.pdf-page1.png"),
    ],
)
def test_output_names(files, layout, expected):
    pairs = (file.split(":") for file in files.split())
    photos = [Source(Path(name), Path(), format, *map(int, page)) for name, format, *page in pairs]
    jobs = plan(photos, layout)
    assert [name for names in outputs(jobs).values() for name in names] == expected.split()


NAMES = st.builds(
    lambda *parts: "".join(parts),
    st.sampled_from(["x/", "y/", "x/sub/"]),
    st.sampled_from(["a", "A", "é", "e\u0301", "n" * 241]),
    st.sampled_from(["", "", "-0", "-sheet", "-color", "~2", ".jpg", ".gif", "-page1", "-print1"]),
    st.sampled_from([".jpg", ".JPG", ".png", ".gif", ".pdf"]),
)
LAYOUTS = st.builds(
    Layout,
    folder=st.sampled_from([None, OUT]),
    format=st.sampled_from([None, "jpg"]),
    samples=st.integers(1, 2),
    sheet=st.booleans(),
    split=st.booleans(),
)


@settings(phases=[Phase.generate])  # shrinking a folder of files takes minutes
@given(st.sets(NAMES, min_size=20, max_size=60), LAYOUTS, st.integers(2, 4), st.integers(0, 1))
def test_names_never_collide_and_do_not_depend_on_the_split(names, layout, parts, first):
    with tempfile.TemporaryDirectory() as folder:
        for path in (Path(folder, name) for name in names):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(b"\xff\xd8\xff" if path.suffix.lower() == ".jpg" else b"GIF89a")
            if path.suffix == ".pdf":
                put_pages(path, [GRAY[:8, :8]] * 2)
        inputs = sorted(Path(folder).iterdir())

        def planned(shard):
            return outputs(plan(find_photos(inputs, shard, layout.folder).photos, layout))

        whole = planned(Shard(0, 1))
        shards = [planned(Shard(part + first, parts)) for part in range(parts)]
        files = set(filter(Path.is_file, Path(folder).rglob("*")))
        assert {source for source, _ in whole} == files - find_photos(inputs).taken_for_results
    written = [fold(name) for names in whole.values() for name in names]
    assert len(set(written)) == len(written)
    assert all(len(os.fsencode(Path(name).name)) <= 255 for name in written)
    assert sorted(item for shard in shards for item in shard.items()) == sorted(whole.items())


def test_shards_are_about_even(tmp_path):
    for index in range(400):
        (tmp_path / f"IMG-{index}.jpg").touch()
    sizes = [len(find_photos([tmp_path], Shard(part, 4), OUT).photos) for part in range(4)]
    assert sum(sizes) == 400 and min(sizes) > 70


def test_links_are_followed_once(tmp_path):
    for name in ("album/z/a.jpg", "elsewhere/b.jpg"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
    for link, target in (("again", "album/z"), ("up", "."), ("more", "elsewhere")):
        (tmp_path / "album" / link).symlink_to(tmp_path / target)
    found = find_photos([tmp_path / "album", tmp_path / "album/z/a.jpg"], Shard(0, 1), OUT)
    assert {str(photo.folder / photo.path.name) for photo in found.photos} == {
        "z/a.jpg",
        "more/b.jpg",
    }
