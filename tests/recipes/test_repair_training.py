"""The command that trains repair's networks, on a few steps."""

import json

import cv2
import numpy as np
import pytest
import yaml
from click.testing import CliRunner
from skimage import data

from recipes.repair.__main__ import main
from recipes.repair.config import DEFAULT, RepairConfig
from tfgcrf.repair.network import SHIPPED, Trained


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """Photos, and a stand-in for the Film Damage Simulator's files."""
    root = tmp_path_factory.mktemp("repair")
    for folder in ("train/lfw", "train/coco", "val"):
        (root / "photos" / folder).mkdir(parents=True)
        for n in range(4):
            crop = data.astronaut()[20 * n : 20 * n + 200, 100:300]
            cv2.imwrite(str(root / "photos" / folder / f"{n}.png"), crop)
    for kind in ("hair", "lint", "smut", "dots", "stain", "scratches", "dirt"):
        (root / "film/synthetic" / kind).mkdir(parents=True)
        overlay = cv2.circle(np.zeros((40, 40, 4), np.uint8), (20, 20), 15, (255,) * 4, 2)
        cv2.imwrite(str(root / "film/synthetic" / kind / "1.png"), overlay)
    points = [{"x": x, "y": y} for x, y in ((0, 0), (9, 2), (7, 11))]
    labels = ("Dust", "Dirt", "Scratch", "Short hair", "Long hair")
    marks = {label: {"points": points, "label": {"name": label}} for label in labels}
    (root / "film/scans").mkdir()
    for n in range(1, 11):
        (root / f"film/scans/Scan ({n}).json").write_text(json.dumps(marks))
    return [str(root / "photos"), str(root / "film")]


def rounds_of(folder):
    return json.loads((folder / "record.json").read_text())["rounds"]


def test_the_config_begins_with_the_rounds_of_the_shipped_weights():
    for name, schedule in RepairConfig.read(DEFAULT).networks.items():
        done = [each["steps"][name] for each in rounds_of(SHIPPED / name)]
        assert done == [each.steps for each in schedule.rounds[: len(done)]]


@pytest.mark.usefixtures("unoptimized_graphs")
@pytest.mark.parametrize(
    "name", ["damage", *(pytest.param(n, marks=pytest.mark.slow) for n in ("filling", "faces"))]
)
def test_a_further_round_goes_on_from_the_shipped_weights(name, folders, tmp_path):
    config, done = yaml.safe_load(DEFAULT.read_text()), len(rounds_of(SHIPPED / name))
    tiny = {"steps": 2, "learning_rate": 1e-4, "batch_size": 2, "sheets": 1, "mined_share": 0.5}
    config["networks"][name]["rounds"][done:] = [tiny]
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    options = ["--config", tmp_path / "config.yaml", "--network", name, "--out", tmp_path]
    result = CliRunner().invoke(main, ["train", *folders, "--from-shipped", *map(str, options)])
    assert result.exit_code == 0, result.exception

    folder = tmp_path / f"{name}-{done + 1}"
    assert len(rounds_of(folder)) == done + 1
    features = np.random.default_rng(0).uniform(0, 1, (2, 32, 32, 4 if name == "damage" else 3))
    before, after = (Trained(each)(features) for each in (SHIPPED / name, folder))
    assert 0 < np.abs(after - before).mean() < 0.2 * np.abs(before).mean()


def test_measuring_reports_gain_and_harm(folders):
    result = CliRunner().invoke(main, ["measure", *folders, "--limit", "2"])
    figures = json.loads(result.stdout)
    assert figures["photos"] == 2 and figures["gain_db"] > 3 and figures["harm_percent"] < 1
