import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_folder():
    """The research photo sets, which cannot be shipped."""
    folder = os.environ.get("TFGCRF_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TFGCRF_TEST_DATA does not name a folder")
    return Path(folder)


@pytest.fixture(scope="session")
def colorizer():
    """The shipped model on the real backbone."""
    from tfgcrf import Colorizer

    return Colorizer.load()
