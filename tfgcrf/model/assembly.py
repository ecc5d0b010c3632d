"""From a config or a folder to a model."""

from tfgcrf.engine.weights import assign, named_variables
from tfgcrf.model.base import ColorModel
from tfgcrf.model.compact import CompactModel
from tfgcrf.model.config import ModelConfig, PaperConfig
from tfgcrf.model.folder import StoredModel
from tfgcrf.model.paper import PaperModel
from tfgcrf.networks.parts import default_keras_settings


@default_keras_settings()
def new_model(config: ModelConfig) -> ColorModel:
    model = PaperModel(config) if isinstance(config, PaperConfig) else CompactModel(config)
    model.create_weights()
    return model


def load_model(stored: StoredModel) -> ColorModel:
    model = new_model(stored.config)
    assign(named_variables(model), stored.weights, stored.folder)
    return model
