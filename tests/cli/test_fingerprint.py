"""What counts as done when a command is run again."""

import shutil
from dataclasses import fields, replace
from pathlib import Path

import pytest

from tests.cli.photos import contents, put
from tfgcrf.colorizer.edits import Edits, Hint, Link, Outline, Stroke, load_edits
from tfgcrf.jobs import fingerprint
from tfgcrf.jobs.fingerprint import Fingerprints, digest_of_edits
from tfgcrf.scans.settings import ScanSettings

FIXTURES = Path(__file__).parents[1] / "fixtures"
FIXTURES_MODEL = "compact-0123abcd"
# What the first release hashed for fixtures/edits-v1.json.
EDITS_V1_DIGEST = "b1e5b8cd311fdcb98f78b907f837b31dc997f1a6329f0272a53fe44f75f08938"


def test_outputs_of_the_first_release_still_count_as_done(tfgcrf, monkeypatch):
    shutil.copytree(FIXTURES / "results-v1", "old")
    monkeypatch.setattr("tfgcrf.model.folder.model_id", lambda _: FIXTURES_MODEL)
    for format in ("png", "jpg", "tif", "webp"):
        outcome = tfgcrf("colorize", "old/scan.png", "--format", format, "--hint", "1,1,red")
        assert outcome.said == "old/scan.png: already done\n"


def test_edits_of_the_first_release_keep_their_digest():
    assert digest_of_edits(load_edits(FIXTURES / "edits-v1.json"), ()) == EDITS_V1_DIGEST


def test_an_upgrade_leaves_outputs_done_until_overwrite(
    tfgcrf, shipped_model_loaded_once, monkeypatch
):
    shutil.copytree(FIXTURES / "results-v1", "old")
    monkeypatch.setattr(fingerprint, "MODELS_OF_EARLIER_RELEASES", [FIXTURES_MODEL])
    command = "colorize", "old/scan.png", "--hint", "1,1,red"
    before = contents()
    outcome = tfgcrf(*command)
    assert (outcome.status, contents()) == (0, before)
    assert "already done by an earlier version" in outcome.said
    assert tfgcrf(*command, "--warmth", "1").status == 1
    assert tfgcrf(*command, "--overwrite").written == ["old/scan-color.png"]


def test_what_an_earlier_model_made_with_a_sidecar_stays_done_until_that_changes():
    earlier = fingerprint.MODELS_OF_EARLIER_RELEASES[-1]
    made = Fingerprints("photo", ("caption",), "edits", earlier, True).of("result 0")
    for sidecar, done in (("caption", True), ("new caption", False)):
        now = Fingerprints("photo", (sidecar,), "edits", "newer", True)
        assert (made in now.of_earlier_releases("result 0")) == done


def test_the_model_is_part_of_the_fingerprint():
    one, other = (Fingerprints("photo", (), "edits", model, True) for model in "ab")
    assert one.of("result 0").fingerprint != other.of("result 0").fingerprint


def test_every_field_of_the_edits_is_part_of_the_fingerprint():
    hint, stroke = Hint(1, 2, "red"), Stroke([(1, 2)], "red")
    triangles = [Outline([[(0, 0), (9, 0), (0, side)]]) for side in (8, 9)]
    of_marks = {"color": ["blue"], "radius": [5], "reach": [0, 9], "strength": [0, 0.5]}
    of_marks |= {"within": triangles}
    of_hints, of_strokes = of_marks | {"x": [3], "y": [3]}, of_marks | {"points": [[(3, 3)]]}
    of_scan = {"rotate": [90], "negative": [True], "restore": [True], "print_number": [1, 2]}

    def variants(value, changes):
        assert {field.name for field in fields(value)} - {"pick"} == set(changes)
        return [replace(value, **{name: new}) for name in changes for new in changes[name]]

    of_edits = {
        "size": [(9, 9)],
        "scan": variants(ScanSettings(), of_scan),
        "hints": [[each] for each in (hint, *variants(hint, of_hints))],
        "strokes": [[each] for each in (stroke, *variants(stroke, of_strokes))],
        "links": [[Link((1, 1), (2, 2))]],
        "seed": [1],
        **{name: [b"picture"] for name in ("scribbles", "reference")},
        **{name: [0.5] for name in ("diversity", "saturation", "warmth", "reference_strength")},
    }
    everything = [Edits(), *variants(Edits(), of_edits)]
    assert len({digest_of_edits(edits, ()) for edits in everything}) == len(everything)


@pytest.mark.usefixtures("shipped_model_loaded_once")
def test_a_changed_sidecar_is_not_taken_as_done(tfgcrf):
    put("a.png")
    Path("a.xmp").write_text('<x:xmpmeta xmlns:x="adobe:ns:meta/"/>')
    tfgcrf("colorize", "a.png")
    assert tfgcrf("colorize", "a.png").said == "a.png: already done\n"
    Path("a.xmp").write_text('<x:xmpmeta xmlns:x="adobe:ns:meta/" x:xmptk="changed"/>')
    assert "use --overwrite" in tfgcrf("colorize", "a.png").said
    assert tfgcrf("colorize", "a.png", "--overwrite").written == ["a-color.png"]
