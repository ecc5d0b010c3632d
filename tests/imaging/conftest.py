import json
import shutil
import subprocess

import numpy as np
import pytest

from tfgcrf.imaging.writing import Provenance, write_picture


@pytest.fixture
def exiftool(tmp_path):
    """Write each picture, and give the tags that ExifTool finds, as {"Group:Name": value}."""
    if not shutil.which("exiftool"):
        pytest.skip("exiftool is not installed")

    def tags_of(pictures, format):
        paths = [tmp_path / f"output{index}.{format}" for index in range(len(pictures))]
        for path, picture in zip(paths, pictures, strict=True):
            rgb = np.dstack([(picture.gray >> 8).astype(np.uint8)] * 3)
            write_picture(path, rgb, picture, Provenance("compact-0123abcd"))
        command = ["exiftool", "-json", "-a", "-u", "-n", "-G1", *paths]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    return tags_of
