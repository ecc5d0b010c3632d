import errno
import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin
from skimage import color, data

import tfgcrf as library
from tests.cli.photos import GRAY, contents, pixels_of, put

pytestmark = pytest.mark.usefixtures("shipped_model_loaded_once")


def test_samples_match_the_library_and_pick_matches_a_sample(tfgcrf, colorizer):
    put("a.png")
    options = [
        "--seed",
        "7",
        "--diversity",
        "1.5",
        "--saturation",
        "0.8",
        "--spread",
        "--hint",
        "9,9,0,0,255",
    ]
    options += ["--warmth", "-0.5"]
    outcome = tfgcrf("colorize", "a.png", "--samples", "3", "--sheet", *options)
    assert outcome.written == ["a-color-0.png", "a-color-1.png", "a-color-2.png", "a-sheet.jpg"]
    results = colorizer.open(GRAY).colorize(
        samples=3,
        seed=7,
        diversity=1.5,
        saturation=0.8,
        warmth=-0.5,
        hints=[library.Hint(9, 9, "blue")],
    )
    sheet = pixels_of("a-sheet.jpg").astype(int)
    for index, result in enumerate(results):
        assert np.array_equal(pixels_of(f"a-color-{index}.png"), result)
        assert np.abs(sheet[40:136, 8 + 136 * index :][:, :128] - result).mean() < 4
    assert tfgcrf("colorize", "a.png", "--pick", "2", "-o", "b.png", *options).written == ["b.png"]
    assert np.array_equal(pixels_of("b.png"), results[2])


def test_flags_override_the_edits_file_and_hints_add_to_it(tfgcrf, colorizer):
    put("a.png")
    hint = {"x": 20, "y": 20, "color": "teal"}
    edits = {"version": 1, "seed": 3, "saturation": 2, "pick": 1, "hints": [hint]}
    Path("e.json").write_text(json.dumps(edits))
    tfgcrf(
        "colorize",
        "a.png",
        "--edits",
        "e.json",
        "--seed",
        "0",
        "--spread",
        "--hint",
        "100,80,#b22222",
    )
    hints = [library.Hint(**hint), library.Hint(100, 80, "#b22222")]
    expected = colorizer.open(GRAY).result(1, seed=0, saturation=2, hints=hints)
    assert np.array_equal(pixels_of("a-color.png"), expected)


def test_a_hint_keeps_to_its_thing(tfgcrf, colorizer):
    put("a.png")
    tfgcrf("colorize", "a.png", "--hint", "30,60,dark green cloth")
    hint = library.Hint(30, 60, "dark green cloth", within="thing")
    assert np.array_equal(pixels_of("a-color.png"), colorizer.open(GRAY).result(0, hints=[hint]))
    spread = tfgcrf("colorize", "a.png", "--hint", "30,60,dark green cloth", "--spread")
    assert "use --overwrite" in spread.said


def test_scribbles_and_reference_reach_the_model(tfgcrf, colorizer):
    layer = np.zeros((*GRAY.shape, 4), np.uint8)
    layer[70:80, 90:120] = 200, 60, 60, 255
    put("a.png")
    put("layer.png", pixels=layer)
    put("like.png", pixels=data.coffee()[::4, ::4])
    tfgcrf(
        "colorize",
        "a.png",
        "--scribbles",
        "layer.png",
        "--reference",
        "like.png",
        "--reference-strength",
        "0.5",
    )
    expected = colorizer.open(GRAY).result(
        0, scribbles="layer.png", reference="like.png", reference_strength=0.5
    )
    assert np.array_equal(pixels_of("a-color.png"), expected)


def test_a_deep_scan_keeps_depth_alpha_and_lightness(tfgcrf):
    deep = GRAY * np.uint16(256) + 77
    layers = np.dstack([deep, ~deep])
    tifffile.imwrite("scan.dat", layers, photometric="minisblack", extrasamples=[2])
    assert tfgcrf("colorize", "scan.dat").said == ""
    out = imagecodecs.tiff_decode(Path("scan-color.tif").read_bytes())
    assert out.dtype == np.uint16 and np.array_equal(out[..., 3], ~deep)
    error = color.rgb2lab(out[..., :3]) - color.rgb2lab(np.dstack([deep] * 3))
    assert np.abs(error[..., 0]).max() < 0.1


def test_extreme_shapes(tfgcrf):
    put("in/dot.png", pixels=GRAY[:1, :1])
    put("in/strip.png", pixels=np.tile(GRAY[:, :40], (32, 1))[:3000])
    assert tfgcrf("colorize", "in", "-o", "out", "--sheet").status == 0
    assert pixels_of("out/dot.png").shape == (1, 1, 3)
    assert pixels_of("out/strip.png").shape == (3000, 40, 3)


def test_an_album_is_mirrored_past_strays_and_a_broken_photo(tfgcrf):
    put("in/[red] é 1.jpg", "in/sub/b.bmp", "in/@eaDir/thumb.jpg")
    for stray in ("Thumbs.db", ".DS_Store", "._a.jpg", "notes.txt", "broken.jpg"):
        Path("in", stray).write_text("no photo")
    outcome = tfgcrf("colorize", "in", "-o", "in/out")
    assert (outcome.status, outcome.written) == (1, ["in/out/[red] é 1.jpg", "in/out/sub/b.png"])
    assert outcome.said.splitlines() == [
        "Error: in/broken.jpg: not an image in a supported format",
        "2 colorized, 1 failed. Passed over: 1 document (.txt), 4 hidden or system items.",
    ]
    os.remove("in/broken.jpg")
    before = contents()
    again = tfgcrf("colorize", "in", "-o", "in/out")
    assert (again.status, again.written, contents()) == (0, [], before)
    assert "2 already done" in again.said


