import json
import os
import subprocess
from pathlib import Path

import pytest
import tensorflow as tf

from tfgcrf.engine import cluster
from tfgcrf.errors import InputError

DEPLOY = Path(__file__).parents[2] / "deploy"
TWO = ["127.0.0.1:1", "127.0.0.1:2"]


@pytest.fixture
def join(monkeypatch):
    """`Cluster.join` under a TF_CONFIG, without connecting to anything."""
    monkeypatch.setattr(cluster, "_connect", lambda *_: tf.distribute.get_strategy())

    def place(config):
        monkeypatch.setenv("TF_CONFIG", config if isinstance(config, str) else json.dumps(config))
        joined = cluster.Cluster.join()
        return joined.worker, joined.workers

    return place


def task(kind, index, **jobs):
    return {"cluster": jobs, "task": {"type": kind, "index": index}}


@pytest.mark.parametrize(
    ("config", "place"),
    [
        (" ", (0, 1)),
        ({}, (0, 1)),
        (task("worker", 0, worker=TWO[:1]), (0, 1)),
        (task("worker", 1, worker=TWO), (1, 2)),
        (task("chief", 0, chief=TWO[:1], worker=TWO[1:]), (0, 2)),
        (task("worker", 0, chief=TWO[:1], worker=TWO[1:]), (1, 2)),
    ],
)
def test_a_worker_finds_its_place(join, config, place):
    assert join(config) == place


@pytest.mark.parametrize(
    "config",
    [
        "{'cluster': 1}",
        "[]",
        {"cluster": {"worker": TWO}},
        task("worker", 2, worker=TWO),
        task("worker", -1, worker=TWO),
        task("worker", 0, worker=",".join(TWO)),
        task("ps", 0, ps=TWO[:1], worker=TWO[1:]),
    ],
)
def test_a_wrong_tf_config_is_explained(join, config):
    with pytest.raises(InputError, match="TF_CONFIG must be JSON like"):
        join(config)


def test_joining_says_which_devices_are_used(join, capsys, monkeypatch):
    gpus = []
    monkeypatch.setattr(tf.config, "get_visible_devices", lambda kind: gpus)
    monkeypatch.setattr(
        tf.config.experimental, "get_device_details", lambda _: {"device_name": "T4"}
    )
    join({})
    assert capsys.readouterr().err.startswith("computing on the CPU (TensorFlow sees no GPU)")
    gpus += [tf.config.PhysicalDevice(f"/physical_device:GPU:{i}", "GPU") for i in (0, 1)]
    join(task("worker", 1, worker=TWO))
    assert "computing on 2 GPUs (T4, T4), as worker 1 of 2" in capsys.readouterr().err


@pytest.mark.parametrize("script", ["train.sbatch", "colorize.sbatch"])
def test_a_slurm_script_asks_for_its_memory(script):
    """Slurm reads options up to the first command."""
    header = (DEPLOY / script).read_text().partition("\nset ")[0]
    assert "\n#SBATCH --mem=" in header


def submit(script, folder, programs, **variables):
    """Run a batch script with shell one-liners in the place of `programs`."""
    for name, line in programs.items():
        (folder / name).write_text(f"#!/bin/bash\n{line}\n")
        (folder / name).chmod(0o755)
    env = {"PATH": f"{folder}:{os.defpath}", **variables}
    command = ["bash", DEPLOY / script, "my $photos"]
    return subprocess.check_output(command, env=env, text=True).splitlines()


def test_the_slurm_script_gives_each_task_its_place(join, tmp_path):
    programs = {
        "scontrol": "printf '127.0.0.1\\n127.0.0.2\\n'",
        "srun": 'shift; for i in 0 1; do SLURM_PROCID=$i "$@"; done',
        "python": 'printf "%s\\n" "$TF_CONFIG" "$@"',
    }
    lines = submit("train.sbatch", tmp_path, programs, SLURM_JOB_ID="7", SLURM_JOB_NODELIST="n")
    assert [join(config) for config in lines[::4]] == [(0, 2), (1, 2)]
    assert json.loads(lines[0])["cluster"] == {"worker": ["127.0.0.1:20007", "127.0.0.2:20007"]}
    assert lines[1:4] == ["-m", "tfgcrf.train", "my $photos"]


def test_the_slurm_array_passes_its_shard(tmp_path):
    array = {"SLURM_ARRAY_TASK_ID": "7"}
    lines = submit("colorize.sbatch", tmp_path, {"tfgcrf": 'printf "%s\\n" "$@"'}, **array)
    assert lines == ["colorize", "my $photos", "--shard", "7/100"]
