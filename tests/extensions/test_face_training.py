import json

import numpy as np
import pytest
import tensorflow_datasets as tfds
from PIL import Image
from safetensors.numpy import load_file
from skimage import data
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from extensions import began_gcrf, trainer, vae_gcrf
from extensions.began import Began
from extensions.config import configure
from extensions.feature_distance import features
from extensions.folders import PRETRAINED
from extensions.sampler import FaceSampler, grid
from tests.distributed.launching import launch
from tfgcrf.engine.checkpoint import Checkpoint
from tfgcrf.model.folder import CONFIG_FILE

pytestmark = pytest.mark.usefixtures("unoptimized_graphs")

SMALL = ["width=2", "code_width=4", "steps=6", "batch_size=4", "checkpoint_every=3"]
# The defaults' shares would hold no step.
SMALL += ["autoencoder_share=0.2", "average_share=0.5", "sharpening_share=0.7"]
SMALL_BEGAN = ["--variant=plain", *(f"--set={change}" for change in SMALL)]


@pytest.fixture(scope="module")
def began_run(mat_file, tmp_path_factory):
    out = tmp_path_factory.mktemp("began")
    trainer.train(*configure("began", "plain", SMALL), mat_file, out)
    return out


def assert_same_state(run, other, tolerance):
    ours, theirs = (load_file(folder / "checkpoint.safetensors") for folder in (run, other))
    assert ours["k"] > 0
    for name, values in ours.items():
        np.testing.assert_allclose(theirs[name], values, atol=tolerance, err_msg=name)


def test_the_default_vae_trains_on_a_folder_and_leaves_its_model(command, crops, tmp_path):
    (tmp_path / "in").mkdir()
    for number, crop in enumerate(crops[:12]):
        Image.fromarray(crop).save(tmp_path / "in" / f"{number}.png")
    out = tmp_path / "run"
    done = command(vae_gcrf.train, "--data", tmp_path / "in", "--out", out, "--smoke")
    assert (done.status, done.out) == (0, f"{out}\n")
    record = json.loads((out / "record.json").read_text())
    assert record["data"] == {"source": "in", "used": 11}
    assert record["settings"]["variant"] == "structured"
    sampler = FaceSampler.load(out)
    assert np.count_nonzero(sampler.generator.prior.shares) == 1  # fitted, to these few faces
    np.testing.assert_array_equal(grid(sampler.sample()), Image.open(out / "samples.png"))


def test_the_dense_layer_trains_and_is_measured_on_faces_reduced_to_24(command, mat_file, tmp_path):
    changes = [f"--set={change}" for change in ("side=24", "width=2", "layer=smooth", "steps=2")]
    args = ("--data", mat_file, "--out", tmp_path / "run", "--variant=structured", "--dense")
    assert command(vae_gcrf.train, *args, "--smoke", *changes).status == 0
    sampler = FaceSampler.load(tmp_path / "run")
    assert (sampler.config.window, sampler.config.blurred_doublings) == (None, 1)
    faces = sampler.sample(count=2)
    assert faces.shape == (2, 24, 24)
    assert np.isfinite(features(faces)).all()


def test_a_began_logs_k_and_its_convergence(began_run):
    tags = EventAccumulator(str(began_run / "tensorboard")).Reload().Tags()["tensors"]
    assert {"began/k", "began/convergence", "began/samples", "sharpening/k"} <= set(tags)


@pytest.mark.parametrize("step", [1, 3, 6], ids=["after a stage", "in the contest", "after it"])
def test_a_stopped_run_resumes_to_the_same_weights(
    command, began_run, mat_file, tmp_path, monkeypatch, step
):
    write = Checkpoint.write

    def write_and_stop(checkpoint, folder):
        write(checkpoint, folder)
        if checkpoint.step == step:
            raise KeyboardInterrupt

    args = ("--data", mat_file, "--out", tmp_path, *SMALL_BEGAN)
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "write", write_and_stop)
        assert command(began_gcrf.train, *args).status == 130
    assert f"resuming after step {step}" in command(began_gcrf.train, *args).said
    assert_same_state(began_run, tmp_path, 1e-7)