def test_a_glob_run_again_passes_over_its_own_results(tfgcrf):
    put("a.jpg")
    tfgcrf("colorize", "a.jpg", "--samples", "2", "--sheet")
    os.remove("a-color-1.jpg")
    again = tfgcrf("colorize", *os.listdir(), "--samples", "2", "--sheet")
    assert (again.status, again.written) == (0, ["a-color-1.jpg"])
    anew = tfgcrf("colorize", *os.listdir(), "--samples", "2", "--seed", "1", "--overwrite")
    assert (anew.status, anew.written) == (0, ["a-color-0.jpg", "a-color-1.jpg"])


def test_an_output_made_in_another_way_needs_overwrite(tfgcrf):
    put("a.png")
    tfgcrf("colorize", "a.png")
    os.utime("a.png", (0, 0))
    assert tfgcrf("colorize", "a.png", "--seed", "0").said == "a.png: already done\n"
    assert "--overwrite" in tfgcrf("colorize", "a.png", "--saturation", "2").said
    put("a.png", pixels=GRAY[::-1])
    before = contents()
    refused = tfgcrf("colorize", "a.png")
    assert refused.status == 1 and "--overwrite" in refused.said and contents() == before
    assert tfgcrf("colorize", "a.png", "--overwrite").written == ["a-color.png"]
    whole = contents()
    os.truncate("a-color.png", 3000)
    assert tfgcrf("colorize", "a.png", "--overwrite").status == 0 and contents() == whole


@pytest.mark.parametrize(
    "args",
    [
        "in/a.png -o in/a.png",
        "in -o in",
        "in -o link",
        "in/a.png in/a-color.png --format png -o link",
        "in/a.png --reference in/a-color.png",
    ],
)
def test_an_input_is_never_written_over(tfgcrf, args):
    put("in/a.png", "in/a-color.png")
    Path("link").symlink_to("in")
    before = contents()
    outcome = tfgcrf("colorize", *args.split(), "--overwrite")
    assert outcome.status == 1 and "never written over" in outcome.said and contents() == before


def test_a_full_disk_ends_the_run_and_the_next_resumes(tfgcrf, monkeypatch):
    put("in/a.png", "in/b.png", "in/c.png")

    def room_for_one(_):
        if os.path.exists("out/a.png"):
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", room_for_one)
        outcome = tfgcrf("colorize", "in", "-o", "out")
    assert outcome.status == 1 and "out/b.png: No space left" in outcome.said
    assert os.listdir("out") == ["a.png"]
    assert tfgcrf("colorize", "in", "-o", "out").written == ["out/b.png", "out/c.png"]


@pytest.mark.parametrize(
    "step", ["finding.page_count", "pipeline.read_picture", "pipeline.write_picture"]
)
def test_an_error_of_any_kind_costs_only_its_own_photo(tfgcrf, monkeypatch, step):
    put("in/a.png", "in/b.png")
    module, name = step.split(".")
    real = getattr(importlib.import_module(f"tfgcrf.jobs.{module}"), name)

    def failing(path, *args):
        return real(path, *args) if path.name.startswith("b") else [][0]

    monkeypatch.setattr(f"tfgcrf.jobs.{step}", failing)
    outcome = tfgcrf("colorize", "in")
    assert "in/b-color.png" in outcome.written
    if module == "pipeline":
        assert outcome.status == 1 and "in/a.png: an unexpected error (IndexError" in outcome.said


def test_huge_metadata_costs_nothing(tfgcrf):
    text = PngImagePlugin.PngInfo()
    for index in range(80):
        text.add_text(f"note {index}", "a" * 1_000_000, zip=True)
    Image.fromarray(GRAY).save("a.png", pnginfo=text)
    assert tfgcrf("colorize", ".").written == ["a-color.png"]
    assert "1 already done" in tfgcrf("colorize", ".").said


def test_shards_together_make_the_same_files(tfgcrf):
    for index in range(3):
        put(f"in/{index}.png", pixels=np.roll(GRAY, 30 * index, 1))
    tfgcrf("colorize", "in", "-o", "whole", "--pick", "1")
    shards = [
        tfgcrf("colorize", "in", "-o", "split", "--pick", "1", "--shard", f"{part}/3").written
        for part in range(3)
    ]
    assert sum(map(len, shards)) == 3 and max(map(len, shards)) < 3
    for name in os.listdir("whole"):
        assert Path("split", name).read_bytes() == Path("whole", name).read_bytes()


@pytest.mark.parametrize(
    "args, cause",
    [
        ("gone.jpg", "gone.jpg: No such file"),
        ("empty", "empty: no photos"),
        ("a.png --spread --hint 500,5,red", "a.png: the hint at (500, 5) is outside"),
        ("a.png --model empty", "not a model folder"),
        ("a.png --reference gone.jpg", "gone.jpg: No such file"),
        ("a.png --edits a.png", "a.png: not an edits file"),
    ],
)
def test_bad_input_is_named(tfgcrf, args, cause):
    put("a.png")
    os.mkdir("empty")
    outcome = tfgcrf("colorize", *args.split())
    assert (outcome.status, outcome.written) == (1, []) and cause in outcome.said


def test_the_real_program_is_quiet_and_needs_no_tensorflow_when_done(tfgcrf):
    put("a.jpg")
    command = ["-m", "tfgcrf", "colorize", "a.jpg"]
    first = subprocess.run([sys.executable, *command], capture_output=True, text=True)
    assert (first.returncode, first.stdout, first.stderr) == (0, "a-color.jpg\n", "")
    again = subprocess.run(
        [sys.executable, "-X", "importtime", *command, "--verbose"], capture_output=True, text=True
    )
    assert "already done" in again.stderr and "pydantic" in again.stderr
    assert "tensorflow" not in again.stderr
