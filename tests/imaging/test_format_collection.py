"""Files from other programs, against figures that ImageMagick, libtiff and libheif gave."""

import csv

import numpy as np

from tfgcrf.imaging import reading
from tfgcrf.imaging.color import to_linear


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
    with open(data_folder / "formats/expected.tsv") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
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
