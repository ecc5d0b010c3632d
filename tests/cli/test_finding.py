"""Which files a run takes, and what it says of the others."""

import os
import sys
from pathlib import Path

import click
import pytest
from skimage import color, data

from tests.cli.photos import GRAY, contents, put, put_edits
from tfgcrf.cli.console import run
from tfgcrf.jobs.finding import Shard, find_photos

pytestmark = pytest.mark.usefixtures("tfgcrf")  # for its empty folder


def found_names(*inputs):
    found = find_photos([Path(text) for text in inputs])
    return [photo.path.as_posix() for photo in found.photos]


@pytest.mark.parametrize(
    "argument, expected",
    [
        ("scan[1].jpg", "scan[1].jpg"),
        ("scan[12].jpg", "scan1.jpg scan2.jpg"),
        ("scan[1]*", "scan[1].jpg"),
        ("scan?.jpg", "scan1.jpg scan2.jpg"),
        ("*.jpg", "scan1.jpg scan2.jpg scan[1].jpg"),
        ("[1950]/*", "[1950]/a.png [1950]/deep/b.png"),
        ("**/b.png", "[1950]/deep/b.png"),
    ],
)
def test_patterns_are_expanded_and_a_real_name_wins(argument, expected):
    put("scan[1].jpg", "scan1.jpg", "scan2.jpg", "[1950]/a.png", "[1950]/deep/b.png", "1/c.png")
    Path("[1950]/notes.txt").write_text("no photo")
    assert found_names(argument) == expected.split()
    assert found_names(f"{Path.cwd()}/{argument}") == [
        (Path.cwd() / name).as_posix() for name in expected.split()
    ]


def test_a_pattern_is_checked_like_the_files_it_stands_for(tfgcrf):
    put("a.jpg", "b.jpg")
    nothing = tfgcrf("colorize", "*.tif")
    assert (nothing.status, nothing.said) == (
        1,
        "Error: *.tif: no file has this name or matches it\n",
    )
    assert "names one file" in tfgcrf("colorize", "*.jpg", "-o", "c.png").said


def test_click_on_windows_does_not_expand_arguments(monkeypatch, tmp_path):
    put("scan[1].jpg", "scan1.jpg")
    received = []
    command = click.Command(
        "c",
        params=[click.Argument(["names"], nargs=-1)],
        callback=lambda names: received.extend(names),
    )
    monkeypatch.setattr(sys, "argv", ["tfgcrf", "scan[1].jpg", "~/old", "~old.jpg"])
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    with monkeypatch.context() as windows, pytest.raises(SystemExit):
        windows.setattr(os, "name", "nt")
        run(command, prog_name="tfgcrf")
    assert received == ["scan[1].jpg", f"{tmp_path}/old", "~old.jpg"]


def test_a_drive_that_gives_every_file_inode_0(tfgcrf, shipped_model_loaded_once, monkeypatch):
    put("in/a.png", "in/x/b.png", "in/y/c.png")
    real_stat = os.stat

    def stat(*args, **options):
        mode, _, *rest = real_stat(*args, **options)
        return os.stat_result((mode, 0, *rest))

    monkeypatch.setattr(os, "stat", stat)
    expected = ["out/a.png", "out/x/b.png", "out/y/c.png"]
    assert tfgcrf("colorize", "in", "-o", "out").written == expected
    assert tfgcrf("colorize", "in", "-o", "out", "--seed", "1", "--overwrite").written == expected
    before = contents()
    assert "never written over" in tfgcrf("colorize", "in", "-o", "in", "--overwrite").said
    assert contents() == before


def test_the_summary_counts_what_was_passed_over_by_kind(tfgcrf, shipped_model_loaded_once):
    put("in/a.jpg", "in/Photos Library.photoslibrary/originals/b.jpg", "in/$Recycle.Bin/c.jpg")
    put_edits("in/a-edits.json")
    for name in ("a.xmp", "a.jpg.XMP", "1.MOV", "2.mp4", "3.mp4", "tree.ged", "x.zip", "README"):
        Path("in", name).write_text("no photo")
    strays = (
        "Passed over: 3 videos (.mov, .mp4), 1 document (.ged), 1 archive (.zip), 1 other file, "
        "1 photo manager's library, 1 hidden or system item"
    )
    first = tfgcrf("colorize", "in")
    assert first.status == 0 and first.said.splitlines()[-1] == f"1 colorized. {strays}."
    again = tfgcrf("colorize", "in").said.splitlines()[-1]
    assert again == f"0 colorized, 1 already done. {strays}, 1 earlier result."
    shards = [find_photos([Path("in")], Shard(part, 3)) for part in range(3)]
    assert sum(found.passed_over.counts.total() for found in shards) == 9


def test_companions_that_the_shell_names_are_no_failures():
    put("a.jpg")
    put_edits("a-edits.json")
    Path("a.xmp").touch()
    assert found_names(*os.listdir()) == ["a.jpg"]


def test_a_color_photo_gets_a_note_or_is_passed_over(tfgcrf, shipped_model_loaded_once):
    put("in/color.png", pixels=data.astronaut()[::4, ::4])
    put("in/sepia.png", pixels=(color.gray2rgb(GRAY) * (1, 0.85, 0.65)).astype("uint8"))
    for inputs in (["in"], ["in/*"], ["in/color.png", "in/sepia.png", "--skip-color"]):
        skipped = tfgcrf("colorize", *inputs, "-o", "out")
        assert (skipped.status, os.listdir("out")) == (0, ["sepia.png"])
        assert skipped.said.endswith(". Passed over: 1 photo in color.\n")
    alone = tfgcrf("colorize", "in/color.png", "--skip-color")
    assert alone.said == "in/color.png: passed over, since it is already in color\n"
    done = tfgcrf("colorize", "in", "-o", "out", "--no-skip-color")
    note, summary = done.said.splitlines()
    assert note.startswith("in/color.png: it is already in color") and "--skip-color" in note
    assert (done.written, summary) == (["out/color.png"], "1 colorized, 1 already done.")
    assert tfgcrf("colorize", "in/color.png", "-o", "named").written == ["named/color.png"]
    put_edits("in/color-edits.json", pick=1)
    assert "in/color-color.png" in tfgcrf("colorize", "in").written


@pytest.mark.parametrize("start", ["n" * 247, "é" * 123 + "n"], ids=["ascii", "two-byte"])
def test_the_longest_names_get_outputs_of_their_own(tfgcrf, shipped_model_loaded_once, start):
    put(f"{start}1.png", f"{start}2.png")
    first = tfgcrf("colorize", *os.listdir())
    assert first.status == 0 and len(os.listdir()) == 4
    assert all(
        name.startswith(start[:100]) and name.endswith("-color.png") for name in first.written
    )
    again = tfgcrf("colorize", *os.listdir())
    assert again.said == "0 colorized, 2 already done. Passed over: 2 earlier results.\n"
