"""What counts as done when a command is run again."""

import shutil
from dataclasses import fields, replace
from pathlib import Path

import pytest

from tests.cli.photos import contents, put
from tfgcrf.colorizer.edits import (
    Edits,
    Hint,
    Link,
    Outline,
    PageEdits,
    PrintEdits,
    Stroke,
    load_edits,
)
from tfgcrf.imaging.writing import Provenance
from tfgcrf.jobs.fingerprint import SHIPPED, Content, Fingerprints, ask_the_same, digest_of_edits
from tfgcrf.repair.settings import RepairSettings, RepairStroke
from tfgcrf.scans.settings import ScanSettings

FIXTURES = Path(__file__).parents[1] / "fixtures"
FIXTURES_MODEL = "compact-0123abcd"
# What the first release hashed for fixtures/edits-v1.json.
EDITS_V1_DIGEST = "b1e5b8cd311fdcb98f78b907f837b31dc997f1a6329f0272a53fe44f75f08938"
EDITS_V2_DIGEST = "686af577465ee29e92703f96f8f5c8c69ec7043df82ba579c712a178c16277d5"


@pytest.mark.parametrize("version", [1, 2])
def test_outputs_of_every_version_still_count_as_done(tfgcrf, monkeypatch, version):
    shutil.copytree(FIXTURES / f"results-v{version}", "old")
    for model, said in ((FIXTURES_MODEL, "done\n"), ("newer", "done by an earlier version\n")):
        monkeypatch.setattr("tfgcrf.model.folder.model_id", lambda _, model=model: model)
        for format in ("png", "jpg", "tif", "webp"):
            outcome = tfgcrf(
                "colorize", "old/scan.png", "--format", format, "--spread", "--hint", "1,1,red"
            )
            assert outcome.status == 0 and outcome.said.endswith(f"old/scan.png: already {said}")


def test_a_hint_from_before_outlines_is_done_by_an_earlier_version(tfgcrf, monkeypatch):
    shutil.copytree(FIXTURES / "results-v1", "old")
    monkeypatch.setattr("tfgcrf.model.folder.model_id", lambda _: FIXTURES_MODEL)
    said = tfgcrf("colorize", "old/scan.png", "--hint", "1,1,red").said
    assert said.endswith("old/scan.png: already done by an earlier version\n")


def test_older_edits_keep_their_digests():
    assert digest_of_edits(load_edits(FIXTURES / "edits-v1.json").page(1)) == EDITS_V1_DIGEST
    edits = load_edits(FIXTURES / "edits-v2.json").page(1)
    assert digest_of_edits(edits) == EDITS_V2_DIGEST
    assert digest_of_edits(edits, (), edits.scan.print_number) == EDITS_V2_DIGEST


@pytest.mark.parametrize("version", [1, 2])
def test_an_upgrade_leaves_outputs_done_until_overwrite(tfgcrf, shipped_model_loaded_once, version):
    shutil.copytree(FIXTURES / f"results-v{version}", "old")
    command = "colorize", "old", "--spread", "--hint", "1,1,red"
    before = contents()
    outcome = tfgcrf(*command)
    assert (outcome.status, contents()) == (0, before)
    assert "already done by an earlier version" in outcome.said
    assert tfgcrf(*command, "--warmth", "1").status == 1
    assert tfgcrf(*command, "--model", str(FIXTURES / "sites-v1")).status == 1
    assert tfgcrf(*command, "--overwrite").written == ["old/scan-color.png"]


def test_what_a_model_of_ones_own_made_is_another_request(tfgcrf, shipped_model_loaded_once):
    put("a.png")
    command = "colorize", "a.png", "--model", str(FIXTURES / "sites-v1")
    tfgcrf(*command)
    assert tfgcrf(*command).said == "a.png: already done\n"
    assert "use --overwrite" in tfgcrf("colorize", "a.png").said


