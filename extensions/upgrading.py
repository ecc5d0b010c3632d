"""Brings the settings in a stored model or checkpoint up to date, as they are read."""

from collections.abc import Mapping
from typing import Any

# The settings that the first files lack, each at the value that does what those did.
_MODEL = {"prior_components": 0, "blurred_doublings": 0, "activation": None, "layer": "smooth"}
_SCHEDULE = {
    "shift": 0,
    "feature_blocks": 1,
    "autoencoder_share": 0.0,
    "average_share": 0.0,
    "generator_speed": 1.0,
    "final_rate_share": 0.1,
    "sharpening_share": 0.0,
}


def upgraded_model(stored: Any) -> Any:
    return _MODEL | {"temperature": 1.0} | stored if isinstance(stored, dict) else stored


def defaults_of_run(stored: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A run from before a setting existed goes on under its command, so it keeps all of its own."""
    added = _MODEL | _SCHEDULE
    own = added | dict(stored)
    is_older = any(own[key] == added[key] != defaults[key] for key in added.keys() & defaults)
    return {key: own.get(key, value) if is_older else value for key, value in defaults.items()}