def test_a_run_of_the_first_release_resumes_under_its_command(
    command, mat_file, stored_run, tmp_path
):
    stopped = stored_run.with_name("face-checkpoint-v1.safetensors")
    (tmp_path / "checkpoint.safetensors").write_bytes(stopped.read_bytes())
    changes = ("width=1", "code_width=2", "steps=6", "batch_size=4")
    args = ("--data", mat_file, "--out", tmp_path, *(f"--set={change}" for change in changes))
    done = command(vae_gcrf.train, *args)
    assert done.status == 0 and "resuming after step 3" in done.said
    config = FaceSampler.load(tmp_path).config
    assert (config.layer, config.prior_components) == ("smooth", 0)
    assert command(vae_gcrf.train, *args).status == 0


@pytest.mark.parametrize("share", ["average_share", "sharpening_share"])
@pytest.mark.parametrize("resumed_before", [False, True])
def test_a_run_begun_without_averaging_or_sharpening_resumes_without_it(share, resumed_before):
    model, schedule = configure("began", "structured")
    settings = model.settings() | schedule.settings()
    assert settings.pop(share) > 0
    stored = {share: 0.0} if resumed_before else {}
    resumed = configure("began", "structured", resumed=settings | stored)
    assert resumed == (model, schedule.model_copy(update={share: 0.0}))


@pytest.mark.parametrize("stored", [{}, {"generator_speed": 1.0, "final_rate_share": 0.1}])
def test_a_began_begun_on_the_shorter_schedule_resumes_on_it(stored):
    model, schedule = configure("began", "structured")
    settings = model.settings() | schedule.settings()
    del settings["generator_speed"], settings["final_rate_share"]
    settings |= {"steps": 24_000, "learning_rate": 3e-4, "blurred_doublings": 2}
    settings |= {"autoencoder_share": 0.2, "average_share": 0.05}
    model, schedule = configure("began", "structured", resumed=settings | stored)
    expected = settings | {"generator_speed": 1.0, "final_rate_share": 0.1}
    assert model.settings() | schedule.settings() == expected


def test_a_trial_s_settings_do_not_pass_to_a_full_run_in_its_folder():
    model, schedule = configure("vae", "structured", ["width=2"], smoke=True)
    full = configure("vae", "structured", resumed=model.settings() | schedule.settings())
    assert full == configure("vae", "structured")  # which the trial's checkpoint then refuses


@pytest.mark.parametrize("name", ["vae", "began"])
def test_the_defaults_are_the_settings_of_the_shipped_generators(name):
    model, schedule = configure(name, "structured")
    recorded = json.loads((PRETRAINED / name / "record.json").read_text())["settings"]
    del recorded["faces"]
    assert recorded.items() <= (model.settings() | schedule.settings()).items()


def test_a_resumed_vae_keeps_the_recipes_temperature():
    model, schedule = configure("vae", "structured")
    settings = model.settings() | schedule.settings()
    assert configure("vae", "structured", resumed=settings) == (model, schedule)


def test_a_began_leaves_the_moving_average_of_its_generator(mat_file, tmp_path, monkeypatch):
    def kernels(average_share):
        """The generator's last kernel after each step."""
        seen = []
        monkeypatch.setattr(Checkpoint, "write", lambda self, folder: seen.append(self.values))
        changes = [*SMALL, "checkpoint_every=1", "sharpening_share=0"]
        changes.append(f"average_share={average_share}")
        trainer.train(*configure("began", "plain", changes), mat_file, tmp_path / average_share)
        return [values["generator.unary.conv.kernel"] for values in seen]

    _, expected, *later = kernels("0")  # one step for the autoencoder, and five of the contest
    for kernel in later:
        expected = 0.75 * expected + 0.25 * kernel
    assert np.abs(expected - later[-1]).max() > 1e-4
    kernels("0.8")
    stored = FaceSampler.load(tmp_path / "0.8").generator.unary.conv.kernel
    np.testing.assert_allclose(stored, expected, atol=1e-6)


