import gc
import os
import subprocess
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from tests.graphs import without_grappler

# Runs in this process are compared with the commands', so both must round alike: the same
# kernels, and sums that are not split among threads.
os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")
for threads in ("TF_NUM_INTRAOP_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(threads, "1")

# Importing TensorFlow and tracing graphs make millions of objects that stay. At Python's default
# threshold, a sixth of the import goes into looking for garbage among them.
gc.set_threshold(50_000)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# Folders are handed out in this order, each to the first free process. The long ones go first, so
# that the short ones can fill in and both processes end together. Others go where the * is.
FOLDER_ORDER = (
    "editor distributed video cli serving training extensions * "
    "evaluation paper outlines crf model networks edits"
)


def pytest_configure(config):
    """Tests and the commands that they start leave the user's data and caches alone."""
    # Downloads are the exception: the backbones and the browser stay where they are.
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    os.environ.setdefault("HF_HOME", str(cache / "huggingface"))
    if (cache / "ms-playwright").is_dir():
        os.environ.setdefault("PLAYWRIGHT_BROWSERS_PATH", str(cache / "ms-playwright"))
    home = tempfile.TemporaryDirectory(prefix="tfgcrf-tests-", ignore_cleanup_errors=True)
    config.add_cleanup(home.cleanup)
    for kind in ("DATA", "CACHE", "STATE"):
        os.environ[f"XDG_{kind}_HOME"] = str(Path(home.name, kind.lower()))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """A folder's tests share costly fixtures, so they stay in one process."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(item.path.parent.name))
    if hasattr(config, "workerinput"):  # under xdist
        ranks = {folder: rank for rank, folder in enumerate(FOLDER_ORDER.split())}
        items.sort(key=lambda item: ranks.get(item.path.parent.name, ranks["*"]))


@pytest.fixture(scope="session")
def data_folder():
    """The research photo sets, which cannot be shipped."""
    folder = os.environ.get("TFGCRF_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TFGCRF_TEST_DATA does not name a folder")
    return Path(folder)


@pytest.fixture(scope="module")
def unoptimized_graphs():
    with without_grappler():
        yield


@pytest.fixture
def offline_tfds(tmp_path, monkeypatch):
    """tensorflow-datasets keeps its sets in `tmp_path`, and downloads nothing."""
    import tensorflow_datasets as tfds
    from tensorflow_datasets.core import constants
    from tensorflow_datasets.core.utils import gcs_utils

    monkeypatch.setattr(gcs_utils, "_is_gcs_disabled", True)
    monkeypatch.setattr(constants, "DATA_DIR", str(tmp_path))
    monkeypatch.setenv("TFDS_DATA_DIR", str(tmp_path))

    def no_download(*_, **__):
        pytest.fail("a download was started")

    monkeypatch.setattr(tfds.download.DownloadManager, "_download_or_get_cache", no_download)


@pytest.fixture(scope="session")
def commit_folder():
    """Makes a git repository of a folder's files, and returns its one commit."""

    def commit(folder):
        git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.com"]
        for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Add photos"]):
            subprocess.run([*git, *command], check=True)
        return subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()

    return commit


@pytest.fixture(scope="session")
def colorizer():
    """The shipped model on the real backbone."""
    from tfgcrf import Colorizer

    return Colorizer.load()
