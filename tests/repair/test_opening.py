"""Repair through the library and the command, on the shipped weights."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from PIL.ExifTags import Base as Tag

from benchmarks.scanned_pages import lay
from recipes.repair.measures import gain
from tfgcrf.cli.colorize import colorize
from tfgcrf.colorizer.edits import PageEdits
from tfgcrf.errors import InputError
from tfgcrf.imaging.reading import read_picture
from tfgcrf.imaging.writing import read_provenance
from tfgcrf.notes import Kind
from tfgcrf.repair.settings import RepairSettings, RepairStroke
from tfgcrf.scans.settings import ScanSettings


def kinds(photo):
    return [note.kind for note in photo.notes]


@pytest.fixture(scope="module")
def mended(colorizer, cracked):
    return colorizer.open(cracked, repair=True)


def test_with_no_saturation_the_result_is_the_repaired_print(mended, portrait, cracked):
    gray = np.asarray(mended.result(0, saturation=0))[..., 1]
    assert gray.dtype == np.uint16
    assert gain(portrait, cracked, gray) > 3
    assert not mended.notes


def test_the_map_shows_the_cracks_and_all_that_changed(mended, cracked, cracks):
    assert (mended.damage.shape, mended.damage.dtype) == (mended.affinity(0, 0).shape, np.float32)
    marked = np.kron(mended.damage, np.ones((2, 2))) > 0.5
    assert marked[cracks].mean() > 0.7 and marked.mean() < 0.08
    assert marked[mended.picture.gray != cracked].all()


def test_without_repair_a_cracked_print_stays_and_gets_a_note(colorizer, mended, portrait, cracked):
    photo = colorizer.open(cracked)
    assert np.array_equal(photo.picture.gray, cracked)
    assert kinds(photo) == [Kind.DAMAGED] and "--repair" in photo.notes[0]
    assert np.array_equal(photo.damage, mended.damage)
    assert b"repaired" not in photo.result(0).encode("jpg")
    assert not colorizer.open(portrait).notes


def test_a_sideways_print_is_repaired_as_it_is_upright(colorizer, mended, cracked):
    sideways = colorizer.open(np.rot90(cracked), repair=True)
    assert np.array_equal(sideways.picture.gray, np.rot90(mended.picture.gray))


@pytest.mark.parametrize("option", ["negative", "restore"])
def test_it_follows_a_change_of_tones(colorizer, cracked, cracks, option):
    scan = ~cracked if option == "negative" else cracked // 2 + 20000
    plain, repaired = (
        colorizer.open(scan, repair=repair, **{option: True}).picture.gray
        for repair in (False, True)
    )
    assert (plain == repaired).mean() > 0.93
    assert repaired[cracks].mean() < 0.7 * plain[cracks].mean()


def test_each_print_of_a_page_is_repaired_and_the_ground_stays(colorizer, cracked):
    page = np.full((700, 1250), 0.98, np.float32)
    page[90:602, 40:552] = cracked / 65535
    lay(page, np.rot90(cracked).astype(np.float32) / 65535, (910, 350), degrees=6)
    page = np.rint(255 * page.clip(0, 1)).astype(np.uint8)
    cv2.line(page, (10, 680), (60, 690), 150, 2)  # a hair on the scanner's glass
    changed = colorizer.open(page, repair=True).picture.gray != page * np.uint16(257)
    assert changed[:, :580].sum() > 3000 and changed[:, 580:].sum() > 3000
    assert not changed[660:].any()
    assert [Kind.DAMAGED in kinds(each) for each in colorizer.split(page)] == [True, True]
    assert all(each.damage.mean() > 0.01 for each in colorizer.split(page, repair=True))


def test_strokes_stay_on_their_place_when_the_page_is_turned_or_scanned_anew(colorizer, portrait):
    picture = read_picture(portrait[:256, :384])
    edits = PageEdits(scan=ScanSettings(rotate=90, as_is=True), repair=RepairSettings(amount=0))
    photo = colorizer.open_page(picture, edits)
    edits = photo.with_repair_stroke(edits, RepairStroke(((200, 40),), 6)).with_options(repair=True)
    assert edits.repair.strokes[0].points == ((40, 55),)
    healed = photo.with_repair(edits)
    assert np.argwhere(healed.repaired_map(384)).mean(0) == pytest.approx((40, 200), abs=1)
    reopened = colorizer.open_page(picture, edits)
    assert np.array_equal(healed.apply(edits), reopened.apply(edits))
    switched_off = healed.with_repair(edits.with_options(repair=False)).picture
    assert switched_off.gray is photo.picture.gray and not switched_off.repaired

    half = read_picture(portrait[:256:2, :384:2])
    upright = colorizer.open_page(half, edits.with_options(rotate=0))
    assert np.argwhere(upright.repaired_map(192)).mean(0) == pytest.approx((27.5, 20), abs=1)
    other_shape = replace(edits, repair=replace(edits.repair, size=(256, 384)))
    with pytest.raises(InputError, match="256"):
        healed.apply(other_shape)


def test_the_command_marks_its_output_and_resumes(cracked, portrait, tmp_path):
    source, output = tmp_path / "old.png", tmp_path / "old-color.png"
    Image.fromarray(cracked).save(source)

    def run(*options):
        result = CliRunner().invoke(colorize, [str(source), "--saturation", "0", *options])
        return result.exit_code

    assert run("--repair") == 0
    assert ", repaired, " in Image.open(output).getexif()[Tag.Software]
    assert "repaired" not in read_provenance(output).model
    assert gain(portrait, cracked, cv2.imread(str(output), cv2.IMREAD_UNCHANGED)[..., 1]) > 3

    written = output.stat().st_mtime_ns
    edits = tmp_path / "choice.json"
    edits.write_text(json.dumps({"version": 3, "pages": [{"scan": {"repair": True}}]}))
    assert run("--repair") == 0 and run("--edits", str(edits)) == 0
    assert output.stat().st_mtime_ns == written
    assert run("--overwrite") == 0
    assert "repaired" not in Image.open(output).getexif()[Tag.Software]
