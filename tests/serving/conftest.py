import pytest
import tensorflow as tf
from tensorflow_serving.apis.predict_pb2 import PredictRequest, PredictResponse

from tfgcrf.cli.export import export


class Servable:
    """A version, loaded and run as TF Serving does it: in a session, by its signatures' tensors."""

    def __init__(self, folder):
        self._session = tf.compat.v1.Session(graph=tf.Graph())
        with self._session.graph.as_default():
            self.meta_graph = tf.compat.v1.saved_model.load(self._session, ["serve"], str(folder))

    def predict(self, request: PredictRequest) -> PredictResponse:
        signature = self.meta_graph.signature_def[request.model_spec.signature_name]
        assert {name: tensor.dtype for name, tensor in request.inputs.items()} == {
            name: info.dtype for name, info in signature.inputs.items()
        }
        outputs = self._session.run(
            {name: info.name for name, info in signature.outputs.items()},
            {signature.inputs[n].name: tf.make_ndarray(t) for n, t in request.inputs.items()},
        )
        return PredictResponse(
            outputs={n: tf.make_tensor_proto(value, tf.string) for n, value in outputs.items()}
        )

    def __call__(self, photos, **edits) -> list[bytes]:
        """`serving_default`, or with any of seed, pick and hints, `colorize`."""
        count = len(photos)
        inputs = {"image_bytes": tf.make_tensor_proto(photos, tf.string)}
        if edits:
            no_hints = [[[0, 0, -1, 0, 0, 0]]] * count
            inputs["hints"] = tf.make_tensor_proto(edits.get("hints", no_hints), tf.float32)
            for name in ("seed", "pick"):
                inputs[name] = tf.make_tensor_proto(edits.get(name, [0] * count), tf.int32)
        spec = {"name": "tfgcrf", "signature_name": "colorize" if edits else "serving_default"}
        response = self.predict(PredictRequest(model_spec=spec, inputs=inputs))
        return list(response.outputs["image_bytes"].string_val)


@pytest.fixture(scope="session")
def export_to(tmp_path_factory):
    def run(*args):
        base = tmp_path_factory.mktemp("base")
        export.main(["--out", str(base), "--verbose", *map(str, args)], standalone_mode=False)
        return base / "1"

    return run


@pytest.fixture(scope="session")
def load():
    return Servable


@pytest.fixture(scope="session")
def version(export_to):
    """The shipped model, exported."""
    return export_to()


@pytest.fixture(scope="session")
def served(version):
    return Servable(version)
