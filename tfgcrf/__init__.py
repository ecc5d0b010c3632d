"""Diverse, controllable colorization. The names in `__all__` are the public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tfgcrf.errors import InputError

if TYPE_CHECKING:
    from tfgcrf.colorizer.edits import Hint, Link, Outline, Stroke
    from tfgcrf.colorizer.photo import Photo
    from tfgcrf.colorizer.result import Result
    from tfgcrf.crf.layer import GaussianCRF
    from tfgcrf.library import Colorizer
    from tfgcrf.video.clip import Clip
    from tfgcrf.video.film import Film

__all__ = [
    "Clip",
    "Colorizer",
    "Film",
    "GaussianCRF",
    "Hint",
    "InputError",
    "Link",
    "Outline",
    "Photo",
    "Result",
    "Stroke",
]

# Imported on first use, so that `--help` and usage errors need not wait for TensorFlow.
_HOMES = {
    "Clip": "video.clip",
    "Colorizer": "library",
    "Film": "video.film",
    "GaussianCRF": "crf.layer",
    "Hint": "colorizer.edits",
    "Link": "colorizer.edits",
    "Outline": "colorizer.edits",
    "Photo": "colorizer.photo",
    "Result": "colorizer.result",
    "Stroke": "colorizer.edits",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tfgcrf' has no attribute {name!r}")
    return getattr(import_module(f"tfgcrf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
