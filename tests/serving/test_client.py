"""deploy/client.py, against doubles on loopback that pass its requests to the exported graph."""

import base64
import json
import runpy
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import grpc
import numpy as np
import pytest
import tensorflow as tf
from PIL import Image
from tensorflow_serving.apis import prediction_service_pb2_grpc as service

client = runpy.run_path(str(Path(__file__).parents[2] / "deploy/client.py"))
main = client["main"]


@pytest.fixture
def unused_proxy(monkeypatch):
    """A proxy that refuses every connection: its port is held, and nothing listens."""
    with socket.socket() as proxy:
        proxy.bind(("127.0.0.1", 0))
        for name in ("http_proxy", "grpc_proxy"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{proxy.getsockname()[1]}")
        for name in ("no_proxy", "NO_PROXY", "no_grpc_proxy"):
            monkeypatch.delenv(name, raising=False)
        yield


@pytest.fixture
def rest_options(served):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            assert (self.path, body["signature_name"]) == ("/v1/models/tfgcrf:predict", "colorize")
            (row,) = body["instances"]
            photo = base64.b64decode(row.pop("image_bytes")["b64"], validate=True)
            try:
                (png,) = served([photo], **{name: [value] for name, value in row.items()})
                status, answer = 200, {"predictions": [{"b64": base64.b64encode(png).decode()}]}
            except tf.errors.InvalidArgumentError as error:
                status, answer = 400, {"error": error.message}
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(answer).encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        yield ["--server", f"127.0.0.1:{server.server_port}"]
        server.shutdown()


@pytest.fixture
def grpc_options(served):
    class Servicer(service.PredictionServiceServicer):
        def Predict(self, request, context):
            assert request.model_spec.name == "tfgcrf"
            try:
                return served.predict(request)
            except tf.errors.InvalidArgumentError as error:
                context.abort(grpc.StatusCode.INVALID_ARGUMENT, error.message[:1000])

    server = grpc.server(ThreadPoolExecutor(1))
    service.add_PredictionServiceServicer_to_server(Servicer(), server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    yield ["--grpc", "--server", f"127.0.0.1:{port}"]
    server.stop(None).wait()


# Noise of 1400×1400 makes an answer over gRPC's default limit of 4 MB.
@pytest.mark.usefixtures("unused_proxy")
@pytest.mark.parametrize(("protocol", "side"), [("rest_options", 64), ("grpc_options", 1600)])
def test_the_client_gets_the_picture_or_the_cause(protocol, side, served, request, tmp_path):
    options, photo, out = request.getfixturevalue(protocol), tmp_path / "a.png", tmp_path / "b.png"
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (side, side), np.uint8)).save(photo)
    edits = ["--seed", "3", "--pick", "2", "--hint", "9,20,3,178,34,34"]
    main([str(photo), str(out), *options, *edits])
    expected = served([photo.read_bytes()], seed=[3], pick=[2], hints=[[[9, 20, 3, 178, 34, 34]]])
    assert [out.read_bytes()] == expected
    assert side == 64 or out.stat().st_size > 4 << 20

    photo.write_text("no photo")
    with pytest.raises(SystemExit, match="not a JPEG or a PNG"):
        main([str(photo), str(tmp_path / "c.png"), *options])
    assert not (tmp_path / "c.png").exists()
    with pytest.raises(SystemExit, match="2"):
        main([str(photo), str(photo), *options])


def test_only_this_machine_is_reached_without_the_proxy():
    """Names are only parsed here."""
    for server in ("localhost:8501", "LOCALHOST.:1", "127.0.0.2:1", "[::1]:8500", "0.0.0.0:1"):
        assert client["is_this_machine"](server)
    for server in ("serving.example:8501", "localhost.example:1", "192.0.2.1:1"):
        assert not client["is_this_machine"](server)
