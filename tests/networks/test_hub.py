"""The hub's real client and cache, against a stand-in for the hub on this machine."""

import errno
import hashlib
import os
import shutil
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import huggingface_hub
import numpy as np
import pytest
import safetensors.numpy
from click.testing import CliRunner
from huggingface_hub import constants

from tfgcrf.cli.main import program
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

    def do_CONNECT(self):
        self.send_error(407)

    def log_message(self, *_):
        pass


@contextmanager
def serving(tls=None):
    with HTTPServer(("127.0.0.1", 0), Hub) as server:
        server.revisions, server.requests = {}, 0
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def use_endpoint(monkeypatch, url):
    template = url + "/{repo_id}/resolve/{revision}/{filename}"
    monkeypatch.setattr(constants, "ENDPOINT", url)
    monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", template)


@pytest.fixture
def hub(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
    monkeypatch.setattr("time.sleep", lambda seconds: None)  # between the client's retries
    huggingface_hub.close_session()  # a client keeps the proxies that it began with
    with serving() as server:
        use_endpoint(monkeypatch, f"http://127.0.0.1:{server.server_port}")
        yield server
    huggingface_hub.close_session()


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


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


def failure():
    with pytest.raises(DownloadError, match=r"^could not download some/network") as raised:
        fetch_weights(NETWORK)
    assert "tfgcrf download FOLDER" in str(raised.value)
    return str(raised.value)


def test_a_missing_file_and_a_missing_server_are_told_apart(hub, monkeypatch, closed_port):
    assert "127.0.0.1 answered with HTTP status 404" in failure()
    use_endpoint(monkeypatch, f"http://127.0.0.1:{closed_port}")
    assert "refused" in failure() and "proxy" not in failure()
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    assert "HF_HUB_OFFLINE is set" in failure()


@pytest.mark.parametrize("cause", ["407", "refused"])
def test_a_proxy_is_named_without_its_password(hub, monkeypatch, closed_port, cause):
    use_endpoint(monkeypatch, f"https://127.0.0.1:{closed_port}")
    port = hub.server_port if cause == "407" else closed_port
    monkeypatch.setenv("https_proxy", f"http://me:sesame@127.0.0.1:{port}")
    message = failure()
    assert "through the proxy" in message and cause in message and "sesame" not in message


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_a_certificate_is_named_and_the_advice_mends_it(hub, monkeypatch, tmp_path):
    request = "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=hub -addext"
    command = ["openssl", *request.split(), "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    with serving(tls) as server:
        server.revisions = {PINNED: (PINNED, RIGHT)}
        use_endpoint(monkeypatch, f"https://127.0.0.1:{server.server_port}")
        assert "certificate of 127.0.0.1 is not trusted (self" in failure()
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert"))
        huggingface_hub.close_session()
        assert fetch_weights(NETWORK)["w"] == 1


def test_a_full_disk_and_a_wrong_cache_are_named(hub, monkeypatch, tmp_path):
    def fill(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    hub.revisions = {PINNED: (PINNED, RIGHT)}
    monkeypatch.setattr("huggingface_hub.file_download.http_get", fill)
    assert f"{tmp_path / 'cache'} cannot be written (No space left" in failure()
    (tmp_path / "file").touch()
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "file"))
    assert f"{tmp_path / 'file'} cannot be written" in failure()


def test_the_downloaded_folder_serves_alone_on_another_machine(hub, monkeypatch, tmp_path):
    monkeypatch.setattr("tfgcrf.networks.hub.NETWORKS", [NETWORK])
    hub.revisions = {"main": (LATER, RIGHT)}
    command = ["download", str(tmp_path / "stick")]
    assert CliRunner().invoke(program, command).exit_code == 0
    next((tmp_path / "stick").rglob(WEIGHTS_FILE)).write_bytes(RIGHT[:20])  # a copy cut short
    assert CliRunner().invoke(program, command).exit_code == 0

    shutil.rmtree(tmp_path / "cache")
    monkeypatch.setattr(constants, "HF_HUB_CACHE", (tmp_path / "stick").rename(tmp_path / "there"))
    hub.revisions, hub.requests = {}, 0
    assert fetch_weights(NETWORK)["w"] == 1
    assert hub.requests == 0
