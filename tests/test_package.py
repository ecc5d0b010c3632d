"""The project as it is installed."""

import ast
import os
import runpy
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from PIL import Image
from skimage import data

ROOT = Path(__file__).parent.parent


def test_the_wheel_colorizes_from_outside_the_checkout(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.stat().st_size < 50e6
    packed = set(zipfile.ZipFile(wheel).namelist())
    assert {f"tfgcrf/configs/{path.name}" for path in (ROOT / "configs").iterdir()} <= packed
    assert {"tfgcrf/editor/static/index.html", "tfgcrf/model/pretrained/README.md"} <= packed
    assert "tfgcrf/model/pretrained/paper-lfw/weights.safetensors" in packed
    notices = {name.partition(".dist-info/licenses/")[2] for name in packed}
    assert {"NOTICE.md", "licenses/Apache-2.0.txt"} <= notices
    assert not [name for name in packed if name.startswith("recipes")]
    face_models = [path for path in (ROOT / "extensions/pretrained").rglob("*") if path.is_file()]
    assert {path.relative_to(ROOT).as_posix() for path in face_models} <= packed
    assert 0 < sum(path.stat().st_size for path in face_models) < 10e6

    site = tmp_path / "site"
    subprocess.run([*pip, "install", "--no-deps", "--target", site, wheel], check=True)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    where = "from tfgcrf.training.config import *; print(shipped_configs()['compact'])"
    assert subprocess.check_output([sys.executable, "-c", where], **outside).startswith(str(site))

    Image.fromarray(data.camera()).save(tmp_path / "old.jpg")
    done = subprocess.run(
        [shutil.which("tfgcrf", path=site / "bin"), "colorize", "old.jpg"],
        capture_output=True,
        **outside,
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "old-color.jpg\n", "")
    assert np.ptp(np.asarray(Image.open(tmp_path / "old-color.jpg")), axis=-1).mean() > 10


def requirements(*extras):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    optional = [line for extra in extras for line in project["optional-dependencies"][extra]]
    return {canonicalize_name(Requirement(r).name) for r in project["dependencies"] + optional}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


@pytest.mark.parametrize(
    ("folders", "extras"),
    [
        (["tfgcrf", "extensions"], ["int8", "raw"]),
        (["tests", "benchmarks", "deploy", "recipes"], ["raw", "dev"]),
    ],
)
def test_every_import_is_declared(folders, extras):
    declared, providers = requirements(*extras), packages_distributions()
    known = {*sys.stdlib_module_names, "tfgcrf", "extensions", "benchmarks", "recipes", "tests"}
    undeclared = {
        f"{name} in {path.relative_to(ROOT)}"
        for folder in folders
        for path in (ROOT / folder).rglob("*.py")
        for name in set(imported_by(path)) - known
        if not declared & set(map(canonicalize_name, providers.get(name, [])))
    }
    assert not undeclared


def test_every_dependency_is_pinned():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pinned = {canonicalize_name(Requirement(line).name) for line in lines}
    assert requirements("raw", "dev") - pinned == {"tfgcrf", "setuptools"}  # a venv has its own


@pytest.mark.parametrize(
    ("statement", "setting", "expected"),
    [
        ("from tfgcrf import Colorizer", None, "1"),
        ("import tfgcrf.colorizer", "0", "0"),
        # The layer does not need oneDNN, which may slow the convolutions around it.
        ("from tfgcrf import GaussianCRF", None, "None"),
    ],
)
def test_the_colorizer_turns_onednn_on_unless_told_otherwise(statement, setting, expected):
    name = "TF_ENABLE_ONEDNN_OPTS"
    env = {key: value for key, value in (os.environ | {name: setting}).items() if value is not None}
    program = f"{statement}; import os; print(os.environ.get({name!r}))"
    printed = subprocess.check_output([sys.executable, "-c", program], env=env, cwd=ROOT, text=True)
    assert printed.strip() == expected


def test_make_has_every_task_and_runs_it_with_windows_python_too():
    if not shutil.which("make"):
        pytest.skip("make is not installed")
    tasks = list(runpy.run_path(str(ROOT / "make.py"))["TASKS"])
    env = {"PATH": os.environ["PATH"]}  # not the variables of a make that runs this test
    for system, python in (("", "python3"), ("Windows_NT", "python")):
        command = ["make", "--dry-run", f"OS={system}", *tasks]
        printed = subprocess.check_output(command, cwd=ROOT, env=env, text=True)
        assert printed.split() == [word for task in tasks for word in (python, "make.py", task)]
