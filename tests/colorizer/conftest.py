import pytest
from skimage import data


@pytest.fixture(scope="package")
def astronaut(colorizer):
    return colorizer.open(data.astronaut())
