"""Repair's settings in the edits file."""

from dataclasses import replace
from pathlib import Path

import pytest

from tfgcrf.colorizer.edits import PageEdits, edits_to_json, load_edits, page_from_document
from tfgcrf.errors import InputError
from tfgcrf.jobs.fingerprint import digest_of_edits
from tfgcrf.repair.settings import RepairSettings, RepairStroke

FIXTURE = Path(__file__).parents[1] / "fixtures/edits-v3-repair.json"


def test_a_stored_repair_is_read_and_written_whole():
    edits = load_edits(FIXTURE)
    strokes = RepairStroke(((10, 20), (30.5, 40)), 4), RepairStroke(((200, 90),), 9, heals=False)
    assert edits.page(1).scan.repair
    assert edits.page(1).repair == RepairSettings(0.7, (512, 512), strokes)
    assert edits_to_json(edits) == FIXTURE.read_text()


def test_the_amount_and_the_strokes_make_another_output_only_while_repair_is_on():
    page = load_edits(FIXTURE).page(1)
    changes = [{}, {"amount": 0.6}, {"strokes": page.repair.strokes[:1]}]
    pages = [replace(page, repair=replace(page.repair, **change)) for change in changes]
    assert len({digest_of_edits(each) for each in pages}) == 3
    off = page.with_options(repair=False)
    assert digest_of_edits(off) == digest_of_edits(PageEdits())
    assert off.opening == page.opening.unrepaired


@pytest.mark.parametrize(
    ("repair", "cause"),
    [
        (True, "repair: must be an object with the fields amount"),
        ({"amount": 50}, "repair: amount: it must be from 0 to 1, not 50"),
        ({"size": [0, 5]}, "size"),
        ({"strokes": [{"points": [], "radius": 3}]}, "one or more"),
        ({"strokes": [{"points": [[1, 2]]}]}, "'radius' is missing"),
        ({"strokes": [{"points": [[1, 2]], "radius": -1}]}, "radius: it must be from 0"),
        ({"strokes": [{"points": [[1, 2]], "radius": 1, "heals": "no"}]}, "true or false"),
        ({"strokes": [{"points": [[1, 2]] * 1000, "radius": 1}] * 201}, "too many"),
    ],
)
def test_a_bad_repair_is_refused_by_name(repair, cause):
    with pytest.raises(InputError, match=cause):
        page_from_document({"repair": repair})
