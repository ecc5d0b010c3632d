"""From a config or a folder to a model."""

from collections.abc import Callable

from tfgcrf.engine.weights import assign, named_variables
from tfgcrf.model.base import ColorModel
from tfgcrf.model.compact.model import CompactModel
from tfgcrf.model.config import ModelConfig
from tfgcrf.model.folder import StoredModel
from tfgcrf.model.paper import PaperModel
from tfgcrf.model.sites import SitesModel
from tfgcrf.networks.parts import default_keras_settings

_MODELS: dict[str, Callable[..., ColorModel]] = {
    "sites": SitesModel,
    "compact": CompactModel,
    "paper": PaperModel,
}


@default_keras_settings()
def new_model(config: ModelConfig) -> ColorModel:
    model = _MODELS[config.architecture](config)
    model.create_weights()
    return model


def load_model(stored: StoredModel) -> ColorModel:
    model = new_model(stored.config)
    assign(named_variables(model), stored.weights, stored.folder)
    return model
