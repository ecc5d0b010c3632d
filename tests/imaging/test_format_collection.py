"""Files from other programs, against figures that ImageMagick, libtiff and libheif gave."""

import csv

import numpy as np
import pytest

from tfgcrf.imaging import reading
from tfgcrf.imaging.color import to_linear
from tfgcrf.imaging.formats import OUTPUT_FORMATS


def read_table(folder):
    with open(folder / "expected.tsv") as table:
        return list(csv.DictReader(table, delimiter="\t"))


def cell_lightness(gray):
    luminance = to_linear(np.arange(65536) / 65535)
    table = np.where(luminance > 0.008856, 116 * np.cbrt(luminance) - 16, 903.3 * luminance)
    ys, xs = ([i * side // 4 for i in range(5)] for side in gray.shape)
    return [
        table[gray[ys[i] : ys[i + 1], xs[j] : xs[j + 1]]].mean() for i in range(4) for j in range(4)
    ]


def test_every_file_is_upright_whole_and_at_its_depth(data_folder, monkeypatch):
    # The figures ignore color profiles.
    convert = reading.conversion_to_srgb
    monkeypatch.setattr(
        reading, "conversion_to_srgb", lambda space, _, *rest: convert(space, None, *rest)
    )
    rows = read_table(data_folder / "formats")
    wrong = {}
    for row in rows:
        picture = reading.read_picture(data_folder / "formats" / row["path"])
        found = [*picture.size, picture.depth, picture.alpha is not None]
        error = np.abs(cell_lightness(picture.gray) - np.array(row["lightness"].split(","), float))
        if (
            found != [int(row[k]) for k in ("width", "height", "bits", "alpha")]
            or error.max() > 0.6
        ):
            wrong[row["path"]] = found, error.max()
    assert rows and not wrong


def test_every_scan_has_its_size_and_lightness(data_folder):
    rows = read_table(data_folder / "scans")
    wrong = {}
    for row in rows:
        picture = reading.read_picture(data_folder / "scans" / row["path"])
        error = abs(np.mean(cell_lightness(picture.gray)) - float(row["lightness"]))
        found = [*picture.size, picture.alpha is None]
        expected = [int(row[key]) for key in ("width", "height", "opaque")]
        if found != expected or error > float(row["tolerance"]):
            wrong[row["path"]] = found, error
    assert rows and not wrong


@pytest.mark.parametrize("format", OUTPUT_FORMATS)
def test_every_scan_keeps_its_words(data_folder, exiftool, format):
    rows = [row for row in read_table(data_folder / "scans") if row["keeps"] or row["lacks"]]
    pictures = [reading.read_picture(data_folder / "scans" / row["path"]) for row in rows]
    for row, tags in zip(rows, exiftool(pictures, format), strict=True):
        dpis = [f"{round(v)} DPI" for name, v in tags.items() if name.endswith("XResolution")]
        said = f"{list(tags.values())} {dpis}"
        assert all(words in said for words in row["keeps"].split("|")), row["path"]
        assert not row["lacks"] or row["lacks"] not in said
