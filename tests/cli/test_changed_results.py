"""Results that a person has changed, and runs that meet in one folder."""

import errno
import os
import shutil
from pathlib import Path

import pytest
from PIL import Image

from tests.cli.photos import contents, put
from tfgcrf import Photo
from tfgcrf.imaging.checksums import is_as_written
from tfgcrf.imaging.writing import read_provenance

pytestmark = pytest.mark.usefixtures("tfgcrf", "shipped_model_loaded_once")
FIXTURES = Path(__file__).parents[1] / "fixtures"
FORMATS = ["png", "jpg", "tif", "webp"]


def retouch(path, keep_mark=True):
    with Image.open(path) as image:
        kept = {"exif": Image.Exif(), "icc_profile": image.info["icc_profile"]}
        kept["exif"][305] = image.getexif()[305]
        pixels = Image.frombytes(image.mode, image.size, image.tobytes())
    pixels.putpixel((0, 0), (255, 0, 0))
    pixels.save(path, **kept if keep_mark else {})


def drop_mark(path):
    retouch(path, keep_mark=False)


def change_a_tag(path):
    content = Path(path).read_bytes()
    Path(path).write_bytes(content.replace(b"compositeWith", b"CompositeWith"))


@pytest.mark.parametrize("change", [retouch, drop_mark, change_a_tag])
def test_a_changed_result_is_replaced_only_for_its_photo_named_alone(tfgcrf, change):
    put("in/a.jpg")
    tfgcrf("colorize", "in")
    made = contents()
    change("in/a-color.jpg")
    before = contents()
    for inputs in (["in"], ["in/*.jpg"], ["in/a.jpg", "in/a-color.jpg"]):
        for options in ([], ["--overwrite"], ["--overwrite", "--seed", "1"]):
            outcome = tfgcrf("colorize", *inputs, *options, "--no-skip-color")
            assert outcome.status == 0 and "in/a-color.jpg: kept" in outcome.said
    assert tfgcrf("colorize", "in/a.jpg", "--seed", "1").status == 1
    assert contents() == before != made
    assert tfgcrf("colorize", "in/a.jpg", "--overwrite").status == 0 and contents() == made


@pytest.mark.parametrize("options", [[], ["--split", "--samples", "2"]])
def test_a_changed_result_under_its_photos_own_name_is_no_photo(tfgcrf, options):
    put("in/sub/a.png")
    command = "colorize", "in", "-o", "in/out", "--no-skip-color", *options
    drop_mark(tfgcrf(*command).written[0])
    before = contents()
    outcome = tfgcrf(*command, "--overwrite")
    assert (outcome.status, contents()) == (0, before) and "1 kept" in outcome.said


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("format", FORMATS)
def test_a_new_save_is_noticed_in_each_format_and_version(version, format):
    path = shutil.copy(FIXTURES / f"results-v{version}/scan-color.{format}", ".")
    mark = read_provenance(path)
    assert is_as_written(path, mark.checksum)
    retouch(path)
    assert read_provenance(path) == mark and not is_as_written(path, mark.checksum)


@pytest.mark.parametrize("format", FORMATS)
def test_an_output_is_sound_with_its_checksum(tfgcrf, format):
    put("a.png")
    (path,) = tfgcrf("colorize", "a.png", "--format", format).written
    Image.open(path).verify()
    assert is_as_written(path, read_provenance(path).checksum)


def test_a_download_from_the_editor_is_a_persons_work(tfgcrf, colorizer):
    put("a.png")
    colorizer.open("a.png").result(1).save("a-color.png")
    before = contents()
    assert "1 kept" in tfgcrf("colorize", ".", "--overwrite").said and contents() == before


@pytest.mark.parametrize("case", ["new", "no links", "overwrite", "same options"])
def test_what_another_run_writes_meanwhile_is_left_alone(tfgcrf, monkeypatch, case):
    put("a.png")
    tfgcrf("colorize", "a.png", "-o", "other.png", "--seed", str(int(case != "same options")))
    if case == "overwrite":
        tfgcrf("colorize", "a.png", "--seed", "2")
    apply = Photo.apply

    def overtaken(*args):
        shutil.copy("other.png", "partial")
        os.replace("partial", "a-color.png")
        return apply(*args)

    def no_link(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(Photo, "apply", overtaken)
    if case == "no links":
        monkeypatch.setattr(os, "link", no_link)
        assert tfgcrf("colorize", "a.png", "-o", "free.png").status == 0
        os.remove("a-color.png")
    outcome = tfgcrf("colorize", "a.png", "--overwrite")
    assert Path("a-color.png").read_bytes() == Path("other.png").read_bytes()
    assert outcome.status == ("wrote it meanwhile" in outcome.said) == (case != "same options")
