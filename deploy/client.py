"""Colorize a photo through TF Serving. It needs no tfgcrf, and for REST only the standard library.

python client.py old.jpg color.png --hint 412,300,3,178,34,34
python client.py old.jpg color.png --grpc  # after: pip install tensorflow-serving-api
"""

import argparse
import base64
import ipaddress
import json
import sys
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Sequence
from pathlib import Path

MODEL = "tfgcrf"
SECONDS = 120
Hints = Sequence[Sequence[float]]  # rows of x, y, radius, r, g, b
NO_HINTS = [[0.0, 0.0, -1.0, 0.0, 0.0, 0.0]]  # an empty JSON list would not have six columns


def is_this_machine(server: str) -> bool:
    """A photo for this machine must not leave it for the proxy that `http_proxy` may name."""
    host = (urllib.parse.urlsplit(f"//{server}").hostname or "").rstrip(".")
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
    return address.is_loopback or address.is_unspecified


def over_rest(server: str, photo: bytes, seed: int = 0, pick: int = 0, hints: Hints = ()) -> bytes:
    image = {"b64": base64.b64encode(photo).decode()}
    instance = {"image_bytes": image, "seed": seed, "pick": pick, "hints": hints or NO_HINTS}
    request = urllib.request.Request(
        f"http://{server}/v1/models/{MODEL}:predict",
        json.dumps({"signature_name": "colorize", "instances": [instance]}).encode(),
        {"Content-Type": "application/json"},
    )
    proxies = {} if is_this_machine(server) else urllib.request.getproxies()
    opener = urllib.request.build_opener(urllib.request.ProxyHandler(proxies))
    try:
        with opener.open(request, timeout=SECONDS) as response:
            return base64.b64decode(json.load(response)["predictions"][0]["b64"])
    except urllib.error.HTTPError as error:
        raise OSError(f"{server}: {error.read().decode(errors='replace')}") from None
    except urllib.error.URLError as error:
        raise OSError(f"{server}: {error.reason}") from None


def over_grpc(server: str, photo: bytes, seed: int = 0, pick: int = 0, hints: Hints = ()) -> bytes:
    import grpc
    import tensorflow as tf
    from tensorflow_serving.apis.predict_pb2 import PredictRequest
    from tensorflow_serving.apis.prediction_service_pb2_grpc import PredictionServiceStub

    request = PredictRequest(
        model_spec={"name": MODEL, "signature_name": "colorize"},
        inputs={
            "image_bytes": tf.make_tensor_proto([photo], tf.string),
            "seed": tf.make_tensor_proto([seed], tf.int32),
            "pick": tf.make_tensor_proto([pick], tf.int32),
            "hints": tf.make_tensor_proto([hints or NO_HINTS], tf.float32),
        },
    )
    settings = [
        ("grpc.max_receive_message_length", -1),  # by default gRPC takes no answer over 4 MB
        ("grpc.enable_http_proxy", int(not is_this_machine(server))),
    ]
    with grpc.insecure_channel(server, settings) as channel:
        try:
            response = PredictionServiceStub(channel).Predict(request, timeout=SECONDS)
        except grpc.RpcError as error:
            raise OSError(f"{server}: {error.details()}") from None
    return response.outputs["image_bytes"].string_val[0]


def hint(text: str) -> list[float]:
    x, y, radius, r, g, b = map(float, text.split(","))
    return [x, y, radius, r, g, b]


def main(args: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Colorize a photo through TF Serving.")
    parser.add_argument("photo", type=Path, help="a JPEG or a PNG")
    parser.add_argument("out", type=Path, help="a new PNG file")
    parser.add_argument("--grpc", action="store_true", help="instead of REST")
    parser.add_argument("--server", help="localhost:8501, or with --grpc localhost:8500")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--pick", type=int, default=0)
    parser.add_argument("--hint", type=hint, action="append", metavar="X,Y,RADIUS,R,G,B")
    options = parser.parse_args(args)
    if options.out.exists():
        parser.error(f"{options.out} exists")
    if max(abs(options.seed), abs(options.pick)) >= 2**31:
        parser.error("--seed and --pick must be under 2147483648")
    send, port = (over_grpc, 8500) if options.grpc else (over_rest, 8501)
    server, hints = options.server or f"localhost:{port}", options.hint or ()
    try:
        png = send(server, options.photo.read_bytes(), options.seed, options.pick, hints)
        options.out.write_bytes(png)
    except OSError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
