import pytest
from PIL import Image
from skimage import data

from tfgcrf.editor.listening import serving_in_background
from tfgcrf.editor.server import create_app


@pytest.fixture(scope="session")
def cat(tmp_path_factory):
    """A gray photo of 451×300 pixels."""
    path = tmp_path_factory.mktemp("editor") / "cat.png"
    Image.fromarray(data.chelsea()).convert("L").save(path)
    return path


@pytest.fixture(scope="module")
def editor_url(colorizer):
    with serving_in_background(create_app(colorizer)) as url:
        yield url
