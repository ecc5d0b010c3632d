import numpy as np
import pytest
from skimage import data

from tfgcrf.datasets.sources import Source
from tfgcrf.evaluation.truth import Truth


@pytest.fixture(scope="session")
def cache_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(autouse=True)
def own_cache(cache_folder, monkeypatch):
    """Baselines are computed afresh in every test session, and the user's cache is left alone."""
    monkeypatch.setattr("tfgcrf.evaluation.cache.cache_folder", lambda: cache_folder)


@pytest.fixture(scope="session")
def astronaut():
    return Truth.read(Source("astronaut.png", "", data.astronaut))


@pytest.fixture(scope="session")
def small_astronaut():
    return Truth("small.png", 7, np.ascontiguousarray(data.astronaut()[::8, ::8]))