def test_what_an_earlier_model_made_with_a_sidecar_stays_done_until_that_changes():
    def fingerprints(sidecar):
        return Fingerprints(Content("photo", (sidecar,)), None, PageEdits())

    made = Provenance("earlier", fingerprints("caption").of("result 0", SHIPPED))
    assert fingerprints("caption").maker("result 0", made) == SHIPPED
    assert fingerprints("new caption").maker("result 0", made) is None


def test_every_field_of_the_edits_is_part_of_the_fingerprint():
    hint, stroke = Hint(1, 2, "red"), Stroke([(1, 2)], "red")
    triangles = [Outline([[(0, 0), (9, 0), (0, side)]]) for side in (8, 9)]
    of_marks = {"color": ["blue"], "radius": [5], "reach": [0, 9], "strength": [0, 0.5]}
    of_marks |= {"within": triangles}
    of_hints, of_strokes = of_marks | {"x": [3], "y": [3]}, of_marks | {"points": [[(3, 3)]]}
    of_scan = {"rotate": [90], "negative": [True], "restore": [True], "print_number": [1, 2]}
    of_scan |= {"as_is": [True], "repair": [True]}

    def variants(value, changes):
        assert {field.name for field in fields(value)} - {"pick", "coloring", "done"} == set(
            changes
        )
        return [replace(value, **{name: new}) for name in changes for new in changes[name]]

    of_edits = {
        "size": [(9, 9)],
        "hints": [[each] for each in (hint, *variants(hint, of_hints))],
        "strokes": [[each] for each in (stroke, *variants(stroke, of_strokes))],
        "links": [[Link((1, 1), (2, 2))]],
        "seed": [1],
        **{name: [b"picture"] for name in ("scribbles", "reference")},
        **{name: [0.5] for name in ("diversity", "saturation", "warmth", "reference_strength")},
    }
    all_edits = variants(Edits(), of_edits)
    of_prints = {"edits": all_edits[1:], "rotate": [90], "restore": [True]}
    prints = variants(PrintEdits(number=1), of_prints | {"number": [], "corners": []})
    prints += [replace(prints[0], number=2)]
    prints += [replace(prints[0], number=None, corners=[(0, 0), (9, 0), (9, 9), (0, 9)])]
    of_page = {"whole": all_edits, "prints": [[each] for each in prints], "size": []}
    of_page |= {"scan": variants(ScanSettings(), of_scan), "repair": []}
    heal = RepairStroke(((1, 1),), 2)
    heals = variants(heal, {"points": [((3, 3),)], "radius": [5], "heals": [False]})
    of_repair = {"amount": [0.2], "size": [(9, 9)], "strokes": [(h,) for h in (heal, *heals)]}
    everything = variants(PageEdits(), of_page) + [
        PageEdits(scan=ScanSettings(repair=True), repair=each)
        for each in variants(RepairSettings(), of_repair)
    ]
    assert len({*map(digest_of_edits, [PageEdits(), *everything])}) == len(everything) + 1


def test_edits_ask_the_same_whatever_saving_adds():
    edits = PageEdits(whole=Edits(seed=2, pick=1))
    own = PrintEdits(Edits(size=(9, 9), seed=2, pick=1), number=1)
    assert ask_the_same(edits, replace(edits, prints=[own], size=(20, 20), done=True))
    for other in (Edits(seed=2), Edits(pick=1)):
        assert not ask_the_same(edits, replace(edits, prints=[replace(own, edits=other)]))


@pytest.mark.usefixtures("shipped_model_loaded_once")
def test_a_changed_sidecar_is_not_taken_as_done(tfgcrf):
    put("a.png")
    Path("a.xmp").write_text('<x:xmpmeta xmlns:x="adobe:ns:meta/"/>')
    tfgcrf("colorize", "a.png")
    assert tfgcrf("colorize", "a.png").said == "a.png: already done\n"
    Path("a.xmp").write_text('<x:xmpmeta xmlns:x="adobe:ns:meta/" x:xmptk="changed"/>')
    assert "use --overwrite" in tfgcrf("colorize", "a.png").said
    assert tfgcrf("colorize", "a.png", "--overwrite").written == ["a-color.png"]