def test_the_generator_learns_faster_than_the_discriminator_by_its_speed():
    changes = ["width=2", "steps=100", "autoencoder_share=0", "learning_rate=0.001"]
    config, schedule = configure(
        "began", "plain", [*changes, "generator_speed=4", "final_rate_share=0.02"]
    )
    objectives = Began(config).stage(schedule).objectives
    for name, peak in ("discriminator", 0.001), ("generator", 0.004):
        optimizer = objectives[name].make_optimizer()
        assert float(optimizer.learning_rate) == pytest.approx(peak)
        optimizer.iterations.assign(100)
        assert float(optimizer.learning_rate) == pytest.approx(0.02 * peak, rel=1e-3)


def test_sharpening_lifts_the_k_that_the_contest_holds_still():
    config, schedule = configure("began", "plain", ["width=2", "gamma=0.5"])
    model = Began(config)
    _, contest, sharpening = model.stages(schedule, survey=None)
    balanced = {"real": 0.2, "generator": 0.1}
    model.k.assign(0.25)
    contest.after_step(dict(balanced))
    assert float(model.k) == 0.25
    sharpening.after_step(dict(balanced))
    assert float(model.k) > 0.25
    assert (contest.steps, sharpening.steps) == (114_000, 2_400)


def test_a_finished_run_is_never_written_over(command, began_run, mat_file):
    before = {path: path.read_bytes() for path in began_run.glob("*.*")}
    args = ("--data", mat_file, "--out", began_run, *SMALL_BEGAN)
    assert command(began_gcrf.train, *args).status == 0
    refused = command(began_gcrf.train, *args, "--set", "fold=1")
    assert refused.status == 1 and "fold was 0, and is now 1" in refused.said
    assert {path: path.read_bytes() for path in began_run.glob("*.*")} == before


def test_two_workers_reach_the_weights_of_one(began_run, mat_file, tmp_path):
    both = [["--data", mat_file, "--out", tmp_path / out, *SMALL_BEGAN] for out in "01"]
    # With Grappler, which also rewrites how workers exchange their gradients.
    chief, other = launch(tmp_path / "reports", "extensions.began_gcrf", *both, optimized=True)
    np.testing.assert_equal(chief.weights, other.weights)
    assert chief.weights["k"] > 0
    assert tmp_path / "0" / CONFIG_FILE in chief.written and not other.written
    assert not (tmp_path / "1").exists()
    assert json.loads((tmp_path / "0" / "record.json").read_text())["data"]["used"] == 120
    assert_same_state(began_run, tmp_path / "0", 2e-4)


@pytest.mark.parametrize("program", [vae_gcrf.train, began_gcrf.train])
def test_without_data_one_line_says_how_to_get_faces(command, program):
    done = command(program)
    assert done.status == 2 and done.said.count("\n") == 1
    assert "python -m extensions.collect" in done.said


class TfgcrfFaces(tfds.core.GeneratorBasedBuilder):
    VERSION = tfds.core.Version("1.0.0")

    def _info(self):
        features = tfds.features.FeaturesDict({"image": tfds.features.Image()})
        return tfds.core.DatasetInfo(builder=self, features=features)

    def _split_generators(self, dl_manager):
        return {"train": self._generate_examples()}

    def _generate_examples(self):
        for number in range(9):
            yield number, {"image": data.astronaut()[number : number + 60, 200:250]}


def test_a_tfds_set_is_trained_on(command, tmp_path, offline_tfds):
    done = command(began_gcrf.train, "--data", "tfds:tfgcrf_faces", "--out", tmp_path, *SMALL_BEGAN)
    assert done.status == 0, done.said
    record = json.loads((tmp_path / "record.json").read_text())
    assert record["data"] == {"source": "tfds:tfgcrf_faces", "used": 8}


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["--set", "step=3"], "with a key of"),
        (["--set", "side=64"], "48 or 96"),
        (["--variant", "plain", "--dense"], "structured variant"),
        (["--set", "layer=likelihood"], "no likelihood"),
        (["--variant", "feature"], "not one of"),
        (["--data", ""], "empty"),
    ],
)
def test_wrong_usage_is_named(command, mat_file, tmp_path, args, cause):
    done = command(began_gcrf.train, "--data", mat_file, "--out", tmp_path, *args)
    assert done.status == 2 and cause in done.said
