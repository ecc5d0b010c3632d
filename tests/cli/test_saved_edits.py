"""--saved-edits, and the editor's two ways in: an album's list, and "Export all"."""

import builtins
import os
import threading
from pathlib import Path

import numpy as np
import pytest

from tests.cli.photos import GRAY, contents, pixels_of, put, put_edits
from tfgcrf import Hint
from tfgcrf.errors import InputError
from tfgcrf.jobs.albums import export_all, list_photos, saved_edits_path

pytestmark = pytest.mark.usefixtures("tfgcrf", "shipped_model_loaded_once")
HINT = {"x": 20, "y": 20, "color": "teal"}


def test_each_photo_gets_its_own_edits_and_options_come_first(tfgcrf, colorizer):
    put("in/a.png", "in/b.png", "in/c.png")
    put_edits("in/a-edits.json", pick=2, seed=3, warmth=0.5, saturation=2, hints=[HINT])
    Path("in/c-edits.json").write_text("{")
    outcome = tfgcrf("colorize", "in", "--saved-edits", "--saturation", "0.5")
    assert outcome.written == ["in/a-color.png", "in/b-color.png"]
    error, summary = outcome.said.splitlines()
    assert "in/c-edits.json" in error and summary == "2 colorized, 1 failed."
    photo = colorizer.open(GRAY)
    edited = photo.result(2, seed=3, warmth=0.5, saturation=0.5, hints=[Hint(**HINT)])
    assert np.array_equal(pixels_of("in/a-color.png"), edited)
    assert np.array_equal(pixels_of("in/b-color.png"), photo.result(0, saturation=0.5))


@pytest.mark.parametrize("change", [{"pick": 1}, {"hints": [HINT | {"strength": 0.5}]}])
def test_changed_edits_are_not_taken_as_done(tfgcrf, change):
    put("a.png")
    put_edits("a-edits.json", hints=[HINT])
    tfgcrf("colorize", "a.png", "--saved-edits")
    assert tfgcrf("colorize", "a.png", "--edits", "a-edits.json").said == "a.png: already done\n"
    put_edits("a-edits.json", **{"hints": [HINT]} | change)
    assert "use --overwrite" in tfgcrf("colorize", "a.png", "--saved-edits").said
    assert tfgcrf("colorize", "a.png", "--saved-edits", "--overwrite").written == ["a-color.png"]


def test_an_album_is_listed_in_natural_order_without_opening_a_file(monkeypatch):
    long = "n" * 247
    photos = ["a.jpg", "A.tif", f"{long}1.png", f"{long}2.png", "scan2.jpg", "Scan10.jpg"]
    os.mkdir("in")
    for name in (*photos, "scan2-color.jpg", "a.xmp", "a-edits.json", "notes.txt", ".hidden.jpg"):
        Path("in", name).touch()
    with monkeypatch.context() as patch:
        patch.delattr(builtins, "open")
        album = list_photos([Path("in")])
    assert [photo.path.name for photo in album] == photos
    assert album[4].edits_path == Path("in/scan2-edits.json")
    assert saved_edits_path(album[0].path) == Path("in/a-edits.json")
    for photo in album:
        photo.edits_path.touch(exist_ok=False)
    assert all(saved_edits_path(photo.path) == photo.edits_path for photo in album)


@pytest.mark.parametrize("name, cause", [("gone.jpg", "no such file"), (".", "no photos")])
def test_an_album_without_photos_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        list_photos([Path(name)])


def test_export_all_does_what_the_command_does_and_renews_only_results(tfgcrf, colorizer, capsys):
    put("in/a.png", "in/b.png")
    put_edits("in/a-edits.json", hints=[HINT])
    steps = []
    last = export_all([Path("in")], colorizer, steps.append)
    assert [(step.finished, step.total) for step in steps] == [(0, 2), (1, 2), (2, 2)]
    assert last.summary == "2 colorized." and capsys.readouterr() == ("", "")
    assert "2 already done" in tfgcrf("colorize", "in", "--saved-edits").said

    put_edits("in/a-edits.json", pick=1)
    Path("in/b-color.png").write_text("somebody's own")
    last = export_all([Path("in")], colorizer, steps.append)
    assert last.written == (Path("in/a-color.png"),)
    assert Path("in/b-color.png").read_text() == "somebody's own"
    assert any(error.startswith("in/b.png: ") for error in last.errors)


def test_export_all_can_be_stopped(colorizer):
    put("a.png")
    stop, before = threading.Event(), contents()
    last = export_all([Path()], colorizer, lambda _: stop.set(), stop)
    assert (last.summary, contents()) == ("0 colorized, 1 not reached.", before)


def test_results_are_told_by_name_from_photos_that_are_only_named_like_them():
    photos = ["a.pdf", "b-page2.png", "c-print1.png", "d-color.png"]
    results = ["a-page1-color-0.png", "a-page1-print2.png", "a-page1-print2-sheet.jpg"]
    results += [
        "b-page2-color.png",
        "b-page2-print1.png",
        "c-print1-color.png",
        "c-print1-sheet.jpg",
    ]
    for name in photos + results:
        Path(name).touch()
    assert [photo.path.name for photo in list_photos([Path()])] == photos
