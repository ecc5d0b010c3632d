import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from skimage import data

from tfgcrf import Colorizer
from tfgcrf.cli.console import run
from tfgcrf.cli.evaluate import evaluate
from tfgcrf.cli.explain import explain
from tfgcrf.evaluation.explanation import explanation_figure, suggested_places

FIRST_REPORT = Path(__file__).parents[1] / "fixtures" / "evaluation-v1.json"


@pytest.fixture
def call(capsys, colorizer, monkeypatch):
    """Run a command in this process, on the model that is already loaded."""
    monkeypatch.setattr(Colorizer, "load", lambda folder=None: colorizer)

    def call(command, *args):
        with pytest.raises(SystemExit) as stop:
            run(command, [str(arg) for arg in args])
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def cat(tmp_path):
    (tmp_path / "photos").mkdir()
    Image.fromarray(data.chelsea()).save(path := tmp_path / "photos" / "cat.png")
    return path


def keys(value, prefix=""):
    if not isinstance(value, dict):
        return {prefix}
    return {key for name, item in value.items() for key in keys(item, f"{prefix}/{name}")}


def test_evaluate_prints_tables_and_writes_a_report_and_figures(call, cat, colorizer):
    folder = cat.parent
    Image.fromarray(data.coffee()).save(folder / "coffee.png")
    Image.fromarray(data.camera()).save(folder / "gray.png")
    Image.fromarray(data.coffee()).save(folder / "report.samples.png")  # an earlier run's
    (folder / "notes.txt").write_text("not a photo")
    extras = [f"--extra={name}" for name in ("suggest", "reference", "aged")]
    status, out, err = call(evaluate, "--data", folder, "--json", folder / "report.json", *extras)
    assert status == 0, err

    report = json.loads((folder / "report.json").read_text())
    assert keys(json.loads(FIRST_REPORT.read_text())) <= keys(report)
    assert (report["format_version"], report["model"]) == (1, colorizer.model_id)
    assert set(report["photos"]) == {"cat.png", "coffee.png"}
    assert set(report["skipped"]) == {"gray.png", "notes.txt"} and "it is gray" in err

    model, without_crf, levin, _ = report["methods"].values()
    margin = model["over_levin_100"]
    assert margin["low"] < margin["value"] < margin["high"]
    gap = model["psnr_100"]["value"] - levin["psnr_100"]["value"]
    assert margin["value"] == pytest.approx(gap, abs=1e-3)
    assert model["psnr_100"]["value"] > without_crf["psnr_100"]["value"]
    assert model["reference_gain"]["value"] > 0
    assert f"{margin['value']:+.2f} [{margin['low']:+.2f}, {margin['high']:+.2f}]" in out

    written = [folder / f"report.{end}" for end in ("json", "hints.png", "samples.png")]
    assert out.splitlines()[-3:] == [str(path) for path in written]
    with Image.open(written[2]) as sheet:
        assert (sheet.width // 256, sheet.height // 256) == (10, 2)


def test_limit_and_an_earlier_report_is_replaced(call, cat, tmp_path):
    Image.fromarray(data.coffee()).save(cat.with_name("coffee.png"))
    (path := tmp_path / "old.json").write_bytes(FIRST_REPORT.read_bytes())
    options = ["--json", path, "--figures", tmp_path / "figures", "--limit", 1]
    assert call(evaluate, "--data", cat.parent, *options)[0] == 0
    report = json.loads(path.read_text())
    assert report["count"] == 1 and report["methods"]["model"]["energy"]["low"] is None
    assert (tmp_path / "figures" / "old.hints.png").is_file()


def test_evaluate_refuses_what_it_cannot_use(call, cat, tmp_path):
    before = cat.read_bytes()
    (config := tmp_path / "config.json").write_text('{"format_version": 1, "model": {}}')
    for options, message in [
        (["--json", cat], "not an earlier report"),
        (["--json", config], "not an earlier report"),
        (["--json", cat / "a.json"], "not a folder that can be written to"),
        (["--model", cat.parent], "not a model folder"),
    ]:
        status, out, err = call(evaluate, "--data", cat.parent, *options)
        assert (status, out) == (1, "") and message in err
    assert cat.read_bytes() == before
    Image.fromarray(data.camera()).save(cat)
    status, _, err = call(evaluate, "--data", cat.parent)
    assert status == 1 and "no color photo" in err


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_explain_writes_a_figure(call, cat, tmp_path, name, start):
    status, out, _ = call(explain, cat, "--at", "170, 110", "-o", tmp_path / name)
    assert (status, out) == (0, f"{tmp_path / name}\n")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_figure_has_a_pair_of_maps_for_each_place(colorizer):
    photo = colorizer.open(data.chelsea())
    places = suggested_places(photo, 3)
    assert len(set(places)) == 3
    panels = [axes for axes in explanation_figure(photo, places).axes if axes.images]
    assert len(panels) == 4 + 2 * 3
    pictures = [np.asarray(axes.images[0].get_array()) for axes in panels]
    assert len({picture.tobytes() for picture in pictures}) == len(panels)
    for (x, y), affinity in zip(places, pictures[5::2], strict=True):
        assert affinity[round(y), round(x)].sum() > affinity.sum(-1).mean()


@pytest.mark.parametrize(
    ("options", "expected", "message"),
    [
        (["--at", "5000,1"], 1, "451"),
        (["--at", "nan,1"], 2, "not a place"),
        (["--at", "1,2,3"], 2, "not a place"),
        (["--at=1,1"] * 13, 2, "at most 12"),
        (["-o", "figure.txt"], 2, "must end in"),
        (["-o", "photos/cat.png"], 1, "would replace the photo"),
    ],
)
def test_explain_refuses_what_it_cannot_use(
    call, cat, tmp_path, monkeypatch, options, expected, message
):
    monkeypatch.chdir(tmp_path)
    status, _, err = call(explain, cat, "-o", "figure.png", *options)
    assert status == expected and message in err
    assert not (tmp_path / "figure.png").exists()


@given(st.integers(0, 10**5), st.integers(0, 10**5), st.sampled_from(["{},{}", " ({}, {}.0) "]))
def test_places_are_read_as_people_type_them(x, y, form):
    context = explain.make_context("explain", ["a.jpg", "-o", "b.png", "--at", form.format(x, y)])
    assert context.params["places"] == [(x, y)]


def test_old_prints_are_scored_as_they_are(call, tmp_path):
    Image.fromarray(data.camera()).save(tmp_path / "print.png")
    path = tmp_path / "out" / "report.json"
    status, out, err = call(evaluate, "--data", tmp_path, "--prints", "--json", path)
    assert status == 0, err
    (model,) = json.loads(path.read_text())["methods"].values()
    assert model["print_colorfulness"]["value"] > 5 and "pick_gain" not in model
    assert "Flat" in out and "PSNR" not in out
    assert call(evaluate, "--data", tmp_path, "--prints", "--extra=aged")[0] == 2


def test_a_quick_run_takes_the_measures_on_people(call, cat):
    labels = cat.parent.with_name("annotations") / "pixel-level" / "cat.mat"
    labels.parent.mkdir(parents=True)
    scipy.io.savemat(labels, {"groundtruth": np.pad(np.full((3, 3), 5, np.uint8), 6)})
    Image.fromarray(data.coffee()).save(cat.with_name("unlabelled.png"))
    extras = ["--extra=garments", "--extra=clicks", "--extra=cheeks"]
    status, out, err = call(evaluate, "--data", cat.parent, "--quick", *extras)
    assert status == 0 and "unlabelled.mat: no pixel labels" in err
    assert "1 scored" in out and "Two-colored" in out and "quarter 4" in out
    assert "Clean clicks in the first outline" in out
    assert "Levin" not in out
