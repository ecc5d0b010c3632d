import pytest
from hypothesis import given
from hypothesis import strategies as st

from tfgcrf import InputError
from tfgcrf.training.config import load_config, shipped_configs


@pytest.mark.parametrize("smoke", [False, True])
@pytest.mark.parametrize("name", shipped_configs())
def test_shipped_configs_load(name, smoke):
    assert load_config(name, smoke=smoke).model.architecture == name.split("-")[0].split("_")[0]


def test_set_changes_one_key():
    config = load_config("compact", ["stages.mdn.learning_rate=1e-4", "model.backbone_blocks=[12]"])
    assert config.stages.mdn.learning_rate == 1e-4
    assert config.model.backbone_blocks == (12,)
    assert config.stages.unary == load_config("compact").stages.unary


def test_settings_that_act_at_use_do_not_make_it_another_run():
    settings = load_config("sites").settings()
    assert load_config("sites", ["model.gain=2", "model.tilt=0"]).settings() == settings
    assert load_config("sites", ["model.sites=16"]).settings() != settings


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("bach_size=4", "bach_size: unknown key"),
        ("stages.unary.epoch=1", "stages.unary.epoch: unknown key"),
        ("model.width_typo=1", "width_typo: unknown key"),
        ("model={gain: 2}", "gain: unknown key .with no model.architecture"),
        ("batch_size=0", "batch_size"),
        ("batch_size", "KEY=VALUE"),
        ("batch_size.x=1", "not a section"),
        ("version=2", "newer release"),
    ],
)
def test_a_wrong_key_is_named(change, cause):
    with pytest.raises(InputError, match=cause):
        load_config("compact", [change])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it(encoding, tmp_path):
    path = tmp_path / "my.yaml"
    path.write_text(shipped_configs()["compact"].read_text(), encoding, newline="\r\n")
    assert load_config(str(path)) == load_config("compact")


def test_another_encoding_is_refused_with_the_way_out(tmp_path):
    (tmp_path / "c.yaml").write_text("start_from: modèle\n", "cp1252")
    with pytest.raises(InputError, match=r"c\.yaml: .*save it as UTF-8"):
        load_config(str(tmp_path / "c.yaml"))


def test_a_key_given_twice_is_an_error(tmp_path):
    (tmp_path / "c.yaml").write_text("batch_size: 4\nbatch_size: 8\n")
    with pytest.raises(InputError, match=r"line 2.*batch_size is given twice"):
        load_config(str(tmp_path / "c.yaml"))


@given(st.binary(max_size=40) | st.text("ab: -[]{}\n\t&*!1'", max_size=30).map(str.encode))
def test_junk_gets_a_clear_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "junk.yaml"
    path.write_bytes(content)
    with pytest.raises(InputError, match=r"junk\.yaml"):
        load_config(str(path))


@pytest.mark.parametrize(("name", "matters"), [("sites", False), ("paper", True)])
def test_a_run_is_bound_to_its_tokens_only_if_it_trains_on_them(name, matters):
    first, second = (load_config(name, [f"model.backbone_tokens={side}"]) for side in (18, 20))
    assert (first.settings() != second.settings()) == matters
