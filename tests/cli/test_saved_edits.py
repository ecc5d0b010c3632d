"""--saved-edits, and the editor's two ways in: an album's list, and "Export all"."""

import json
import os
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from skimage import color

from tests.cli.photos import GRAY, contents, pixels_of, put, put_edits, put_pages, save_edits
from tfgcrf import Hint, Photo
from tfgcrf.errors import InputError
from tfgcrf.jobs.albums import export_all, list_photos, with_earlier_colorings
from tfgcrf.jobs.companions import load_saved_edits, saved_edits_paths

pytestmark = pytest.mark.usefixtures("tfgcrf", "shipped_model_loaded_once")
HINT = {"x": 20, "y": 20, "color": "teal"}


def test_each_photo_gets_its_own_edits_and_options_come_first(tfgcrf, colorizer):
    put("in/a.png", "in/b.png", "in/c.png")
    put_edits("in/a-edits.json", pick=2, seed=3, warmth=0.5, saturation=2, hints=[HINT])
    Path("in/c-edits.json").write_text("{")
    outcome = tfgcrf("colorize", "in", "--saturation", "0.5")
    assert outcome.written == ["in/a-color.png", "in/b-color.png"]
    applied, error, may_differ, summary = outcome.said.splitlines()
    assert applied.startswith("in/a.png: its saved edits are applied") and "a.png" in may_differ
    assert "in/c-edits.json" in error and summary == "2 colorized, 1 failed."
    photo = colorizer.open(GRAY)
    edited = photo.result(2, seed=3, warmth=0.5, saturation=0.5, hints=[Hint(**HINT)])
    assert np.array_equal(pixels_of("in/a-color.png"), edited)
    assert np.array_equal(pixels_of("in/b-color.png"), photo.result(0, saturation=0.5))


def test_saved_edits_give_way_to_no_saved_edits_and_to_edits(tfgcrf):
    put("a.png")
    put_edits("a-edits.json", pick=2)
    put_edits("none.json")
    assert tfgcrf("colorize", "a.png", "--no-saved-edits").said == ""
    assert tfgcrf("colorize", "a.png", "--edits", "none.json").said == "a.png: already done\n"
    assert tfgcrf("colorize", "a.png", "--edits", "none.json", "--saved-edits").status == 1


def test_saving_older_edits_again_or_marking_them_done_leaves_the_result_done(tfgcrf, colorizer):
    put("a.png")
    put_edits("a-edits.json", pick=1, hints=[HINT])
    tfgcrf("colorize", "a.png")
    photo, edits = colorizer.open("a.png"), load_saved_edits(Path("a.png")).page(1)
    save_edits("a-edits.json", photo.with_colorings(replace(photo.divided(edits), done=True)))
    assert json.loads(Path("a-edits.json").read_text())["version"] == 3
    assert tfgcrf("colorize", "a.png", "--overwrite").said == "a.png: already done\n"


@pytest.mark.parametrize("out", [[], ["-o", "out"]], ids=["beside", "in the output folder"])
def test_older_edits_keep_the_coloring_of_their_result(tfgcrf, colorizer, monkeypatch, out):
    put("in/a.png", "in/b.png", "in/c.png")
    for name in "abc":
        put_edits(f"in/{name}-edits.json", pick=3, seed=5)
    with monkeypatch.context() as earlier:  # other weights drew other samples
        draw = Photo.apply
        earlier.setattr(Photo, "apply", lambda self, e: draw(self, e.with_options(seed=2, pick=3)))
        earlier.setattr("tfgcrf.model.folder.model_id", lambda _: "sites-earlier")
        (result,) = tfgcrf("colorize", "in/a.png", *out).written
    chosen = pixels_of(result)
    assert color_distance(chosen, colorizer.open(GRAY).result(3, seed=5)) > 2
    for format in ("png", "tif"):  # the second time, from a result that the new weights made
        outcome = tfgcrf("colorize", "in", *out, "--overwrite", "--format", format)
        assert color_distance(chosen, pixels_of(outcome.written[0])) < 1
        assert outcome.said.count("may differ") == (format == "png")
        assert format != "png" or "The edits of in/b.png and 1 more" in outcome.said
    photo, edits = colorizer.open(GRAY), load_saved_edits(Path("in/a.png")).page(1)
    edits = with_earlier_colorings(Path("in/a.png"), 1, photo, edits)
    assert edits.lacks_colorings if out else color_distance(chosen, photo.apply(edits)) < 1


def color_distance(first, second):
    difference = color.rgb2lab(np.asarray(first)) - color.rgb2lab(np.asarray(second))
    return np.abs(difference[..., 1:]).mean()


@pytest.mark.parametrize("change", [{"pick": 1}, {"hints": [HINT | {"strength": 0.5}]}])
def test_changed_edits_are_not_taken_as_done(tfgcrf, change):
    put("a.png")
    put_edits("a-edits.json", hints=[HINT])
    tfgcrf("colorize", "a.png")
    assert tfgcrf("colorize", "a.png", "--edits", "a-edits.json").said == "a.png: already done\n"
    put_edits("a-edits.json", **{"hints": [HINT]} | change)
    assert "use --overwrite" in tfgcrf("colorize", "a.png").said
    assert tfgcrf("colorize", "a.png", "--overwrite").written == ["a-color.png"]


def test_an_album_is_listed_in_natural_order():
    long = "n" * 247
    photos = ["a.jpg", "A.tif", f"{long}1.png", f"{long}2.png", "scan2.jpg", "Scan10.jpg"]
    os.mkdir("in")
    for name in (*photos, "scan2-color.jpg", "a.xmp", "a-edits.json", "notes.txt", ".hidden.jpg"):
        Path("in", name).touch()
    album = list_photos([Path("in")])
    assert [photo.path.name for photo in album] == photos
    assert album[4].edits_path == Path("in/scan2-edits.json")
    assert [*saved_edits_paths(album[0].path)] == [Path("in/a-edits.json")]
    for photo in album:
        photo.edits_path.touch(exist_ok=False)
    assert all([*saved_edits_paths(photo.path)] == [photo.edits_path] for photo in album)


def test_an_album_has_folders_and_pages_and_no_results(tfgcrf):
    put("in/1925/a.png")
    put_pages("in/b.tif", [GRAY, GRAY[::-1]])
    tfgcrf("colorize", "in/1925", "-o", "in/out")
    album = [
        (photo.path.name, str(photo.folder), photo.pages) for photo in list_photos([Path("in")])
    ]
    assert album == [("a.png", "1925", 1), ("b.tif", ".", 2)]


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
    assert "2 already done" in tfgcrf("colorize", "in").said

    put_edits("in/a-edits.json", pick=1)
    Path("in/b-color.png").write_text("somebody's own")
    last = export_all([Path("in")], colorizer, steps.append)
    assert last.written == (Path("in/a-color.png"),)
    assert "in/a.png: replaced the earlier in/a-color.png" in last.notes
    assert Path("in/b-color.png").read_text() == "somebody's own"
    assert any(error.startswith("in/b.png: ") for error in last.errors)


def test_export_all_keeps_a_retouched_result_and_can_split(colorizer):
    put("a.png")
    export_all([Path()], colorizer, lambda _: None)
    put("a-color.png", pixels=pixels_of("a-color.png") // 2)
    put_edits("a-edits.json", pick=1)
    before = contents()
    last = export_all([Path()], colorizer, lambda _: None)
    assert (last.kept, last.errors, contents()) == ((Path("a-color.png"),), (), before)
    last = export_all([Path()], colorizer, lambda _: None, split=True)
    assert last.written == (Path("a-print1.png"),)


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
