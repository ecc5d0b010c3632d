"""The hub's real client and cache, against a stand-in for the hub on this machine."""

import functools
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import huggingface_hub
import numpy as np
import pytest
import safetensors.numpy

from tfgcrf.errors import DownloadError
from tfgcrf.networks.hub import WEIGHTS_FILE, Pretrained, fetch_weights

RIGHT, OTHER = (safetensors.numpy.save({"w": np.array([value])}) for value in (1.0, 2.0))
PINNED, LATER = "a" * 40, "b" * 40
NETWORK = Pretrained("some/network", PINNED, hashlib.sha256(RIGHT).hexdigest())


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.server.requests += 1
        commit, content = self.server.revisions.get(self.path.split("/")[-2], (None, b""))
        self.send_response(200 if commit else 404)
        self.send_header("Content-Length", str(len(content)))
        if commit:
            self.send_header("X-Repo-Commit", commit)
            self.send_header("ETag", hashlib.sha256(content).hexdigest())
        self.end_headers()
        return content

    def do_GET(self):
        self.wfile.write(self.do_HEAD())

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(monkeypatch, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Hub) as server:
        server.revisions, server.requests = {}, 0
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        endpoint = f"http://127.0.0.1:{server.server_port}"
        download = functools.partial(huggingface_hub.hf_hub_download, endpoint=endpoint)
        monkeypatch.setattr(huggingface_hub, "hf_hub_download", download)
        monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_CACHE", str(tmp_path))
        monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", False)
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    "revisions",
    [
        pytest.param({PINNED: (PINNED, RIGHT), "main": (LATER, OTHER)}, id="main has moved on"),
        pytest.param({"main": (LATER, RIGHT)}, id="a mirror with only main"),
    ],
)
def test_the_pinned_weights_are_downloaded_once(hub, revisions):
    hub.revisions = revisions
    assert fetch_weights(NETWORK)["w"] == 1
    hub.requests = 0
    assert fetch_weights(NETWORK)["w"] == 1
    assert hub.requests == 0


@pytest.mark.parametrize(("content", "needs_the_hub"), [(RIGHT, False), (OTHER, True)])
def test_a_cache_filled_from_main_serves_if_its_hash_fits(hub, content, needs_the_hub):
    hub.revisions = {PINNED: (PINNED, RIGHT), "main": (LATER, content)}
    huggingface_hub.hf_hub_download(NETWORK.repository, WEIGHTS_FILE)
    hub.requests = 0
    assert fetch_weights(NETWORK)["w"] == 1
    assert bool(hub.requests) == needs_the_hub


def test_other_weights_are_refused(hub):
    hub.revisions = {"main": (LATER, OTHER)}
    with pytest.raises(DownloadError, match=f"not the ones.*must have revision {PINNED}"):
        fetch_weights(NETWORK)


@pytest.mark.parametrize("damaged", [RIGHT[:20], RIGHT[:-1] + b"\0"], ids=["cut", "one byte"])
def test_a_damaged_cache_is_named_offline_and_mended_online(hub, tmp_path, damaged):
    online = hub.revisions = {PINNED: (PINNED, RIGHT)}
    fetch_weights(NETWORK)
    next(tmp_path.rglob(WEIGHTS_FILE)).write_bytes(damaged)
    hub.revisions = {}
    with pytest.raises(DownloadError, match="the cached weights are damaged"):
        fetch_weights(NETWORK)
    hub.revisions = online
    assert fetch_weights(NETWORK)["w"] == 1


def test_a_failed_download_says_which_folder_to_copy_where(hub, tmp_path):
    with pytest.raises(DownloadError, match=r"^could not download some/network") as raised:
        fetch_weights(NETWORK)
    for advice in (f"--revision {PINNED}", "models--some--network", "$HF_HOME/hub", str(tmp_path)):
        assert advice in str(raised.value)
