import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tfgcrf.cli.finding import Shard, Source, find_photos, fold
from tfgcrf.cli.naming import Layout, plan

OUT = Path("out")


def outputs(jobs):
    return {
        job.source: [str(path) for path in (*job.results().values(), job.sheet) if path]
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
    ],
)
def test_output_names(files, layout, expected):
    pairs = (file.split(":") for file in files.split())
    jobs = plan([Source(Path(name), Path(), format) for name, format in pairs], layout)
    assert [name for names in outputs(jobs).values() for name in names] == expected.split()


NAMES = st.builds(
    lambda *parts: "".join(parts),
    st.sampled_from(["x/", "y/", "x/sub/"]),
    st.sampled_from(["a", "A", "é", "e\u0301"]),
    st.sampled_from(["", "", "-0", "-sheet", "-color", "~2", ".jpg", ".gif"]),
    st.sampled_from([".jpg", ".JPG", ".png", ".gif"]),
)
LAYOUTS = st.builds(
    Layout,
    folder=st.sampled_from([None, OUT]),
    format=st.sampled_from([None, "jpg"]),
    samples=st.integers(1, 2),
    sheet=st.booleans(),
)


@given(st.sets(NAMES, min_size=20, max_size=60), LAYOUTS, st.integers(2, 4), st.integers(0, 1))
def test_names_never_collide_and_do_not_depend_on_the_split(names, layout, parts, first):
    with tempfile.TemporaryDirectory() as folder:
        for path in (Path(folder, name) for name in names):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(b"\xff\xd8\xff" if path.suffix.lower() == ".jpg" else b"GIF89a")
        inputs = sorted(Path(folder).iterdir())

        def planned(shard):
            return outputs(plan(find_photos(inputs, shard, bool(layout.folder)).photos, layout))

        whole = planned(Shard(0, 1))
        shards = [planned(Shard(part + first, parts)) for part in range(parts)]
        assert len(whole) == sum(path.is_file() for path in Path(folder).rglob("*"))
    written = [fold(name) for names in whole.values() for name in names]
    assert len(set(written)) == len(written)
    assert sorted(item for shard in shards for item in shard.items()) == sorted(whole.items())


def test_shards_are_about_even(tmp_path):
    for index in range(400):
        (tmp_path / f"IMG-{index}.jpg").touch()
    sizes = [len(find_photos([tmp_path], Shard(part, 4), True).photos) for part in range(4)]
    assert sum(sizes) == 400 and min(sizes) > 70


def test_links_are_followed_once(tmp_path):
    for name in ("album/z/a.jpg", "elsewhere/b.jpg"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
    for link, target in (("again", "album/z"), ("up", "."), ("more", "elsewhere")):
        (tmp_path / "album" / link).symlink_to(tmp_path / target)
    found = find_photos([tmp_path / "album", tmp_path / "album/z/a.jpg"], Shard(0, 1), True)
    assert {str(photo.folder / photo.path.name) for photo in found.photos} == {
        "z/a.jpg",
        "more/b.jpg",
    }
