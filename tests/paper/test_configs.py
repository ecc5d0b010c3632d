import pytest

from tfgcrf.errors import InputError
from tfgcrf.model.config import CompactConfig, PaperConfig
from tfgcrf.training.config import load_config

FULL = ["paper", "paper-lfw", "paper-lsun-church", "paper-imagenet"]


@pytest.mark.parametrize("name", FULL)
def test_full_configs_have_the_papers_sizes_and_schedule(name):
    config = load_config(name)
    assert config.model == PaperConfig(width=1, crf=True, backbone_tokens=28)
    assert config.stages.unary.epochs == config.stages.structure.epochs == 15


@pytest.mark.parametrize("name", [*FULL, "paper-small"])
def test_smoke_narrows_the_networks(name):
    assert load_config(name, smoke=True).model.width == 1 / 32


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("paper", "model.widht=1", "config paper: model.widht: unknown key"),
        ("paper", "model.slots=8", "config paper: model.slots: unknown key"),
        ("compact", "model.width=1", "config compact: model.width: unknown key"),
        ("paper", "model.width=0", "config paper: model.width: Input should be greater than 0"),
        ("paper", "model.floor=0", "config paper: model.floor: Input should be greater than or"),
        ("paper", "model.architecture=big", "config paper: model: architecture should be 'site"),
        ("paper", "model.architecture=[]", "config paper: model: architecture should be 'site"),
        ("paper", "model=3", "config paper: model: Input should be a valid dictionary"),
    ],
)
def test_an_error_names_the_wrong_key_alone(name, change, message):
    with pytest.raises(InputError) as error:
        load_config(name, [change])
    assert str(error.value).startswith(message)
    assert ";" not in str(error.value)


def test_a_model_that_names_no_architecture_is_compact():
    assert load_config("paper", ["model={slots: 8}"]).model == CompactConfig(slots=8)
