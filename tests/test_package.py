"""The project as it is installed."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data

ROOT = Path(__file__).parent.parent


def test_the_wheel_colorizes_from_outside_the_checkout(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.stat().st_size < 20e6
    packed = set(zipfile.ZipFile(wheel).namelist())
    assert {f"tfgcrf/configs/{path.name}" for path in (ROOT / "configs").iterdir()} <= packed
    assert {"tfgcrf/editor/static/index.html", "tfgcrf/model/pretrained/README.md"} <= packed

    site = tmp_path / "site"
    subprocess.run([*pip, "install", "--no-deps", "--target", site, wheel], check=True)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    where = "from tfgcrf.training.config import *; print(shipped_configs()['compact'])"
    assert subprocess.check_output([sys.executable, "-c", where], **outside).startswith(str(site))

    Image.fromarray(data.camera()).save(tmp_path / "old.jpg")
    done = subprocess.run(
        [site / "bin/tfgcrf", "colorize", "old.jpg"], capture_output=True, **outside
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "old-color.jpg\n", "")
    assert np.ptp(np.asarray(Image.open(tmp_path / "old-color.jpg")), axis=-1).mean() > 10
